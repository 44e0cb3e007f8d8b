package symbolic

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/reach/internal/dense/flow"
	"github.com/pccps/pccps/calculus/reach/internal/dense/spans"
)

// classes divide the values of a variable, mostly a sensor, into spans on which the system does the same.
//
// A state holds only the class of such a value, a reading. The class is drawn at the tick, so two
// reads agree, a scheduler sees all that matters of the reading, and a process may keep it for later.
// Where a step would treat two values of a class differently, the class is cut and exploring starts again.
type classes struct {
	ends []int64 // rising: each is the last value of a class
	seen spans.Set
}

// refined is the panic that starts exploring again.
type refined struct{}

// mostClasses is for one variable.
const mostClasses = 256

func (c *classes) of(steps int64) spans.Span {
	k, _ := slices.BinarySearch(c.ends, steps)
	span := spans.Span{Lo: -far, Hi: far}
	if k > 0 {
		span.Lo = c.ends[k-1] + 1
	}
	if k < len(c.ends) {
		span.Hi = c.ends[k]
	}
	return span
}

func (d *domain) cut(variable int, ends ...int64) {
	c := &d.classes[variable]
	c.ends = slices.Compact(slices.Sorted(slices.Values(append(c.ends, ends...))))
	if len(c.ends) >= mostClasses {
		d.giveUp(d.usedAsNumber(variable))
	}
	panic(refined{})
}

func (d *domain) usedAsNumber(variable int) string {
	return d.system.Vars[variable].Name + " takes many values, and is used as a number rather than compared"
}

// giveUp declines, unless the reason is that a sensor does not suit classes, and that is yet to be acted on.
// Then exploring starts again with literal readings: functions of the grid variable, one for each
// outcome of the sensor's noise, that last until the next tick. A proportional controller needs those.
func (d *domain) giveUp(reason string) {
	for i, v := range d.system.Vars {
		if v.Role == ir.Sensor && !d.literal && reason == d.usedAsNumber(i) {
			d.literal = true
			panic(refined{})
		}
	}
	flow.Decline("%s", reason)
}

// bound returns only if u has a span that can be scanned. It cuts an endless class to the values seen.
func (d *domain) bound(u *unknown) {
	if u.role != reading || u.Lo > -far && u.Hi < far {
		return
	}
	seen := d.classes[u.variable].seen.Hull()
	if u.Lo == -far {
		d.cut(u.variable, seen.Lo-1)
	}
	d.cut(u.variable, seen.Hi)
}

func (d *domain) steadyReading(u *unknown, p property) {
	if !p.of.monotone() {
		d.bound(u)
	}
	var ends []int64
	for rest := u.Span; ; rest.Lo = ends[len(ends)-1] + 1 {
		last := d.run(p, rest)
		if last == rest.Hi {
			break
		}
		if ends = append(ends, last); len(ends) > fewValues {
			d.bound(u)
			panic(unsupported(d.usedAsNumber(u.variable)))
		}
	}
	if len(ends) > 0 {
		d.cut(u.variable, ends...)
	}
}

// classify turns what a tick has stored in other variables than the grid variable into readings.
func (d *domain) classify(s *state, stored ir.Role) {
	for i, v := range s.Vars {
		if i != d.grid && d.system.Vars[i].Role == stored && v.term != nil && v.of.role != reading {
			s.Vars[i] = d.read(i, *v.term)
		}
	}
}

func (d *domain) read(variable int, t term) value {
	c, scale := &d.classes[variable], d.system.Vars[variable].Scale
	c.seen = c.seen.Union(spans.Of(d.extent(t, scale)))
	steps := t.linear.times(exact.Int(scale))
	first, _ := steps.at(t.of.Lo).Whole()
	class := c.of(first)
	if class.Lo > -far {
		d.steady(t.of, comparison(steps.plus(exact.Int(-class.Lo)), ir.OpGe))
	}
	if class.Hi < far {
		d.steady(t.of, comparison(steps.plus(exact.Int(-class.Hi)), ir.OpLe))
	}
	if class.Len() == 1 {
		return constant(exact.Frac(first, scale))
	}
	return along(d.reading(readingKey{variable, class, true}), linear{offset: zero, slope: exact.Frac(1, scale)})
}

type readingKey struct {
	variable int
	span     spans.Span
	fresh    bool
}

func (d *domain) reading(key readingKey) *unknown {
	if d.readings[key] == nil {
		d.readings[key] = &unknown{role: reading, cell: cell{Span: key.span}, variable: key.variable, fresh: key.fresh}
	}
	return d.readings[key]
}

// age marks a reading that outlives its slot. Two such readings of one class may differ.
func (d *domain) age(v value) value {
	if !v.depends(reading) {
		return v
	}
	return along(d.reading(readingKey{v.of.variable, v.of.Span, false}), v.linear)
}

var forgotten = along(&unknown{role: lost}, linear{offset: zero, slope: one})

// forget drops a literal reading, once the grid variable has moved.
func forget(v value) value {
	if v.depends(grid) {
		return forgotten
	}
	return v
}
