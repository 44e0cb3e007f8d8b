package distance

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/pccps/pccps/calculus/metric/experiment"
	"github.com/pccps/pccps/sim/internal/estimator"
	"github.com/pccps/pccps/sim/internal/stream"
)

// The columns of coupled runs, for each horizon. Counting the pairs in which just one system passes the
// test, and not the runs that pass, makes the interval as narrow as the coupling is close.
const (
	favouredAlone = iota
	otherAlone
	parted
	coupledColumns
)

// These count the time slots of pairs of runs.
const (
	usualSlots = 10_000_000 // of an estimate with neither a number of runs nor a stopping rule
	mostSlots  = 30_000_000 // under a stopping rule
)

// coupledCurve plans the runs of the pilot's experiment, with a sandwich for each horizon.
func (p *planner) coupledCurve(upper bool) *estimator.Plan {
	slots := int64(p.last()) + 1
	plan := &estimator.Plan{
		Design: estimator.Design{Sampler: fmt.Sprintf("coupled/%d", experiment.Version), Columns: coupledColumns * len(p.ticks)},
		Runs:   min(max(usualSlots/slots, 100), 10_000), MaxRuns: max(mostSlots/slots, 1000),
		NewSampler: p.newCoupledSampler,
	}
	for i, test := range p.pilot.Tests {
		r := estimator.Readout{Form: estimator.Sandwich, Ends: &estimator.Ends{}, Method: "coupled runs"}
		for column := range coupledColumns {
			r.Parts = append(r.Parts, estimator.Readout{X: estimator.Term{Law: estimator.Binomial, Column: coupledColumns*i + column}})
		}
		own := *p
		own.below, own.above = []string{"0, as no test told the systems apart in pilot runs"}, nil
		if test.Text != "" {
			r.Ends.Lower = []estimator.Sum{{Plus: []int{favouredAlone}, Minus: []int{otherAlone}}}
			r.Observation, own.below[0] = test.Text, describeTest(test)
		}
		if upper {
			r.Ends.Upper, own.above = []estimator.Sum{{Plus: []int{parted}}}, []string{p.describeCoupling()}
		}
		r.Note = own.note()
		plan.Readouts = append(plan.Readouts, r)
	}
	return plan
}

func (p *planner) newCoupledSampler() estimator.Sampler {
	sample := p.pilot.NewSampler()
	return func(ctx context.Context, src *stream.Stream, out *estimator.Outcome) error {
		pair, err := sample(ctx, src)
		for i, score := range pair.Scores {
			values := out.Values[coupledColumns*i:]
			values[favouredAlone], values[otherAlone] = float64(max(score, 0)), float64(max(-score, 0))
			if pair.Parted <= p.ticks[i] {
				values[parted] = 1
			}
		}
		if first, _ := slices.BinarySearch(p.ticks, pair.Deadlock); first < len(p.ticks) {
			out.Deadlock = first + 1
		}
		out.Choice = out.Choice || pair.Choice
		return err
	}
}

func (p *planner) addCoupled(tested, upper bool) {
	plan := p.coupledCurve(upper)
	if !tested {
		plan.Readouts[0].Ends.Lower = nil
	}
	sum := estimator.Sum{Plus: []int{p.add(plan)}}
	if test := p.pilot.Tests[0]; tested {
		p.ends.Lower, p.below, p.observation = append(p.ends.Lower, sum), slices.Insert(p.below, 0, describeTest(test)), test.Text
	} else if p.below == nil && !p.pilot.Chose {
		p.below = []string{"0, as no test told the systems apart in pilot runs"}
	}
	if upper {
		p.ends.Upper, p.above = append(p.ends.Upper, sum), append(p.above, p.describeCoupling())
	}
}

func describeTest(test experiment.Test) string {
	return fmt.Sprintf("how much more often the observation holds of %s", test.Favoured)
}

func (p *planner) describeCoupling() string {
	text := "how often the visible actions of two coupled runs differ"
	if p.pilot.Steered != nil {
		text += fmt.Sprintf(" (the coupling steers the two values of %s together)", strings.Join(p.pilot.Steered, " and of "))
	}
	if p.pilot.Obstacle != experiment.NoObstacle {
		text += ". Runs also count as different where " + p.obstacle()
	}
	return text
}
