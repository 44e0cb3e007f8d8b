package graph

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// Every limit is a share of the memory budget, so that one setting moves them all, and a small
// budget is also a short wait.
const (
	bytesPerOutcome = 128  // what an outcome of one step takes at the least, once it is a state
	bytesPerRun     = 32   // of the rules: runs whose outcomes merge take time but no memory
	bytesPerSlot    = 4096 // without a horizon, new states this late mean that there is no end to them
)

const (
	adviceDraw  = "use estimate, or " + diag.CoarserGrid
	adviceSpace = "use estimate, bound what grows, give a shorter horizon, allow more memory, or " + diag.CoarserGrid
)

func (e *explorer) mostOutcomes() float64 { return float64(e.budget.Limit() / bytesPerOutcome) }

// spend counts runs of the rules.
func (e *explorer) spend(runs int) {
	e.budget.Poll(128 * runs)
	if e.effort += int64(runs); e.effort > e.budget.Limit()/bytesPerRun {
		panic(diag.Limitf(adviceSpace, "the steps of %s have too many outcomes to list in a budget of %s: %s",
			e.System.Text, e.budget, e.growth()))
	}
}

// mostNewThreads is far below the simulator's limit, since a state of n threads takes n² steps to expand.
const mostNewThreads = 200

func (e *explorer) checkThreads() {
	if threads := e.state.Threads; e.States() == 0 {
		e.firstThreads = len(threads)
	} else if len(threads) > e.firstThreads+mostNewThreads {
		at := threads[len(threads)-1].At
		panic(diag.Limitf("let the processes that a recursion starts end, give a shorter horizon, or use estimate",
			"%s: %s keeps starting processes, and %s runs more than %d new ones in parallel", at.Pos, at.Owner, e.System.Text, mostNewThreads))
	}
}

func (e *explorer) checkDepth() {
	e.budget.Charge(16) // of slotStart
	if e.o.Ticks == Unbounded && int64(e.slot) > e.budget.Limit()/bytesPerSlot {
		panic(diag.Limitf("bound what grows, give a horizon with ticks, allow more memory, or use estimate",
			"%s still reaches new states after %d ticks: %s", e.System.Text, e.slot-1, e.growth()))
	}
}

// checkTick refuses a tick whose states and readings together are far more than the budget holds,
// without filling the budget first. Their product overstates where the invariant cuts most states
// off, so it counts only once the graph has really grown.
func (e *explorer) checkTick(readings float64) {
	if total := e.evolved * readings; total > float64(e.budget.Limit()/bytesPerRun) && int64(e.States()) > e.budget.Limit()/bytesPerSlot {
		panic(diag.Limitf(adviceDraw, "one tick of %s has about %.3g outcomes with its readings, too many for a memory budget of %s: %s",
			e.System.Text, total, e.budget, e.growth()))
	}
}

func (e *explorer) checkBreadth(outcomes float64, step func(cells []int64) []int64) {
	if outcomes <= e.mostOutcomes() {
		return
	}
	e.try(0, step)
	cause := fmt.Sprintf("one step of %s has about %.3g outcomes, too many for a memory budget of %s", e.System.Text, outcomes, e.budget)
	if e.probe.widest != nil {
		cause += fmt.Sprintf(": its widest draw, at %s, has %d", e.probe.widest.Pos, e.probe.size)
	}
	panic(diag.Limitf(adviceDraw, "%s", cause))
}

// tooManyOutcomes explains why the groups cannot be drawn by e.drawn.
func (e *explorer) tooManyOutcomes(groups []*group, total float64) error {
	widest, most := groups[0], int64(0)
	for i, g := range groups {
		if e.drawn[i] == unknown {
			continue
		}
		if outcomes, _ := e.openLaw(e.drawn[i]); outcomes > most {
			widest, most = g, outcomes
		}
	}
	return diag.Limitf(adviceDraw, "one tick of %s has %.3g outcomes, too many for a memory budget of %s: %s alone takes %d values",
		e.System.Text, total, e.budget, e.System.Vars[widest.writes[0]-firstVarCell].Name, most)
}

// Explain turns the error of a budget that was spent on the graph, or on a computation on it,
// into a *diag.LimitError. It returns any other error as it is.
func (g *Graph) Explain(allowance *budget.Budget, err error) error {
	switch {
	case errors.Is(err, budget.ErrFull):
		return g.TooBig(allowance)
	case errors.Is(err, budget.ErrOverworked):
		return diag.Limitf("use estimate, give a shorter horizon, or "+diag.CoarserGrid,
			"the states of %s (%s) take more work than is allowed", g.System.Text, g.size())
	}
	return err
}

// TooBig explains that the graph, or a computation on it, does not fit the memory budget.
func (g *Graph) TooBig(allowance *budget.Budget) error {
	return diag.Limitf(adviceSpace, "%s has too many states for a memory budget of %s (%s): %s",
		g.System.Text, allowance, g.size(), g.growth())
}

func (g *Graph) size() string { return fmt.Sprintf("%d by tick %d", g.States(), max(g.Slots()-1, 0)) }

// A suspect is a part of the state, with the number of values that it was seen to take.
type suspect struct {
	values int
	text   string
}

const (
	sampleSize   = 1 << 14 // states looked at to explain a limit
	mostSuspects = 3
)

// growth names the variables and processes that take the most values.
func (g *Graph) growth() string {
	if g.States() == 0 {
		return "the budget is too small for any model"
	}
	suspects := append(g.variableSuspects(), g.processSuspects()...)
	slices.SortStableFunc(suspects, func(a, b suspect) int { return cmp.Compare(b.values, a.values) })
	var texts []string
	for _, s := range suspects[:min(len(suspects), mostSuspects)] {
		if s.values > 1 && s.values*s.values >= suspects[0].values {
			texts = append(texts, s.text)
		}
	}
	if texts == nil {
		return "its draws are too wide"
	}
	return strings.Join(texts, ", ")
}

func (g *Graph) variableSuspects() []suspect {
	codes := make([][]int64, len(g.System.Vars))
	f := make(frame, g.layout.width)
	for state := g.States() - 1; state >= 0; state -= g.States()/sampleSize + 1 {
		decode(f, g.keys.Key(int32(state)))
		for i := range codes {
			codes[i] = append(codes[i], f[firstVarCell+i])
		}
	}
	var suspects []suspect
	for i, v := range g.System.Vars {
		slices.Sort(codes[i])
		seen := slices.Compact(codes[i])
		text := fmt.Sprintf("%s takes at least %d values", v.Name, len(seen))
		if v.Initial.Kind() == exact.Number {
			text += fmt.Sprintf(" from %s to %s", valueOf(g.System, v, seen[0]), valueOf(g.System, v, seen[len(seen)-1]))
		}
		suspects = append(suspects, suspect{len(seen), text})
	}
	return suspects
}

func (g *Graph) processSuspects() []suspect {
	type sighting struct {
		at     *ir.Proc
		locals string
	}
	seen, values, copies := map[sighting]bool{}, map[string]int{}, map[string]int{}
	r := g.NewReader()
	for id, looked := g.controls.Len()-1, 0; id >= 0 && looked < 16*sampleSize; id -= g.controls.Len()/sampleSize + 1 {
		r.codec.ReadThreads(g.controls.Key(int32(id)), &r.state)
		running := map[string]int{}
		for _, t := range r.state.Threads {
			var locals []byte
			for _, slot := range t.At.Live {
				locals = exact.Append(locals, t.Locals[slot])
			}
			if s := (sighting{t.At, string(locals)}); !seen[s] {
				seen[s] = true
				values[t.At.Owner]++
			}
			running[t.At.Owner]++
			copies[t.At.Owner] = max(copies[t.At.Owner], running[t.At.Owner])
			looked++
		}
	}
	var suspects []suspect
	for _, name := range slices.Sorted(maps.Keys(values)) {
		suspects = append(suspects,
			suspect{values[name], fmt.Sprintf("process %s is in at least %d different states", name, values[name])},
			suspect{copies[name], fmt.Sprintf("process %s runs in %d copies", name, copies[name])})
	}
	return suspects
}
