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
		if results, err := a.firstly().quantileOnGraph(o); !isLimit(err) || !onGrid {
			return results, err
		}
	}
	values := analysis.Totals(o, a.horizons)[0].Mul(interval.Point(float64(scale)))
	low, high := int64(max(math.Floor(values.Lower), -ir.MaxSteps)), int64(min(math.Ceil(values.Upper), ir.MaxSteps/2))
	var last Result
	search := quantileSearch{level: a.query.Level, value: func(i int64) exact.Value { return exact.Frac(i, scale) }}
	search.above = func(limit exact.Value) (interval.Enclosure, error) {
		above, _ := property.Probability(ir.Open(a.query.System), property.Above(quantity, limit), a.horizon())
		results, err := a.firstly().exactly(above, ir.Default)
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
	ends, err := search.run(low, high)
	if isLimit(err) && (a.route == bestRoute || a.route == cellsOnly) {
		return a.quantileOnCells(search, low, high, err)
	} else if err != nil {
		return nil, err
	}
	return []Result{search.result(ends, last)}, nil
}

// quantileOnCells bisects again and again, each time with narrower probabilities between the ends found before.
func (a *solver) quantileOnCells(search quantileSearch, low, high int64, refusal error) ([]Result, error) {
	var results []Result
	var last Result
	width, left := 0.1, a.effort()
	search.above = func(limit exact.Value) (interval.Enclosure, error) {
		if left <= 0 {
			return interval.Enclosure{}, refusal
		}
		above, _ := property.Probability(ir.Open(a.query.System), property.Above(ir.Open(a.query.Expr), limit), a.horizon())
		p, err := a.onCells(above, ir.Default, width, left, func(lower, upper float64) bool { return !search.tied(interval.Between(lower, lower, upper)) })
		last, left = p.Result, left-p.cells.Spent()/budget.Second
		return p.interval(), err
	}
	for ; width > 1e-7; width /= 4 {
		search.tolerance = 1.0 / 8
		ends, err := search.run(low, high)
		if err != nil && results == nil && a.ctx.Err() == nil {
			return nil, refusal
		} else if err != nil {
			return results, a.ctx.Err()
		}
		low, high, results = ends[0], ends[1], []Result{search.result(ends, last)}
		if a.Narrowed != nil {
			a.Narrowed(results[0].Lower, results[0].Upper)
		}
		if a.reached(&results[0]) {
			break
		}
	}
	return results, nil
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
				x.allowance.Attempt(settleWork*budget.Second, func() { s.Enclosure = interval.Exactly(eq.Fractions(a.horizons)[0]) })
			}
			return s.Enclosure, nil
		}
		ends, _ := search.run(0, int64(len(values)-1))
		results = []Result{search.result(ends, last)}
	})
	return results, err
}

func (s *quantileSearch) result(ends [2]int64, last Result) Result {
	low, high := s.value(ends[0]), s.value(ends[1])
	r := newResult(interval.Exactly(low.Rat()), "bisection on "+last.Method, last.States, last.Choice)
	if ends[0] != ends[1] {
		r.set(interval.Enclosure{Interval: ir.RangeOf(low).Hull(ir.RangeOf(high)), Value: low.Float()})
		r.Solved, r.Note = false, "the probabilities between these values are too near the quantile's to tell from it"
	}
	return r
}

// A quantileSearch bisects over some rising candidates. It works with the upper tail, so that p = 1 is decided by a 0.
type quantileSearch struct {
	level *big.Rat
	value func(i int64) exact.Value
	above func(limit exact.Value) (interval.Enclosure, error) // the probability of a higher value
	// tolerance is by how much an end may be too far out, as a share of the distance between the ends.
	tolerance float64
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

// run returns the least candidates that may be, and that surely are, at or above the quantile.
// That is among the candidates from first to last.
func (s *quantileSearch) run(first, last int64) (ends [2]int64, err error) {
	lows, highs := [2]int64{first, first}, [2]int64{last, last} // around each end
	for {
		side := 0
		if highs[1]-lows[1] > highs[0]-lows[0] {
			side = 1
		}
		if float64(highs[side]-lows[side]) <= s.tolerance*float64(highs[1]-lows[0]) {
			return [2]int64{lows[0], highs[1]}, nil
		}
		middle := midpoint(lows[side], highs[side])
		tail, err := s.above(s.value(middle))
		if err != nil {
			return ends, err
		}
		surely, possibly := s.compare(tail)
		for side, atOrAbove := range [...]bool{possibly, surely} {
			if atOrAbove {
				highs[side] = max(min(highs[side], middle), lows[side])
			} else {
				lows[side] = min(max(lows[side], middle+1), highs[side])
			}
		}
	}
}

// midpoint halves a range by its digits while it is vast, since a proved range may be far wider than the true one.
func midpoint(low, high int64) int64 {
	if high-low < 1<<24 {
		return low + (high-low)/2
	}
	middle := math.Sinh((math.Asinh(float64(low)) + math.Asinh(float64(high))) / 2)
	return min(max(int64(middle), low+1<<20), high-1<<20)
}
