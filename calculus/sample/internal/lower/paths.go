package lower

import (
	"math/bits"
	"slices"

	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/sample/internal/ssa"
)

// A trail is one path through code that asks the domain which way to go.
type trail struct {
	decisions []bool // those beyond the ones taken so far are to be repeated
	results   []result
	position
	asked int
}

type position struct {
	taken int
	mask  ssa.Value // the lanes that take the path
}

// A result is an evaluation on the path, which later paths that start alike need not repeat.
type result struct {
	values []Value
	position
	scope
}

// mostPaths bounds the ways in which one thread may go from a prefix to the next.
const mostPaths = 4096

// Paths runs step once for each way in which its calls of Test and Choose can go (symbolic execution).
// After each it calls arrive, in the scope of that path, with the part of from that takes it.
func (d *Domain) Paths(from ssa.Value, step func(), arrive func(mask ssa.Value)) {
	outer, t := d.scope, &trail{}
	defer func() { d.scope, d.trail = outer, nil }()
	for range mostPaths {
		d.scope, d.trail, t.position, t.asked = scope{lanes: d.And(outer.lanes, from)}, t, position{mask: from}, 0
		d.Try(func() {
			step()
			d.trail = nil
			arrive(t.mask)
		})
		last := len(t.decisions) - 1
		for last >= 0 && !t.decisions[last] {
			last--
		}
		if last < 0 {
			return
		}
		t.decisions = append(t.decisions[:last], false)
		t.results = slices.DeleteFunc(t.results, func(r result) bool { return r.taken > last })
	}
	d.Obstruct(d.And(outer.lanes, from), "a process has too many ways from one prefix to the next")
}

// decide picks the value of a truth on this path.
func (d *Domain) decide(truth Value) bool {
	t, mask := d.trail, d.Mask(truth)
	d.Simple(mask)
	if taking := d.And(t.mask, mask); taking == ssa.False || taking == t.mask {
		return taking == t.mask
	}
	if t.taken == len(t.decisions) {
		t.decisions = append(t.decisions, true)
	}
	holds := t.decisions[t.taken]
	if !holds {
		mask = d.Not(mask)
	}
	t.position = position{t.taken + 1, d.And(t.mask, mask)}
	d.assume(truth, holds)
	return holds
}

// recall evaluates, unless an earlier path has done so at this point.
func (d *Domain) recall(evaluate func() []Value) []Value {
	t := d.trail
	if t == nil {
		return evaluate()
	}
	if t.asked == len(t.results) {
		values := evaluate()
		t.results = append(t.results, result{values, t.position, d.scope})
	}
	r := t.results[t.asked]
	t.position, d.scope, t.asked = r.position, r.scope, t.asked+1
	return r.values
}

// Eval implements rules.Domain.
func (d *Domain) Eval(e *ir.Expr, vars, locals []Value) Value {
	if d.trail == nil {
		return d.eval(e, vars, locals)
	}
	return d.recall(func() []Value { return []Value{d.evalOnPath(e, vars, locals)} })[0]
}

// evalOnPath splits the path at a conditional whose sides may not fit in one home.
func (d *Domain) evalOnPath(e *ir.Expr, vars, locals []Value) Value {
	if e.Op != ir.OpIf {
		return d.eval(e, vars, locals)
	}
	truth := d.eval(e.Args[0], vars, locals)
	if bits.OnesCount8(uint8(e.Kinds)) == 1 {
		side := func(i int) func() Value { return func() Value { return d.eval(e.Args[i], vars, locals) } }
		if v := d.either(truth, side(1), side(2)); v.Storable() {
			return v
		}
	}
	if d.decide(truth) {
		return d.evalOnPath(e.Args[1], vars, locals)
	}
	return d.evalOnPath(e.Args[2], vars, locals)
}

// Test implements rules.Domain. It must be called within Paths.
func (d *Domain) Test(condition *ir.Expr, vars, locals []Value) bool {
	return d.decide(d.Eval(condition, vars, locals))
}

// Choose implements rules.Domain. It must be called within Paths.
func (d *Domain) Choose(choice *ir.Expr, vars, locals []Value) int {
	reached := d.recall(func() []Value { return d.branches(choice, vars, locals) })
	for branch, beyond := range reached {
		if !d.decide(beyond) {
			return branch
		}
	}
	return len(reached)
}
