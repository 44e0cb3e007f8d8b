package bellman

import (
	"runtime"
	"slices"
	"sync"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// leastShare is the fewest equations that are worth handing to a worker.
const leastShare = 1 << 12

// floatSweeper returns the sweep of a vector of floats. Equations of one level do not mention each
// other, so workers can share a level, and each equation gets the same value whoever solves it.
func (eq *Equations) floatSweeper(workers int) func(values []float64, from, to int) {
	if workers <= 0 {
		workers = runtime.GOMAXPROCS(0)
	}
	var levels [][]Unknown
	if workers > 1 && eq.Len() >= 16*leastShare {
		levels = eq.levels()
	} else { // one worker is faster in the order of memory
		levels, workers = [][]Unknown{eq.computed()}, 1
	}
	return func(values []float64, from, to int) {
		for _, level := range levels {
			first, _ := slices.BinarySearch(level, Unknown(from))
			end, _ := slices.BinarySearch(level, Unknown(to))
			level = level[first:end]
			shares := min(workers, len(level)/leastShare)
			if shares <= 1 {
				eq.solveFloats(values, level)
				continue
			}
			var group sync.WaitGroup
			for i := range shares {
				group.Go(func() { eq.solveFloats(values, level[len(level)*i/shares:len(level)*(i+1)/shares]) })
			}
			group.Wait()
		}
	}
}

// computed lists the sums and choices.
func (eq *Equations) computed() []Unknown {
	unknowns := budget.Make[Unknown](eq.budget, eq.Len()-len(eq.delays))[:0]
	for x, kind := range eq.kinds {
		if kind == Sum || kind == Best {
			unknowns = append(unknowns, Unknown(x))
		}
	}
	return unknowns
}

// levels sorts the sums and choices by the longest chain of them that each rests on.
func (eq *Equations) levels() [][]Unknown {
	var levels [][]Unknown
	heights := budget.Make[int32](eq.budget, eq.Len())
	for _, x := range eq.computed() {
		var below int32
		for _, term := range eq.Terms(x) {
			below = max(below, heights[term.Of])
		}
		if int(below) == len(levels) {
			levels = append(levels, nil)
		}
		heights[x], levels[below] = below+1, budget.Append(eq.budget, levels[below], x)
	}
	return levels
}

func (eq *Equations) solveFloats(values []float64, unknowns []Unknown) {
	weights, terms, starts, kinds := eq.Weights.Floats(), eq.terms, eq.starts, eq.kinds
	maximal := eq.Scheduler == ir.Maximal
	for _, x := range unknowns {
		row, value := terms[starts[x]:starts[x+1]], 0.0
		if kinds[x] == Sum {
			for _, term := range row {
				value += float64(weights[term.Weight] * values[term.Of]) // not fused, so that all processors agree
			}
		} else {
			value = values[row[0].Of]
			for _, term := range row[1:] {
				if other := values[term.Of]; (other > value) == maximal {
					value = other
				}
			}
		}
		values[x] = value
	}
}
