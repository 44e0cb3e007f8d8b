package bellman

import (
	"math"
	"math/big"
	"slices"

	"github.com/pccps/pccps/calculus/internal/arithmetic"
	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/explicit/graph"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// Amounts of work, in the units of budget.Budget.
const (
	fractionWork = 2e6  // is tried on the exact fraction of a small question
	noticedWork  = 1e8  // from here on, another method may be worth it; progress is reported as often
	hopefulWork  = 2e9  // is tried on a horizon that is too long, in case the values stop changing
	mostWork     = 4e12 // an hour or two
)

// The methods of a Solution.
const (
	ByFractions = "backward induction in rational arithmetic"
	ByInduction = "backward induction"
	BySquaring  = "repeated squaring of the matrix of one tick"
	ByGraph     = "graph analysis"
)

// A Solution is the value of the initial state for one horizon.
type Solution struct {
	interval.Enclosure
	Method string
}

// Options change no Solution.
type Options struct {
	Workers  int                     // 0 for all cores
	Progress func(done, total int64) // in rounds; may be nil
}

// Solve solves the equations for each of some rising horizons.
func (eq *Equations) Solve(horizons []int, o Options) []Solution {
	s := eq.newSchedule(horizons)
	var fractions []*big.Rat
	if s.work() < fractionWork/50 && eq.budget.Attempt(fractionWork, func() { fractions = eq.Fractions(horizons) }) {
		solutions := make([]Solution, len(horizons))
		for i, fraction := range fractions {
			solutions[i] = Solution{interval.Exactly(fraction), ByFractions}
		}
		return solutions
	}
	losses := slices.ContainsFunc(slices.Concat(eq.earnings, eq.finals), func(e earning) bool { return e.amount.Sign() < 0 })
	if losses && eq.chooses { // the best choice depends on gains and losses together
		return s.solvePart(0, o)
	}
	solutions := s.solvePart(1, o)
	if losses {
		for i, loss := range s.solvePart(-1, o) {
			if !loss.IsZero() {
				solutions[i] = Solution{interval.Difference(solutions[i].Enclosure, loss.Enclosure), loss.Method}
			}
		}
	}
	return solutions
}

// solvePart counts only the rewards of one sign, so that nothing cancels. With sign 0 it counts all.
func (s *schedule) solvePart(sign int, o Options) []Solution {
	var solutions []Solution
	work, allowed := s.work(), min(s.eq.budget.WorkLeft(), mostWork)
	iterate := func() { solutions = s.iterate(sign, o) }
	squaring := s.squaringWork()
	switch {
	case work > noticedWork && squaring < min(work, allowed) && s.eq.budget.Attempt(allowed, func() { solutions = s.square(sign) }):
	case work <= allowed:
		iterate()
	case !s.eq.budget.Attempt(min(hopefulWork, allowed/8), iterate):
		panic(diag.Limitf("give a shorter horizon, or none, or "+diag.CoarserGrid,
			"a horizon of %d takes about %.2g updates of %d equations, and at most %.2g are allowed", s.last(), work, s.eq.Len(), allowed))
	}
	if sign != 0 {
		s.qualify(sign, solutions)
	}
	return solutions
}

func (s *schedule) iterate(sign int, o Options) []Solution {
	eq := s.eq
	v := newVector(eq, exact.Value.Float, eq.floatSweeper(o.Workers))
	solutions := make([]Solution, len(s.horizons))
	depth, scale, unreported := eq.depth(), eq.scale(), 0
	s.run(func(round int, w window) bool {
		if unreported += eq.size(w); o.Progress != nil && unreported > noticedWork {
			o.Progress(int64(round), int64(s.last()))
			unreported = 0
		}
		return v.update(round, w, sign)
	}, func(i, enough int) {
		after := func(rounds int) interval.Enclosure {
			roundings := depth * float64(rounds+1)
			if sign == 0 { // each rounding is relative to a value no larger than the sum of all amounts' sizes
				miss := interval.Around(scale*float64(rounds+1), roundings*interval.Unit, roundings*0x1p-1070)
				value, size := v.values[eq.Initial], interval.Up(2*(miss.Upper-miss.Value))
				return interval.Between(interval.Down(value-size), value, interval.Up(value+size))
			}
			// An underflow loses at most the least float64, times a value if a weight underflowed.
			return interval.Around(v.values[eq.Initial], roundings*interval.Unit, max(1, scale*float64(rounds+1))*roundings*0x1p-1070)
		}
		solutions[i] = Solution{after(s.horizons[i]), ByInduction}
		if sign != 0 && eq.finals == nil { // values then rise with the horizon, so the shorter one gives the lower end
			solutions[i].Enclosure = solutions[i].Meet(after(enough).Lower, math.Inf(1))
		}
	})
	return solutions
}

// depth bounds the roundings that one round applies to any one path: in a sum of n terms,
// a weight's own, its product and n - 1 additions.
func (eq *Equations) depth() float64 {
	depths, deepest := budget.Make[int32](eq.budget, eq.Len()), int32(0)
	for x, kind := range eq.kinds {
		if terms := eq.Terms(Unknown(x)); kind != Delay {
			for _, term := range terms {
				depths[x] = max(depths[x], depths[term.Of])
			}
			if kind == Sum {
				depths[x] += int32(len(terms)) + 1
			}
			deepest = max(deepest, depths[x])
		}
	}
	return float64(deepest) + 1 // a reward is rounded too
}

// scale is the size of the largest amount.
func (eq *Equations) scale() float64 {
	scale := 0.0
	for _, e := range slices.Concat(eq.earnings, eq.finals) {
		scale = max(scale, math.Abs(e.amount.Float()))
	}
	return scale
}

// qualify replaces the solutions that the graph alone shows to be 0, or a probability of 1.
func (s *schedule) qualify(sign int, solutions []Solution) {
	eq, probability := s.eq, s.eq.probability
	doubtful := 0
	for i := range solutions {
		if probability {
			solutions[i].Enclosure = solutions[i].Meet(0, 1)
		}
		if solutions[i].Lower == 0 || probability && solutions[i].Upper == 1 {
			doubtful = i + 1
		}
	}
	if doubtful == 0 {
		return
	}
	v := newVector(eq, qualityOf, eq.sweepQualities)
	short := &schedule{eq, s.horizons[:doubtful], s.earliest}
	short.run(func(round int, w window) bool { return v.update(round, w, sign) }, func(i, _ int) {
		switch q := v.values[eq.Initial]; {
		case q == belowOne:
			solutions[i] = Solution{interval.Whole(0), ByGraph}
		case q == aboveZero && probability:
			solutions[i] = Solution{interval.Whole(1), ByGraph}
		}
	})
}

// Fractions is Solve in rational arithmetic.
func (eq *Equations) Fractions(horizons []int) []*big.Rat {
	arithmetic, charged := arithmetic.Rational{Budget: eq.budget}, int64(0)
	v := newVector(eq, exact.Value.Reduced, sweeper(eq, arithmetic))
	fractions := make([]*big.Rat, len(horizons))
	eq.newSchedule(horizons).run(func(round int, w window) bool {
		changed, size := v.update(round, w, 0), int64(0)
		for _, value := range v.values[w.from.unknowns:w.to.unknowns] {
			size += int64(arithmetic.Size(value))
		}
		if w.from.unknowns > 0 && w.to.unknowns < eq.Len() { // the layers left behind keep their values
			charged = 0
		}
		eq.budget.Charge(max(size-charged, 0))
		charged = max(charged, size)
		return changed
	}, func(i, _ int) { fractions[i] = new(big.Rat).Set(v.values[eq.Initial].Rat()) })
	return fractions
}

// sweeper returns the sweep of a vector in any arithmetic.
func sweeper[T any](eq *Equations, a arithmetic.Arithmetic[T]) func(values []T, from, to int) {
	weights := budget.Make[T](eq.budget, len(eq.Weights.Floats()))
	for id := range weights {
		weights[id] = a.From(eq.Weights.Exact(graph.WeightID(id)))
	}
	zero := a.From(exact.Int(0))
	return func(values []T, from, to int) {
		for x := Unknown(from); int(x) < to; x++ {
			switch terms := eq.Terms(x); eq.kinds[x] {
			case Sum:
				values[x] = zero
				for _, term := range terms {
					values[x] = a.Add(values[x], a.Mul(weights[term.Weight], values[term.Of]))
				}
			case Best:
				values[x] = values[terms[0].Of]
				for _, term := range terms[1:] {
					if a.Less(values[x], values[term.Of]) == (eq.Scheduler == ir.Maximal) {
						values[x] = values[term.Of]
					}
				}
			case Given, Delay:
			}
		}
	}
}

// WithinSteps returns, for each of some rising counts n, the highest probability that the event
// holds after at most n steps of any kind. For a count that the budget cannot pay for, it gives the
// interval from the probability for fewer steps up to 1.
func WithinSteps(allowance *budget.Budget, sys *ir.System, event *ir.Observable, steps []int) ([]Solution, error) {
	g, err := graph.Explore(allowance, sys, graph.Options{Ticks: steps[len(steps)-1], Target: event})
	if err != nil {
		return nil, err
	}
	var solutions []Solution
	err = allowance.Try(func() {
		eq, afforded := Compile(allowance, g, Question{Scheduler: ir.Maximal, Target: g.Hit, Probability: true, Steps: true}), slices.Clone(steps)
		if share := 0.9 * allowance.WorkLeft() / eq.newSchedule(steps).work(); share < 1 {
			for i := range afforded {
				afforded[i] = min(steps[i], int(share*float64(steps[len(steps)-1])))
			}
		}
		solutions = eq.Solve(afforded, Options{})
		for i, s := range solutions {
			if afforded[i] < steps[i] {
				solutions[i].Enclosure = interval.Between(s.Lower, s.Value, 1)
			}
		}
	})
	return solutions, g.Explain(allowance, err)
}
