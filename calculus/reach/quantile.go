package reach

import (
	"math"
	"math/big"
	"slices"

	"github.com/pccps/pccps/calculus/internal/analysis"
	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/explicit/bellman"
	"github.com/pccps/pccps/calculus/internal/explicit/graph"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/property"
)

// quantile finds the least v with P(q ≤ v) ≥ p by bisection. A quantity that is one peak, first or final value is
// compared with each v by an objective of its own, which needs no number in the state. Any other is kept in
// the state of one graph, whose final values are the candidates.
func (a *solver) quantile(o *ir.Objective) ([]Result, error) {
	quantity := ir.Open(a.query.Expr)
	scale, onGrid := property.Denominator(ir.Open(a.query.System), quantity)
	if !onGrid || quantity.Body.Op != ir.OpLocal || o.Property.Atoms[quantity.Body.Index].Kind == ir.Total {
		if results, err := a.quantileOnGraph(o); !isLimit(err) || !onGrid {
			return results, err
		}
	}
	var last Result
	search := quantileSearch{level: a.query.Level, value: func(i int64) exact.Value { return exact.Frac(i, scale) }}
	search.above = func(limit exact.Value) (interval.Enclosure, error) {
		above, _ := property.Probability(ir.Open(a.query.System), property.Above(quantity, limit), a.horizon())
		results, err := a.expectation(above, ir.Default)
		if err != nil {
			return interval.Enclosure{}, err
		}
		if last = results[0]; search.tied(last.interval()) && last.Solved {
			if settled, err := a.fraction(above, ir.Default); err == nil {
				return settled[0].interval(), nil
			}
		}
		return last.interval(), nil
	}
	values := analysis.Totals(o, a.horizons)[0].Mul(interval.Point(float64(scale)))
	found, err := search.run(int64(max(math.Floor(values.Lower), -ir.MaxSteps)), int64(min(math.Ceil(values.Upper), ir.MaxSteps/2)))
	return []Result{quantileResult(found, last)}, err
}

func (a *solver) quantileOnGraph(o *ir.Objective) (results []Result, err error) {
	err = a.onGraph(o, ir.Default, func(x *explored) {
		finals := budget.Make[exact.Value](x.allowance, x.States())
		x.endsWhere(ir.Default, func(state graph.Node) bool { finals[state] = x.final(state); return false })
		x.checkFinals()
		x.allowance.Charge(int64(24 * len(finals)))
		values := slices.DeleteFunc(slices.Clone(finals), func(v exact.Value) bool { return v.Kind() == exact.None })
		slices.SortFunc(values, func(a, b exact.Value) int { x.allowance.Poll(16); return exact.Cmp(a, b) })
		values = slices.CompactFunc(values, exact.Equal)
		last := Result{States: x.States(), Choice: x.Choice, Method: bellman.ByGraph}
		search := quantileSearch{level: a.query.Level, value: func(i int64) exact.Value { return values[i] }}
		search.above = func(limit exact.Value) (interval.Enclosure, error) {
			defer x.allowance.Release(x.allowance.Used())
			eq := x.endsWhere(ir.Default, func(state graph.Node) bool { return exact.Cmp(finals[state], limit) > 0 })
			s := eq.Solve(a.horizons, a.sweeping())[0]
			if last.Method = s.Method; search.tied(s.Enclosure) {
				x.allowance.Attempt(settleWork*workPerSecond, func() { s.Enclosure = interval.Exactly(eq.Fractions(a.horizons)[0]) })
			}
			return s.Enclosure, nil
		}
		found, _ := search.run(0, int64(len(values)-1))
		results = []Result{quantileResult(found, last)}
	})
	return results, err
}

func quantileResult(found interval.Enclosure, last Result) Result {
	r := newResult(found, "bisection on "+last.Method, last.States, last.Choice)
	if found.Exact == nil {
		r.Solved, r.Note = false, "the probabilities between these values are too near the quantile's to tell from it"
	}
	return r
}

// A quantileSearch bisects over some rising candidates. It works with the upper tail, so that p = 1 is decided by a 0.
type quantileSearch struct {
	level *big.Rat
	value func(i int64) exact.Value
	above func(limit exact.Value) (interval.Enclosure, error) // the probability of a higher value
}

// compare reports whether a tail is surely, and whether it is possibly, at most 1 - level.
func (s *quantileSearch) compare(tail interval.Enclosure) (surely, possibly bool) {
	allowed := new(big.Rat).Sub(big.NewRat(1, 1), s.level)
	if tail.Exact != nil {
		return tail.Exact.Cmp(allowed) <= 0, tail.Exact.Cmp(allowed) <= 0
	}
	return new(big.Rat).SetFloat64(tail.Upper).Cmp(allowed) <= 0, new(big.Rat).SetFloat64(tail.Lower).Cmp(allowed) <= 0
}

func (s *quantileSearch) tied(tail interval.Enclosure) bool {
	surely, possibly := s.compare(tail)
	return surely != possibly
}

// run encloses the quantile, which is among the candidates from first to last.
func (s *quantileSearch) run(first, last int64) (interval.Enclosure, error) {
	tails := map[int64]interval.Enclosure{}
	var ends [2]exact.Value // the least candidates that may be, and that surely are, at or above the quantile
	for side := range ends {
		low, high := first, last
		for low < high {
			middle := midpoint(low, high)
			if _, known := tails[middle]; !known {
				var err error
				if tails[middle], err = s.above(s.value(middle)); err != nil {
					return interval.Enclosure{}, err
				}
			}
			if surely, possibly := s.compare(tails[middle]); surely || possibly && side == 0 {
				high = middle
			} else {
				low = middle + 1
			}
		}
		ends[side] = s.value(low)
	}
	if exact.Equal(ends[0], ends[1]) {
		return interval.Exactly(ends[0].Rat()), nil
	}
	return interval.Enclosure{Interval: ir.RangeOf(ends[0]).Hull(ir.RangeOf(ends[1])), Value: ends[0].Float()}, nil
}

// midpoint halves a range by its digits while it is vast, since a proved range may be far wider than the true one.
func midpoint(low, high int64) int64 {
	if high-low < 1<<24 {
		return low + (high-low)/2
	}
	middle := math.Sinh((math.Asinh(float64(low)) + math.Asinh(float64(high))) / 2)
	return min(max(int64(middle), low+1<<20), high-1<<20)
}
