package estimator

import (
	"cmp"
	"context"
	"math"
	"math/big"
	"slices"
	"strings"

	"github.com/pccps/pccps/calculus"
)

// Join returns the plan of a formula on the estimates of some plans, each with one readout. A run of it is a run
// of each of them, from the same random words. Its interval holds however they depend on each other.
func Join(formula *calculus.Formula, plans ...*Plan) *Plan {
	joined, readout := &Plan{}, Readout{Form: Arithmetic, Formula: formula}
	var samplers []string
	for _, plan := range plans {
		readout.Parts, samplers = append(readout.Parts, plan.Readouts[0].shifted(joined.Columns)), append(samplers, plan.Sampler)
		for _, column := range plan.Ranked {
			joined.Ranked = append(joined.Ranked, joined.Columns+column)
		}
		joined.Columns, joined.Interpreted = joined.Columns+plan.Columns, cmp.Or(joined.Interpreted, plan.Interpreted)
		if plan.Columns > 0 { // the dearest part sets the size
			joined.Runs, joined.MaxRuns = leastGiven(joined.Runs, plan.Runs), leastGiven(joined.MaxRuns, plan.MaxRuns)
		}
	}
	joined.Sampler, joined.Readouts = strings.Join(slices.Compact(samplers), " + "), []Readout{readout}
	joined.UseBlocks(func() BlockSampler {
		parts := make([]BlockSampler, len(plans))
		for i, plan := range plans {
			parts[i] = plan.blockSampler()
		}
		var deadlocks []int32
		return func(ctx context.Context, seed uint64, first int64, out *Block) error {
			var fault *RunError
			column, slow := 0, Slow{}
			for i, part := range parts {
				deadlocks = resized(deadlocks, len(out.Deadlock))
				clear(deadlocks)
				own := Block{Values: out.Values[column:][:plans[i].Columns], Omitted: out.Omitted[column:][:plans[i].Columns], Deadlock: deadlocks}
				if err := Earliest(&fault, part(ctx, seed, first, &own)); err != nil {
					return err
				}
				for run, deadlock := range deadlocks {
					out.Deadlock[run] |= deadlock
				}
				column, out.Choice = column+plans[i].Columns, out.Choice || own.Choice
				slow.Add(own.Slow)
			}
			if out.Slow = slow; fault != nil {
				return fault
			}
			return nil
		}
	})
	return joined
}

func leastGiven(a, b int64) int64 {
	if a == 0 || b == 0 {
		return a + b
	}
	return min(a, b)
}

func (r Readout) shifted(columns int) Readout {
	r.X.Column, r.Y.Column, r.Parts = r.X.Column+columns, r.Y.Column+columns, slices.Clone(r.Parts)
	r.Steering = r.Steering.shifted(columns)
	for i, part := range r.Parts {
		r.Parts[i] = part.shifted(columns)
	}
	return r
}

// arithmetic shares alpha among the parts of a formula.
func (r Readout) arithmetic(sample Sample, alpha float64) (e Estimate) {
	var values, bounds []calculus.Bounds
	for _, part := range r.Parts {
		p := part.Read(sample, alpha/float64(len(r.Parts)))
		values, bounds = append(values, boundsOf(p.Value, p.Value)), append(bounds, boundsOf(p.Lower, p.Upper))
		if !strings.Contains(e.Method, p.Method) {
			e.Method = JoinPresent(" and ", e.Method, p.Method)
		}
		e.Approximate, e.Unreliable, e.Effective = e.Approximate || p.Approximate, cmp.Or(e.Unreliable, p.Unreliable), max(e.Effective, p.Effective)
		e.Disputed = e.Disputed || p.Disputed
		if p.LowerBoundOnly {
			values[len(values)-1] = calculus.Bounds{}
		}
	}
	e.Lower, e.Upper = r.Formula.Enclose(bounds).Floats()
	if e.Value, _ = r.Formula.Enclose(values).Floats(); math.IsInf(e.Value, 0) {
		e.Value = math.NaN()
	}
	if e.Unreliable == "" && math.IsInf(e.Lower, -1) && math.IsInf(e.Upper, 1) {
		e.Unreliable = "the runs do not bound the formula: it may divide by 0"
	}
	return e
}

func boundsOf(lower, upper float64) calculus.Bounds {
	if math.IsNaN(lower) || math.IsNaN(upper) {
		return calculus.Bounds{}
	}
	return calculus.Bounds{Lower: new(big.Rat).SetFloat64(min(lower, math.MaxFloat64)), Upper: new(big.Rat).SetFloat64(max(upper, -math.MaxFloat64))}
}
