package surrogate

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/ir"
)

// relevance is what can bear on whether an event happens. It leaves out, say, an odometer that
// nothing reads, and a sensor that the next tick overwrites.
type relevance struct {
	carried []bool           // by variable: its value at the end of a slot can matter
	locals  [][]int          // by Proc ID: the locals that can matter to a thread there
	sites   map[*ir.Expr]int // the draws that can matter, with their plant or allPlants
	plants  [][]int          // by Proc ID: the plants whose devices a thread there may yet touch
}

func relevanceOf(sys *ir.System, event *ir.Observable) *relevance {
	r := &relevance{carried: make([]bool, len(sys.Vars)), sites: map[*ir.Expr]int{}}
	r.traceVariables(sys, event)
	r.locals = solveBackwards(sys, neededLocals)
	r.plants = solveBackwards(sys, func(p *ir.Proc, plants [][]int) (touched []int) {
		if p.Kind == ir.Read || p.Kind == ir.Write {
			touched = append(touched, sys.Vars[p.Index].Plant)
		}
		for _, next := range p.Successors() {
			touched = append(touched, plants[next.ID]...)
		}
		return touched
	})
	for _, p := range sys.Procs {
		if p.Kind == ir.Choice {
			r.sites[p.Expr] = allPlants
			if plants := r.plants[p.ID]; len(plants) == 1 {
				r.sites[p.Expr] = plants[0]
			}
		}
	}
	return r
}

func (r *relevance) traceVariables(sys *ir.System, event *ir.Observable) {
	needed := make([]bool, len(sys.Vars))
	var need func(v int)
	var trace func(e *ir.Expr, block *ir.Block, plant int)
	traced := map[*ir.Expr]bool{}
	trace = func(e *ir.Expr, block *ir.Block, plant int) {
		for node := range e.Nodes() {
			switch {
			case node.Op == ir.OpVar:
				// Measure sees the new state variables, but the old sensors.
				old := block != nil && (block == &sys.Plants[plant].Evolve || sys.Vars[node.Index].Role != ir.State)
				r.carried[node.Index] = r.carried[node.Index] || old
				need(node.Index)
			case node.Op == ir.OpLocal && block != nil && !traced[block.Lets[node.Index]]:
				traced[block.Lets[node.Index]] = true
				trace(block.Lets[node.Index], block, plant)
			case node.Distribution != nil:
				r.sites[node] = plant
			}
		}
	}
	need = func(v int) {
		if needed[v] {
			return
		}
		needed[v] = true
		if block, value := assignment(sys, v); block != nil {
			trace(value, block, sys.Vars[v].Plant)
		} else {
			r.carried[v] = true
		}
	}
	for _, e := range watched(sys, event) {
		trace(e, nil, 0)
	}
	for _, v := range sensorsRead(sys) {
		need(v)
	}
}

// watched lists the expressions that can end a run.
func watched(sys *ir.System, event *ir.Observable) []*ir.Expr {
	list := event.Exprs()
	for _, plant := range sys.Plants {
		list = append(list, plant.Invariant)
	}
	return list
}

func sensorsRead(sys *ir.System) (sensors []int) {
	for _, p := range sys.Procs {
		if p.Kind == ir.Read {
			sensors = append(sensors, p.Index)
		}
	}
	slices.Sort(sensors)
	return slices.Compact(sensors)
}

// assignment returns what a tick stores in a variable, and nil if it keeps its value.
func assignment(sys *ir.System, v int) (*ir.Block, *ir.Expr) {
	plant := sys.Plants[sys.Vars[v].Plant]
	for _, block := range []*ir.Block{&plant.Evolve, &plant.Measure} {
		for _, assign := range block.Assigns {
			if assign.Var == v {
				return block, assign.Value
			}
		}
	}
	return nil, nil
}

// solveBackwards returns the least sets, one for each Proc, that rule leaves as they are.
func solveBackwards(sys *ir.System, rule func(p *ir.Proc, sets [][]int) []int) [][]int {
	sets := make([][]int, len(sys.Procs))
	for grown := true; grown; {
		grown = false
		for _, p := range slices.Backward(sys.Procs) {
			set := rule(p, sets)
			slices.Sort(set)
			if set = slices.Compact(set); len(set) > len(sets[p.ID]) {
				sets[p.ID], grown = set, true
			}
		}
	}
	return sets
}

// neededLocals is stricter than Proc.Live: a counter that only feeds itself is not needed.
func neededLocals(p *ir.Proc, needed [][]int) (slots []int) {
	read := func(e *ir.Expr) {
		for node := range e.Nodes() {
			if node.Op == ir.OpLocal {
				slots = append(slots, node.Index)
			}
		}
	}
	switch p.Kind {
	case ir.Call:
		for _, slot := range needed[p.Next.ID] {
			read(p.Args[slot])
		}
		return slots
	case ir.If, ir.Choice:
		read(p.Expr)
	case ir.Let:
		if slices.ContainsFunc(p.Slots(), func(slot int) bool { return slices.Contains(needed[p.Next.ID], slot) }) {
			read(p.Expr)
		}
	case ir.Send, ir.Write:
		if p.Slot != ir.NoSlot {
			slots = append(slots, p.Slot)
		}
	}
	binds := p.Kind == ir.Let || p.Kind == ir.Read || p.Kind == ir.Recv
	for _, next := range p.Successors() {
		for _, slot := range needed[next.ID] {
			if !binds || next != p.Next || slot != p.Slot {
				slots = append(slots, slot)
			}
		}
	}
	return slices.DeleteFunc(slots, func(slot int) bool { return !slices.Contains(p.Live, slot) })
}
