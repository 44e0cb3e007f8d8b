package fold

import (
	"encoding/binary"
	"slices"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
	"github.com/pccps/pccps/calculus/sample/internal/symbolic"
	"github.com/pccps/pccps/calculus/sample/internal/term"
	"github.com/pccps/pccps/calculus/sample/internal/trace"
	"github.com/pccps/pccps/calculus/sample/internal/vm"
)

// maxThreads bounds the threads of a location.
const maxThreads = 64

// A layout decides which data belong to the location and which live in homes. Everything starts
// in the location, and moves to a home once it has been seen to vary.
type layout struct {
	*common
	usages map[site]*usage
	cells  map[place]vm.Cell
}

// common is shared by the layout of the locations and those of the beds.
type common struct {
	variables
	system  *ir.System
	values  int // see Plan
	next    vm.Cell
	changed bool
}

// A site is a place, and for a local also where its thread rests.
type site struct {
	place
	at *ir.Proc
}

func siteOf[V any](s *rules.State[V], p place) site {
	if p.thread == noThread {
		return site{place: p}
	}
	return site{p, s.Threads[p.thread].At}
}

// A usage is what a site has been seen to hold.
type usage struct {
	seen []exact.Value
	unit int64 // a common denominator
	cell vm.Cell
}

func (u *usage) homed() bool { return u != nil && u.cell != vm.Zero }

func newLayout(q Question, values int) *layout {
	return (&common{variables: studyVariables(q), system: q.System, values: values, next: vm.FirstHome}).sibling()
}

// sibling returns an empty layout whose homes are apart from all others.
func (c *common) sibling() *layout { return &layout{c, map[site]*usage{}, map[place]vm.Cell{}} }

func (c *common) newCell() vm.Cell {
	if c.next == vm.FirstTemporary {
		panic(trace.Stuck{})
	}
	c.next++
	return c.next - 1
}

// outline makes the layout fit for s, and sets example to one of the states that s stands for.
func (l *layout) outline(s *rules.State[symbolic.Value], example *rules.Concrete) {
	for p := range places(s) {
		l.note(siteOf(s, p), *valueAt(s, p))
	}
	convert(l.system, example, s, func(v symbolic.Value) exact.Value {
		if value, known := v.Known(); known {
			return value
		}
		return l.example(v.Kind())
	})
}

// note makes the layout fit for v at a site.
func (l *layout) note(s site, v symbolic.Value) {
	u := l.usages[s]
	if u == nil {
		u = &usage{unit: 1}
		l.usages[s] = u
	}
	unit, storable := v.Unit()
	value, known := v.Known()
	switch {
	case s.thread == noThread && v.Kind() == exact.Number:
		u.unit = l.system.Vars[s.index].Scale
	case storable:
		l.widen(u, unit)
	case u.homed() || !known:
		panic(trace.Stuck{})
	}
	switch {
	case u.homed():
	case !known || s.thread == noThread && l.skippable[s.index]:
		l.house(s.place, u)
	case slices.ContainsFunc(u.seen, func(old exact.Value) bool { return exact.Equal(old, value) }):
	case len(u.seen) < l.values:
		u.seen = append(u.seen, value)
	default:
		l.house(s.place, u)
	}
}

// widen takes the common multiple of the units, up to the grid of fed-back values. That replaces
// what came before it: a filter passes through thirds and ninths only on its first ticks.
func (l *layout) widen(u *usage, unit int64) {
	wider := exact.Mul(exact.Int(u.unit), exact.Int(denominator(exact.Frac(u.unit, unit))))
	multiple, fits := wider.Whole()
	switch carried, wasCarried := unit%ir.CarryScale == 0, u.unit%ir.CarryScale == 0; {
	case carried && !wasCarried:
		multiple = unit
	case wasCarried && !carried || !fits || multiple > symbolic.LargestStoredUnit:
		return
	}
	l.changed = l.changed || multiple != u.unit && u.homed()
	u.unit = multiple
}

func denominator(v exact.Value) int64 {
	_, d, _ := v.Reduced().Small()
	return d
}

func (l *layout) house(p place, u *usage) {
	if l.cells[p] == vm.Zero {
		l.cells[p] = l.newCell()
	}
	u.cell, l.changed = l.cells[p], true
}

// example returns some value of a kind.
func (l *layout) example(kind exact.Kind) exact.Value {
	switch kind {
	case exact.Number:
		return exact.Int(0)
	case exact.Name:
		return l.system.Names[0]
	}
	return exact.Bool(false)
}

// appendKey names the location of s. Private channels are numbered in the order met.
func (l *layout) appendKey(key []byte, phase Phase, s *rules.Concrete) []byte {
	var buffer [16]int
	scopes := append(buffer[:0], 0)
	key = append(key, byte(phase), byte(len(s.Threads)))
	for _, t := range s.Threads {
		key = binary.AppendUvarint(key, uint64(t.At.ID))
		for _, channels := range [][]int{t.At.Sends, t.At.Recvs} {
			for _, channel := range channels {
				if !slices.Contains(scopes, t.Scopes[channel]) {
					scopes = append(scopes, t.Scopes[channel])
				}
				key = binary.AppendUvarint(key, uint64(slices.Index(scopes, t.Scopes[channel])))
			}
		}
	}
	for p := range places(s) {
		if v, u := *valueAt(s, p), l.usages[siteOf(s, p)]; u.homed() {
			key = binary.AppendUvarint(append(key, byte(v.Kind())), uint64(u.unit))
		} else {
			key = exact.Append(append(key, 0), v)
		}
	}
	return key
}

// location returns a new location for s.
func (l *layout) location(phase Phase, s *rules.Concrete) *Location {
	at := &Location{Phase: phase}
	at.state.CopyFrom(s)
	for p := range places(s) {
		kind, u := valueAt(s, p).Kind(), l.usages[siteOf(s, p)]
		if !u.homed() || kind == exact.None {
			continue
		}
		h := home{place: p, cell: u.cell, kind: kind, unit: u.unit, bounds: term.Around(symbolic.Limit(u.unit))}
		switch {
		case kind == exact.Boolean:
			h.bounds = term.Range{High: 1}
		case kind == exact.Name:
			h.bounds = term.Range{High: int64(len(l.system.Names))}
		case p.thread == noThread && !h.bounds.Meet(l.bounds[p.index]).Empty():
			h.bounds = h.bounds.Meet(l.bounds[p.index])
		}
		at.homes = append(at.homes, h)
	}
	return at
}
