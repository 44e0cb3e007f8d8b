package dense

import (
	"context"
	"math"
	"slices"

	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/reach/internal/dense/flow"
	"github.com/pccps/pccps/calculus/reach/internal/dense/sweep"
	"github.com/pccps/pccps/calculus/reach/internal/dense/symbolic"
)

// Values are computed times 2^topExponent, and a miss is worth floor rather than 0. Every value is
// then a mean of numbers far above the subnormal ones, which are slow and round badly, while the
// floor adds only 2^-1200 to a probability: less than the least float64.
const (
	topExponent = 900
	floor       = 0x1p-300
)

func probabilities(s ir.Scheduler) sweep.Values {
	return sweep.Values{Goal: math.Ldexp(1, topExponent), Miss: floor, Minimal: s == ir.Minimal}
}

// Probability returns the expectation of an objective whose runs are worth 0 or 1, within each horizon, or for just Unbounded, ever.
func Probability(ctx context.Context, objective *ir.Objective, s ir.Scheduler, ticks []int, o Options) ([]Result, error) {
	if len(ticks) == 0 {
		return nil, nil
	}
	q := symbolic.Question{Event: objective.Target, Stop: objective.Stop, Final: objective.Final, AnyScheduler: s != ir.Default, Horizon: slices.Max(ticks)}
	return analyze(ctx, objective.System, q, o, func(a *analysis) []Result {
		if slices.Contains(ticks, Unbounded) {
			if len(ticks) > 1 {
				flow.Decline("bounded and unbounded horizons are mixed")
			}
			return []Result{a.ever(s)}
		}
		if objective.Final != nil {
			return a.ending(s, ticks)
		}
		return a.bounded(s, ticks)
	})
}

func (a *analysis) bounded(s ir.Scheduler, horizons []int) []Result {
	results, last := a.blank(horizons), slices.Max(horizons)
	possible, sure := a.firstPossible(s, last), never
	var values map[int]float64
	var roundings int
	if possible != never {
		plan := sweep.New(a.ctx, a.allowance, a.Reach, probabilities(s))
		values, roundings = a.sweep(plan, horizons), plan.Roundings
	}
	for i, h := range horizons {
		results[i].setProbability(values[h], values[h], relativeError(roundings, h))
	}
	if slices.ContainsFunc(results, func(r Result) bool { return r.Upper == 1 }) {
		// If this search is cut short, the intervals stand.
		_ = flow.Try(a.allowance, func() { sure = a.firstMet(flow.Logic{EveryOutcome: true, EveryAction: s != ir.Maximal}, last) })
	}
	for i, h := range horizons {
		switch {
		case h < possible:
			results[i].setExact(0)
		case h >= sure:
			results[i].setExact(1)
		default:
			results[i].doubtIfTiny()
		}
	}
	return results
}

// ending is bounded for a goal that is met also by where a run ends, and so need not grow with the horizon.
func (a *analysis) ending(s ir.Scheduler, horizons []int) []Result {
	results, plan := a.blank(horizons), sweep.New(a.ctx, a.allowance, a.Reach, probabilities(s))
	values := a.sweep(plan, horizons)
	for i, h := range horizons {
		r := &results[i]
		r.setProbability(values[h], values[h], relativeError(plan.Roundings, h))
		// If a search is cut short, the interval stands.
		_ = flow.Try(a.allowance, func() {
			if r.Lower == 0 && !a.MetAt(flow.Logic{EveryAction: s == ir.Minimal}, h) {
				r.setExact(0)
			} else if r.Upper == 1 && a.MetAt(flow.Logic{EveryOutcome: true, EveryAction: s != ir.Maximal}, h) {
				r.setExact(1)
			}
		})
		if r.Exact == nil {
			r.doubtIfTiny()
		}
	}
	return results
}

// need refuses vectors that do not fit, and says by how much.
func (a *analysis) need(bytes float64) {
	if bytes > float64(a.allowance.Left()) {
		panic(diag.Limitf(adviceMemory, "the grid needs at least %.1f MiB of memory, and the limit is %s",
			(float64(a.allowance.Used())+bytes)/(1<<20), a.allowance))
	}
}

// start charges the budget for a plan and that many steps of it, and only then allocates.
func (a *analysis) start(plan *sweep.Plan, steps int) {
	work := plan.SetupWork + plan.StepWork*float64(steps)
	if a.need(plan.Bytes); work > a.allowance.WorkLeft() {
		panic(diag.Limitf(advice, "the exact answer takes at least %.2g steps of work, and the limit is %.2g", work, a.Work))
	}
	a.allowance.Charge(int64(plan.Bytes))
	a.allowance.Poll(int(min(work, math.MaxInt/2)))
	plan.Start(a.workers())
}

// sweep returns the value of the start at each horizon.
func (a *analysis) sweep(plan *sweep.Plan, horizons []int) map[int]float64 {
	values, last := map[int]float64{}, slices.Max(horizons)
	for _, h := range horizons {
		values[h] = 0
	}
	a.start(plan, last+1)
	for h := range last + 1 {
		plan.Step(a.workers())
		if _, wanted := values[h]; wanted {
			values[h] = plan.Value()
		}
		if a.Progress != nil {
			a.Progress(int64(h), int64(last))
		}
	}
	return values
}

// relativeError bounds the effect of n roundings in each step on a sum of terms of one sign.
//
// With unit roundoff u, k roundings leave a factor between 1 - ku and 1/(1 - ku) (Higham, Accuracy
// and Stability of Numerical Algorithms, lemma 3.1), so ku/(1 - ku) of the computed value covers
// the true one. A few more roundings pay for the floor, for underflow, and for computing the ends.
func relativeError(n, horizon int) float64 {
	const u, spare = 0x1p-53, 8
	ku := (float64(n)*float64(horizon+1) + spare) * u
	if ku >= 0.5 {
		flow.Decline("rounding errors would swamp the answer")
	}
	return ku / (1 - ku) * (1 + spare*u)
}

// setProbability takes two computed values, of which the probability is at least the first and at most the second.
func (r *Result) setProbability(low, high, relative float64) {
	r.Value = min(math.Ldexp(low/2+high/2, -topExponent), 1)
	r.Lower = max(down(math.Ldexp(low-low*relative, -topExponent)-relative*underflow), 0)
	r.Upper = min(up(math.Ldexp(high+high*relative, -topExponent)+relative*underflow), 1)
}

// underflow is the size below which a weight or a reward is rounded with an absolute error, at most u times this.
const underflow = 0x1p-1021

// doubtIfTiny marks a probability that is above 0 but near or beyond the end of float64.
func (r *Result) doubtIfTiny() {
	if r.Upper < 1e-290 {
		r.Solved, r.Note = false, "the probability is above 0, but too small for floating point"
	}
}

func down(x float64) float64 { return math.Nextafter(x, math.Inf(-1)) }

func up(x float64) float64 { return math.Nextafter(x, math.Inf(1)) }

// Mean returns, for each horizon, the expectation of an objective that has a Reward, and no Final.
func Mean(ctx context.Context, objective *ir.Objective, s ir.Scheduler, ticks []int, o Options) ([]Result, error) {
	if len(ticks) == 0 {
		return nil, nil
	}
	q := symbolic.Question{Reward: objective.Reward, Stop: objective.Stop, AnyScheduler: s != ir.Default, Horizon: slices.Max(ticks)}
	return analyze(ctx, objective.System, q, o, func(a *analysis) []Result { return a.mean(s, ticks) })
}

func (a *analysis) mean(s ir.Scheduler, horizons []int) []Result {
	results, rewards := a.blank(horizons), a.extent()
	first, largest := a.earliest(func(n *flow.Node) bool { return n.Kind == flow.Note }), 0.0
	if rewards.Empty || rewards.Min.Sign() == 0 && rewards.Max.Sign() == 0 {
		first = never
	} else if largest = up(max(-rewards.Min.Float(), rewards.Max.Float())); largest < 0x1p-100 || largest > 0x1p800 {
		flow.Decline("the quantity is too large or too small for floating point")
	}
	_, size := math.Frexp(largest)
	exponent := min(topExponent-size, topExponent)
	var values map[int]float64
	var roundings int
	if first != never {
		plan := sweep.New(a.ctx, a.allowance, a.Reach, sweep.Values{Miss: floor, Unit: math.Ldexp(1, exponent), Minimal: s == ir.Minimal})
		values, roundings = a.sweep(plan, horizons), plan.Roundings
	}
	for i, h := range horizons {
		r := &results[i]
		if h < first {
			r.setExact(0)
			continue
		}
		r.Value = math.Ldexp(values[h], -exponent)
		magnitude := math.Abs(r.Value)
		if rewards.Min.Sign() < 0 && rewards.Max.Sign() > 0 { // terms may cancel
			magnitude = largest * float64(h)
		}
		slack := (magnitude+underflow*max(largest*float64(h), 1))*relativeError(roundings, h) + math.Ldexp(2*floor, -exponent)
		r.Lower, r.Upper = down(r.Value-slack), up(r.Value+slack)
		if rewards.Min.Sign() >= 0 {
			r.Lower = max(r.Lower, 0)
		}
	}
	return results
}
