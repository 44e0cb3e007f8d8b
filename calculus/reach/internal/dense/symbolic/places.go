package symbolic

import (
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
	"github.com/pccps/pccps/calculus/reach/internal/dense/flow"
	"github.com/pccps/pccps/calculus/reach/internal/dense/spans"
)

// A place is a state but for its grid variable, at one of these stages. Each has a node.
type stage byte

const (
	inSlot   stage = iota
	ticking        // the tick has been chosen
	winning        // the same, in a state that meets the goal if no tick is left
	measured       // the plants have evolved and are yet to be measured
)

// placeBytes is about what a place takes, with its nodes.
const placeBytes = 2048

func (d *domain) place(at stage, s *state, build func(s *state) *flow.Node) *flow.Node {
	key := d.keys.of(at, s, d.grid)
	if d.places[key] == nil {
		d.allowance.Charge(placeBytes)
		own := new(state)
		own.CopyFrom(s)
		d.places[key] = build(own)
	}
	return d.places[key]
}

// over explores a step from a place, with the grid variable as its first unknown.
func (d *domain) over(from *state, step func(s *state, x *unknown) outcome) *flow.Node {
	var s state
	return d.explore(func() outcome {
		x := d.open(grid, func(x *unknown) {
			x.todo = []cell{{Span: d.span}}
			x.join = func(parts []part) outcome { return outcome{node: d.pieces(parts, 0, unchanged)} }
		})
		s.CopyFrom(from)
		s.Vars[d.grid] = along(x, linear{offset: zero, slope: exact.Frac(1, d.variable().Scale)})
		d.change(&s, func(v value) value {
			if !v.depends(grid) {
				return v
			}
			if v.base != nil {
				d.require(x, v.linear)
			}
			return along(x, v.linear)
		})
		return step(&s, x)
	}).node
}

// slot returns the node of a state within a time slot.
func (d *domain) slot(s *state) *flow.Node {
	return d.place(inSlot, s, func(from *state) *flow.Node {
		var moves *flow.Node
		return d.over(from, func(s *state, x *unknown) outcome {
			if d.Event != nil && d.machine.Holds(s, d.Event) {
				return outcome{node: d.builder.Goal}
			}
			if d.Stop != nil && d.machine.Holds(s, d.Stop) {
				if s.Broken {
					return outcome{node: d.builder.Mark(flow.Deadlock, d.builder.Miss)}
				}
				return outcome{node: d.builder.Miss}
			}
			if s.Dead && d.wins(s) {
				return outcome{node: d.builder.Mark(flow.Deadlock, d.builder.Goal)}
			}
			if d.Watch != nil && (d.When == nil || d.machine.Holds(s, d.When)) {
				d.note(d.machine.Value(s, d.Watch), x)
			}
			if moves == nil {
				moves = d.moves(from)
			}
			return outcome{moves, x}
		})
	})
}

// wins reports whether a run that ends in s meets the goal by its final value.
func (d *domain) wins(s *state) bool {
	if d.Final == nil {
		return false
	}
	final := d.machine.Value(s, d.Final)
	if final.term != nil {
		panic(unsupported("the final value is no truth"))
	}
	return final.constant.Code() != 0
}

// moves joins the actions of a state.
func (d *domain) moves(from *state) *flow.Node {
	list := d.machine.Scheduled
	if d.AnyScheduler {
		list = d.machine.Actions
	}
	var nodes []*flow.Node
	var shares []exact.Value
	actions := append([]rules.Action(nil), list(from)...)
	for _, action := range actions {
		nodes, shares = append(nodes, d.move(from, action)), append(shares, exact.Frac(1, int64(len(actions))))
	}
	switch {
	case from.Dead:
		return d.builder.Mark(flow.Deadlock, d.builder.Miss)
	case len(nodes) == 1:
		return nodes[0]
	case d.AnyScheduler:
		return d.builder.Mark(flow.Choice, d.builder.Best(nodes))
	}
	return d.builder.Mark(flow.Choice, d.builder.Mix(shares, nodes))
}

func (d *domain) move(from *state, action rules.Action) *flow.Node {
	return d.over(from, func(s *state, x *unknown) outcome {
		if action.Rule == rules.Time {
			return outcome{d.tick(s), x}
		}
		d.machine.Do(s, action)
		return outcome{d.slot(s), x}
	})
}

// change replaces every value of s but that of the grid variable.
func (d *domain) change(s *state, to func(value) value) {
	for i := range s.Vars {
		if i != d.grid {
			s.Vars[i] = to(s.Vars[i])
		}
	}
	for _, t := range s.Threads {
		for _, slot := range t.At.Live {
			t.Locals[slot] = to(t.Locals[slot])
		}
	}
}

// tick returns the node of a state that takes its tick. It changes s.
func (d *domain) tick(s *state) *flow.Node {
	at := ticking
	if d.wins(s) {
		at = winning
	}
	d.change(s, d.age)
	for _, sensor := range d.stale {
		s.Vars[sensor] = constant(d.system.Vars[sensor].Initial)
	}
	return d.place(at, s, func(from *state) *flow.Node {
		return d.builder.Tick(at == winning, func() *flow.Node { return d.over(from, d.evolve) })
	})
}

func (d *domain) evolve(s *state, x *unknown) outcome {
	if d.machine.CheckInvariant(s); s.Broken { // no run gets here, and the laws may be slow or undefined here
		return outcome{node: d.builder.Trap("a broken state ticks")}
	}
	if d.Reward != nil {
		if earned := d.machine.Value(s, d.Reward); earned.term != nil || earned.constant.Sign() != 0 {
			d.note(earned, x)
		}
	}
	for _, plant := range d.plants {
		d.machine.Assign(s, &plant.Evolve)
	}
	d.classify(s, ir.State)
	d.classify(s, ir.Auxiliary)
	d.change(s, forget)
	next := s.Vars[d.grid].asTerm()
	if next.of != nil && next.of.role == reading {
		next = d.pin(next)
	}
	span := spans.Everything
	if next.of != nil {
		span = next.of.Span
	}
	if f := next.base; f != nil { // the store's rounding is left to nearest, which is quicker
		next.linear = f.a
	}
	steps := next.linear.times(exact.Int(d.variable().Scale))
	return outcome{d.nearest(d.builder, steps, span, d.place(measured, s, d.measure)), next.of}
}

func (d *domain) measure(from *state) *flow.Node {
	inside := d.over(from, func(s *state, x *unknown) outcome {
		d.enumerating = d.literal
		for _, plant := range d.plants {
			d.machine.Assign(s, &plant.Measure)
		}
		if !d.literal {
			d.classify(s, ir.Sensor)
		}
		d.machine.CheckInvariant(s)
		d.machine.Elapse(s)
		d.machine.Latch(s)
		return outcome{d.slot(s), x}
	})
	outside := d.builder.Trap(escaped)
	return d.builder.Pieces([]flow.Edge{
		{To: outside, Span: spans.Point(d.span.Lo - 1)}, {To: inside, Span: d.span}, {To: outside, Span: spans.Point(d.span.Hi + 1)},
	})
}

// note puts a quantity before all that follows in this run.
func (d *domain) note(v value, x *unknown) {
	t := v.asTerm()
	if t.of != x {
		t = d.pin(t)
	}
	d.open(drawn, func(u *unknown) {
		u.todo = []cell{{}}
		u.join = func(parts []part) outcome { return outcome{d.builder.Note(quantityOf(t.linear), parts[0].node), x} }
	})
}
