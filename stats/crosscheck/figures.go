package crosscheck

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/reach"
	"github.com/pccps/pccps/sim"
)

const (
	figureWork    = 10   // for one answer, in about seconds of one core
	binWork       = 2    // for one of the many of a histogram
	figureWidth   = 0.02 // of an interval that is narrow enough to draw, as a share of its value
	defaultMemory = 4 << 30

	// Once the analyzer has refused or left wide so many points of a series, the others are not worth their cost.
	mostRefusals = 2
)

// A Figure is a figure of a model with its numbers.
type Figure struct {
	*calculus.Figure
	Points   []calculus.FigurePoint // the values of its variable, if it has one
	Data     []SeriesData           // by series
	Finished bool                   // else the context ended first, and Data is incomplete
}

// SeriesData is the numbers of one series of a figure.
type SeriesData struct {
	// Answers is, for a query, by point, from the analyzer and plain runs. Each interval holds by
	// itself at 95% confidence. For an event it is the lowest and the highest value over all time.
	Answers []Answer
	// Rare is by point, from the analyzer and steered runs, if the figure asks for those.
	Rare      []Answer
	Observed  []Observation
	Quantiles []QuantileCurve // of a fan, by rising level
	Starts    []Start         // of a map
}

// An Observation is the value of a quantity in a run.
type Observation struct {
	Run   int64
	Tick  int
	Value float64
}

// A job computes some of a figure's numbers. Jobs write to different places.
type job func(context.Context) error

// Figures computes the figures of a model. Of the options, only Seed, Guaranteed and a Memory under
// 512 MiB change a number. If ctx ends, it returns that error with the figures, some not Finished.
func Figures(ctx context.Context, model *calculus.Model, o Options) ([]Figure, error) {
	figures := make([]Figure, len(model.Figures()))
	jobs, total := make([][]job, len(figures)), 0
	for i, declared := range model.Figures() {
		if figures[i].Figure = declared; ctx.Err() != nil {
			continue
		}
		var err error
		if jobs[i], err = figures[i].plan(ctx, o); isStop(err) {
			continue
		} else if err != nil {
			return nil, err
		}
		total += len(jobs[i])
	}
	group, running := errgroup.WithContext(ctx)
	group.SetLimit(max(1, min(cmp.Or(o.Workers, runtime.GOMAXPROCS(0)), int(cmp.Or(o.Memory, defaultMemory)/modestMemory))))
	var counting sync.Mutex
	done, doneOf := int64(0), make([]int, len(figures))
	for i := range figures {
		for _, work := range jobs[i] {
			group.Go(func() error {
				if err := work(running); err != nil || running.Err() != nil {
					return inFigure(fault(err), figures[i].Title)
				}
				counting.Lock()
				defer counting.Unlock()
				if done, doneOf[i] = done+1, doneOf[i]+1; o.Activity != nil {
					o.Activity("computing figures", done, int64(total))
				}
				return nil
			})
		}
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	for i := range figures {
		if f := &figures[i]; f.Data != nil && doneOf[i] == len(jobs[i]) {
			f.finish()
		}
	}
	return figures, ctx.Err()
}

func inFigure(err error, title string) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w\nin the figure %q", err, title)
}

func (f *Figure) plan(ctx context.Context, o Options) (jobs []job, err error) {
	work := float64(figureWork)
	if f.Points, err = f.Figure.Points(); f.Kind == "histogram" {
		work = binWork
		f.Points, err = f.Bins(func(q *calculus.Query) (float64, error) {
			r, err := sim.Estimate(ctx, q, o.plainRuns(f.Runs))
			return r.Value, inFigure(err, f.Title)
		})
	}
	if err != nil {
		return nil, err
	}
	f.Data = make([]SeriesData, len(f.Series))
	for i, series := range f.Series {
		switch {
		case f.Axes != nil:
			jobs = append(jobs, func(ctx context.Context) error { return f.mapStarts(ctx, o) })
		case series.Role == "quantiles":
			jobs = append(jobs, func(ctx context.Context) error { return f.spread(ctx, i, o) })
		case series.System != nil:
			jobs = append(jobs, func(ctx context.Context) error { return f.observe(ctx, i, o) })
		}
		data, queries := &f.Data[i], f.queries(i)
		if data.Answers, err = newAnswers(queries); err != nil {
			return nil, err
		} else if len(queries) == 0 {
			continue
		}
		var asked []*Answer
		for j := range data.Answers {
			if f.Points == nil || f.Points[j].Exact {
				asked = append(asked, &data.Answers[j])
			}
		}
		jobs = append(jobs, func(ctx context.Context) error {
			return analyzeSeries(ctx, batches(asked, series.ByHorizon), o.modestBudget(work))
		})
		if k := data.Answers[0].kind(); k.estimable {
			if k.steerable && f.RareRuns > 0 {
				data.Rare = slices.Clone(data.Answers)
			}
			jobs = slices.Concat(jobs, o.simulations(data.Answers, series.ByHorizon, f.Runs, false), o.simulations(data.Rare, series.ByHorizon, f.RareRuns, true))
		}
	}
	return jobs, nil
}

func (f *Figure) queries(series int) (queries []*calculus.Query) {
	for _, p := range f.Points {
		if q := p.Queries[series]; q != nil {
			queries = append(queries, q)
		}
	}
	if s := f.Series[series]; s.When != nil {
		for _, end := range []calculus.Kind{calculus.Inf, calculus.Sup} {
			queries = append(queries, &calculus.Query{
				Kind: end, Text: fmt.Sprintf("%s(%s, %s, when = %s)", end, s.System, s.Expr, s.When),
				System: s.System, Expr: s.Expr, When: s.When, Ticks: calculus.Unbounded, Steps: calculus.Unbounded,
			})
		}
	}
	return queries
}

func (o Options) plainRuns(runs int) sim.Options {
	return sim.Options{Runs: int64(runs), Seed: o.Seed, Confidence: singleConfidence, Workers: o.Workers, Guaranteed: o.Guaranteed}
}

func (o Options) simulations(answers []Answer, curve bool, runs int, rare bool) (jobs []job) {
	if runs == 0 {
		return nil
	}
	options := o.plainRuns(runs)
	options.Rare = rare
	for _, batch := range batches(pointers(answers), curve) {
		jobs = append(jobs, func(ctx context.Context) error {
			return engines{estimate: sim.Estimate}.simulate(ctx, batch, options, false)
		})
	}
	return jobs
}

// analyzeSeries takes the batches in order, so that where it gives up does not depend on timing.
func analyzeSeries(ctx context.Context, batches [][]*Answer, budget reach.Options) error {
	var refusals []error
	budget.Enough = func(lower, upper float64) bool {
		return upper-lower <= figureWidth*min(math.Abs(lower), math.Abs(upper))
	}
	for ; len(batches) > 0; batches = batches[1:] {
		batch := batches[0]
		if len(refusals) == mostRefusals {
			for _, a := range batch {
				a.noExact(refusals[0])
			}
			continue
		}
		if err := (engines{}).analyze(ctx, batch, budget); err != nil {
			return err
		}
		if r := batch[0].Analyzed(); !r.Finished && batch[0].Exact != nil && len(batch) == 1 {
			refusals = append(refusals, &calculus.LimitError{Cause: r.Note})
		} else if refusal := batch[0].analyzerErr; refusal != nil {
			if refusals = append(refusals, refusal); len(batch) > 2 { // the shorter horizons may be within reach
				batches = append(batches, batch[:(len(batch)+2)/3])
			}
		}
	}
	return nil
}

func (f *Figure) observe(ctx context.Context, i int, o Options) error {
	series, seen := f.Series[i], &f.Data[i].Observed
	paths := sim.PathOptions{Runs: int64(f.Runs), Ticks: f.Ticks, Seed: o.Seed, Workers: o.Workers}
	if draws, forced := map[string]sim.Draws{"lowest": sim.Lowest, "highest": sim.Highest}[series.Role]; forced {
		paths.Runs, paths.Draws = 1, draws
	}
	return sim.Observe(ctx, series.System, series.Expr, series.When, paths, func(run int64, tick int, value float64) error {
		// An event may hold in several states of one slot.
		if next := (Observation{run, tick, value}); len(*seen) == 0 || (*seen)[len(*seen)-1] != next {
			*seen = append(*seen, next)
		}
		return nil
	})
}

func (f *Figure) finish() {
	f.Finished = true
	for _, data := range f.Data {
		for i := range data.Answers {
			a := &data.Answers[i]
			if a.Agreement = a.agreement(); data.Rare != nil {
				rare := &data.Rare[i]
				rare.Exact, rare.NoExact, rare.analyzerErr = a.Exact, a.NoExact, a.analyzerErr
				rare.Agreement = rare.agreement()
			}
		}
	}
}
