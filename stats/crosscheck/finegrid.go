package crosscheck

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/sim"
)

const (
	// gridTolerance is the share by which a finer grid may move a value without a warning.
	gridTolerance = 0.02
	// gridConfidence keeps false warnings rare, even over a sweep.
	gridConfidence = 0.9999

	// Work counts time slots times variables. A query gets gridWork, which takes some tens of
	// milliseconds, and a sweep shares sweepWork among at most gridPoints of its points.
	gridWork, sweepWork, gridPoints = 2e7, 1e8, 50
	fewestVariables                 = 4 // stand for the processes, whose work is not counted
	fewestGridRuns, mostGridRuns    = 20, 200_000
)

func (e engines) checkGrids(ctx context.Context, answers []Answer, r Request) {
	var o sim.Options
	if r.Simulator != nil {
		o.Seed, o.Workers = r.Simulator.Seed, r.Simulator.Workers
	} else if r.Analyzer != nil {
		o.Workers = r.Analyzer.Workers
	}
	e.subject = ""
	points := min(len(answers), gridPoints)
	for i := 0; i < points && ctx.Err() == nil; i++ {
		a := &answers[i*(len(answers)-1)/max(points-1, 1)]
		if move := e.checkGrid(ctx, a, o, min(gridWork, sweepWork/float64(points)), true); move != "" {
			a.Warnings = append(a.Warnings, gridWarning("the answer", move))
		}
	}
}

func gridWarning(subject, move string) Warning {
	return Warning{Message: fmt.Sprintf("%s depends on the granularity: %s; raise the granularity, unless the plant really moves in such steps", subject, move)}
}

// checkGrid sets a.FineGrid if it can, and tells of the move if that is clearly over the tolerance.
// It may stop early where only such a move matters. It never fails: a model need not make sense on
// another grid than its own.
func (e engines) checkGrid(ctx context.Context, a *Answer, o sim.Options, work float64, mayStop bool) string {
	k, known := a.kind(), a.Best()
	if !k.fineGrid || known.Status == NoAnswer {
		return ""
	}
	fine, finer := a.query.OnFinerGrid()
	o.Runs = int64(min(work/runWork(a.query), mostGridRuns))
	if !finer || o.Runs < fewestGridRuns {
		return ""
	}
	fine.Kind = a.Kind // which checkRelaxed changes
	o.Confidence, o.Progress = gridConfidence, e.begin("simulating on a finer grid", nil)
	repeat := o
	if k.estimable && mayStop {
		repeat.Until = func(r sim.Result) bool { return a.settledBy(r, known) }
	}
	r, err := k.evidence(e, ctx, fine, repeat)
	if err != nil {
		return ""
	}
	r.Unmet = "" // using all the runs is no shortfall here
	if r.Unreliable != "" || r.Approximate && moved(known, a.simulated(r)) {
		// So few runs may miss what makes the mean. They count if they do find it on the model's own grid.
		control, err := k.evidence(e, ctx, a.query, o)
		if err != nil || moved(known, a.simulated(control)) {
			return ""
		}
		r.Unreliable = ""
	}
	if a.FineGrid, a.GridMatters = &r, moved(known, a.simulated(r)); a.GridMatters {
		return a.gridMove()
	}
	if floor, ceiling := k.values.limits(); k.relaxes != "" && known.Lower < ceiling && known.Upper > floor {
		return e.checkRelaxed(ctx, a, o, work)
	}
	return ""
}

// checkRelaxed looks at the default scheduler, since runs bound a best or worst case from one side only.
func (e engines) checkRelaxed(ctx context.Context, a *Answer, o sim.Options, work float64) string {
	q := *a.query
	q.Kind, q.Text = a.kind().relaxes, "under the default scheduler, "+q.Text
	r, err := e.estimate(ctx, &q, o)
	if err != nil {
		return ""
	}
	return e.checkGrid(ctx, &Answer{Query: q.Text, Kind: q.Kind, Estimate: &r, query: &q}, o, work, true)
}

// runWork is infinite if a part of the query is not to be repeated.
func runWork(q *calculus.Query) (work float64) {
	for _, part := range partsOf(q) {
		if !kinds[part.Kind].fineGrid {
			return math.Inf(1)
		}
		variables := 0
		for _, system := range systemsOf(part) {
			variables += len(system.Variables())
		}
		work += float64(horizon(part)+1) * float64(max(variables, fewestVariables))
	}
	return work
}

// moved reports whether every value in one interval is over the tolerance away from every value in the other.
func moved(coarse, fine Result) bool {
	margin := func(x float64) float64 { return gridTolerance * min(math.Abs(x), math.MaxFloat64) }
	return fine.Lower > coarse.Upper+margin(coarse.Upper) || fine.Upper < coarse.Lower-margin(coarse.Lower)
}

// settledBy reports whether an estimate on the finer grid is clearly within the tolerance, and clear of every threshold.
func (a Answer) settledBy(fine sim.Result, coarse Result) bool {
	margin := gridTolerance * min(math.Abs(coarse.Lower), math.Abs(coarse.Upper))
	return coarse.Lower-margin <= fine.Lower && fine.Upper <= coarse.Upper+margin &&
		!slices.ContainsFunc(a.Thresholds, func(t calculus.Threshold) bool { return fine.Lower <= t.Value && t.Value <= fine.Upper })
}

// OnFineGrid returns the result on a much finer grid. Its Status is NoAnswer if none was made.
func (a Answer) OnFineGrid() Result {
	if a.FineGrid == nil {
		return a.missing("", nil)
	}
	return a.simulated(*a.FineGrid)
}

func (a Answer) gridMove() string {
	return fmt.Sprintf("%s is %s on the model's grid, but %s on a much finer one", a.Query, about(a.Best()), about(a.OnFineGrid()))
}

// fineBounds allows for a constant sum, whose interval has no width to cover the rounding of its mean.
func (a Answer) fineBounds() calculus.Bounds {
	const rounding = 1e-9
	r := a.OnFineGrid()
	if r.Status == NoAnswer {
		return a.bounds()
	}
	return between(r.Lower-rounding*math.Abs(r.Lower), r.Upper+rounding*math.Abs(r.Upper))
}
