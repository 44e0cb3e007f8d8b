package analysis

import "github.com/pccps/pccps/calculus/internal/ir"

// An Influence is the cone of influence of some observables: what can bear on their values, or on when a
// run ends. It leaves out, say, an odometer that nothing reads, and a sensor that the next tick overwrites.
type Influence struct {
	Needed  []bool           // by variable: some value of it can matter
	Carried []bool           // by variable: its value at the end of a slot can matter afterwards
	Locals  [][]int          // by Proc ID: the locals that can matter to a thread there
	Plants  [][]int          // by Proc ID: the plants whose devices a thread there may yet touch
	Draws   map[*ir.Expr]int // the draws that can matter, with their plant or SeveralPlants

	sys    *ir.System
	traced map[*ir.Expr]bool
}

// SeveralPlants stands for the plant of a choice in a process that touches no plant, or more than one.
const SeveralPlants = -1

// InfluenceOn returns the cone of influence of the given observables, any of which may be nil.
func InfluenceOn(sys *ir.System, observables ...*ir.Observable) *Influence {
	in := &Influence{
		Needed: make([]bool, len(sys.Vars)), Carried: make([]bool, len(sys.Vars)), Draws: map[*ir.Expr]int{},
		Locals: make([][]int, len(sys.Procs)), Plants: make([][]int, len(sys.Procs)), sys: sys, traced: map[*ir.Expr]bool{},
	}
	for _, e := range Watched(sys, observables...) {
		in.trace(e, nil, 0)
	}
	solveBackwards(sys, in.update)
	for _, p := range sys.Procs {
		for _, sensor := range p.Reads {
			in.need(sensor)
		}
		if plants := in.Plants[p.ID]; p.Kind == ir.Choice && len(plants) == 1 {
			in.Draws[p.Expr] = plants[0]
		} else if p.Kind == ir.Choice {
			in.Draws[p.Expr] = SeveralPlants
		}
	}
	return in
}

// Watched lists the expressions that are evaluated on states: the given observables, the latches and the invariants.
func Watched(sys *ir.System, observables ...*ir.Observable) (list []*ir.Expr) {
	for _, observable := range observables {
		list = append(list, observable.Exprs()...)
	}
	for _, latch := range sys.Latches {
		list = append(list, latch.When.Exprs()...)
	}
	for _, plant := range sys.Plants {
		list = append(list, plant.Invariant)
	}
	return list
}

func (in *Influence) update(p *ir.Proc) bool {
	before := len(in.Locals[p.ID]) + len(in.Plants[p.ID])
	in.Locals[p.ID] = liveLocals(p, true, func(next *ir.Proc) []int { return in.Locals[next.ID] })
	if p.Kind == ir.Read || p.Kind == ir.Write {
		in.Plants[p.ID] = Union(in.Plants[p.ID], []int{in.sys.Vars[p.Index].Plant})
	}
	for _, next := range p.Successors() {
		in.Plants[p.ID] = Union(in.Plants[p.ID], in.Plants[next.ID])
	}
	return len(in.Locals[p.ID])+len(in.Plants[p.ID]) > before
}

// trace follows an expression of a plant's block, or with a nil block one that is evaluated on states.
func (in *Influence) trace(e *ir.Expr, block *ir.Block, plant int) {
	for node := range e.Nodes() {
		switch {
		case node.Op == ir.OpVar:
			// Measure sees the new state variables, but the old sensors.
			old := block != nil && (block == &in.sys.Plants[plant].Evolve || in.sys.Vars[node.Index].Role != ir.State)
			in.Carried[node.Index] = in.Carried[node.Index] || old
			in.need(node.Index)
		case node.Op == ir.OpLocal && block != nil && !in.traced[block.Lets[node.Index]]:
			in.traced[block.Lets[node.Index]] = true
			in.trace(block.Lets[node.Index], block, plant)
		case node.Distribution != nil:
			in.Draws[node] = plant
		}
	}
}

func (in *Influence) need(v int) {
	if in.Needed[v] {
		return
	}
	in.Needed[v] = true
	index, kept := in.sys.Vars[v].Plant, true
	plant := in.sys.Plants[index]
	for _, block := range []*ir.Block{&plant.Initialize, &plant.Evolve, &plant.Measure} {
		for _, assign := range block.Assigns {
			if assign.Var == v {
				kept = kept && block == &plant.Initialize
				in.trace(assign.Value, block, index)
			}
		}
	}
	in.Carried[v] = in.Carried[v] || kept
}
