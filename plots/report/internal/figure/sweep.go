package figure

import (
	"context"
	"slices"

	"github.com/pccps/pccps/calculus"
)

// Once the analyzer has refused so many points of a series, the others are not worth their cost.
const mostRefusals = 2

const leftOut = "not asked"

// A sweep computes the figures that move a variable: curves and tradeoff.
type sweep struct {
	*calculus.Figure
	options Options
	points  []calculus.FigurePoint
	answers []map[Source][]Point // by series; each has a Point for every one of points
}

var sources = []Source{Formula, Analyzer, Simulation, Rare}

func newSweep(declared *calculus.Figure, o Options) (*sweep, error) {
	points, err := declared.Points()
	if err != nil {
		return nil, err
	}
	s := &sweep{Figure: declared, options: o, points: points}
	for i := range s.Series {
		answers := map[Source][]Point{}
		for _, source := range s.sourcesOf(points[0].Queries[i]) {
			for _, p := range points {
				answer := missing(p.X, leftOut)
				if source == Formula {
					answer = plain(p.X, p.Numbers[i], Computed)
				}
				answers[source] = append(answers[source], answer)
			}
		}
		s.answers = append(s.answers, answers)
	}
	return s, nil
}

func (s *sweep) sourcesOf(q *calculus.Query) []Source {
	if q == nil {
		return []Source{Formula}
	}
	list := []Source{Analyzer}
	probability := q.Kind == calculus.Prob || q.Kind == calculus.Distance
	if s.Runs > 0 && (probability || q.Kind == calculus.Mean || q.Kind == calculus.Saving) {
		list = append(list, Simulation)
	}
	if s.RareRuns > 0 && probability {
		list = append(list, Rare)
	}
	return list
}

// batches groups the points at which a source is asked. One pass of an engine answers a batch.
func (s *sweep) batches(series int, source Source) [][]int {
	var asked []int
	for i, p := range s.points {
		if p.Exact || source != Analyzer {
			asked = append(asked, i)
		}
	}
	if s.Series[series].ByHorizon {
		return slices.Collect(slices.Chunk(asked, len(s.points)))
	}
	return slices.Collect(slices.Chunk(asked, 1))
}

func (s *sweep) jobs() []job {
	engines := map[Source]engine{Simulation: s.options.simulator(s.Runs, false), Rare: s.options.simulator(s.RareRuns, true)}
	var jobs []job
	for series, answers := range s.answers {
		if answers[Analyzer] != nil {
			jobs = append(jobs, func(ctx context.Context) error { return s.analyze(ctx, series) })
		}
		for _, source := range []Source{Simulation, Rare} {
			if answers[source] == nil {
				continue
			}
			for _, batch := range s.batches(series, source) {
				jobs = append(jobs, func(ctx context.Context) error {
					_, err := s.ask(ctx, engines[source], series, source, batch)
					return err
				})
			}
		}
	}
	return jobs
}

// analyze takes the batches in order, so that where it gives up does not depend on timing.
func (s *sweep) analyze(ctx context.Context, series int) error {
	var refusals []string
	for batches := s.batches(series, Analyzer); len(batches) > 0; batches = batches[1:] {
		batch := batches[0]
		if len(refusals) == mostRefusals {
			for _, i := range batch {
				s.answers[series][Analyzer][i].Note = refusals[0]
			}
			continue
		}
		refusal, err := s.ask(ctx, s.options.analyze, series, Analyzer, batch)
		if err != nil {
			return err
		}
		if refusal != "" {
			refusals = append(refusals, refusal)
			if len(batch) > 2 { // the shorter horizons may be within reach
				batches = append(batches, batch[:(len(batch)+2)/3])
			}
		}
	}
	return nil
}

// ask stores an engine's answers to a batch, or else its reason for giving none.
func (s *sweep) ask(ctx context.Context, answer engine, series int, source Source, batch []int) (refusal string, err error) {
	var queries []*calculus.Query
	for _, i := range batch {
		queries = append(queries, s.points[i].Queries[series])
	}
	points, err := answer(ctx, queries)
	refusal, refused := beyond(err)
	if err != nil && !refused {
		return "", err
	}
	for j, i := range batch {
		point := NoAnswer(refusal)
		if !refused {
			point = points[j]
		}
		point.X = s.points[i].X
		s.answers[series][source][i] = point
	}
	return refusal, nil
}

// best is the most informative answer at a point: an exact value, else the
// narrowest sound estimate, else a proved interval.
func (s *sweep) best(series, point int) Point {
	rank := map[Status]int{Computed: 4, Exact: 4, Estimate: 3, Interval: 2, LowerBound: 1}
	best := missing(s.points[point].X, "")
	for _, source := range sources {
		if answers := s.answers[series][source]; answers != nil {
			p := answers[point]
			if rank[p.Status] > rank[best.Status] || p.Status == best.Status && p.Upper-p.Lower < best.Upper-best.Lower {
				best = p
			}
		}
	}
	return best
}

func (s *sweep) kind(series int) calculus.Kind {
	if q := s.points[0].Queries[series]; q != nil {
		return q.Kind
	}
	return ""
}

func (s *sweep) finish(f *Figure) {
	for i, series := range s.Series {
		for _, source := range sources {
			if points := s.answers[i][source]; points != nil {
				f.Data = append(f.Data, Series{series.Label, source, points})
			}
		}
	}
	f.Legend = s.legend()
	if s.Kind == "tradeoff" {
		s.finishTradeoff(f)
	} else {
		s.finishCurves(f)
	}
}
