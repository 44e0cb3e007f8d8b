package rare

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/guide"
	"github.com/pccps/pccps/sim/internal/estimator"
	"github.com/pccps/pccps/sim/internal/stream"
)

// The seconds of work for an estimate with neither a number of runs nor a stopping rule, and the most under a
// stopping rule. One that its own pilot doubts gets less, since it is likely to end undecided.
const defaultWork, mostWork, doubtedWork = 2, 120, 15

// A planner makes the plans of one target.
type planner struct {
	Target
	request    estimator.Request
	importance *calculus.Expr
	work       float64 // of the guides so far
}

// plan returns nil if no guide finds a way.
func (p *planner) plan(ctx context.Context, r calculus.Reduction) (*estimator.Plan, error) {
	var plans []*estimator.Plan
	for _, objective := range []*calculus.Objective{r.X, r.Y} {
		if objective == nil {
			continue
		}
		plan, err := p.planObjective(ctx, objective)
		if plan == nil {
			return nil, err
		}
		plans = append(plans, plan)
	}
	plan := plans[0]
	if r.Form != calculus.Expectation {
		formula, texts := new(calculus.Formula), map[calculus.Form]string{
			calculus.Complement: "1 - query(0)", calculus.Share: "1 / (1 + query(1) / query(0))", calculus.Ratio: "min(query(0) / query(1), 1)",
		}
		if err := formula.UnmarshalText([]byte(texts[r.Form])); err != nil {
			return nil, err
		}
		plan = estimator.Join(formula, plans...)
	}
	for i := range plan.Readouts {
		plan.Readouts[i].Note = cmp.Or(plan.Readouts[i].Note, r.Note)
	}
	return plan, nil
}

// A group is some horizons, by index, and the guide for the last of them.
type group struct {
	*guide.Guide
	first, last int
}

func (p *planner) planObjective(ctx context.Context, objective *calculus.Objective) (*estimator.Plan, error) {
	const alike = 4 // the ratio of probabilities that one guide serves
	var groups []group
	for last := len(p.Ticks) - 1; last >= 0; last = groups[len(groups)-1].first - 1 {
		g, err := p.guide(ctx, objective, Target{Ticks: p.Ticks[:last+1]}.horizon())
		if err != nil || g == nil && groups == nil {
			return nil, err
		}
		if g == nil { // to all appearances the event cannot come so soon
			groups[len(groups)-1].first = 0
			break
		}
		first := last
		for first > 0 && alike*g.Chance(p.Ticks[first-1]) >= g.Chance(p.Ticks[last]) {
			first--
		}
		groups = append(groups, group{g, first, last})
	}
	if p.Ticks[0] == calculus.Unbounded {
		return p.endless(ctx, groups[0].Guide)
	}
	return p.within(groups), nil
}

func (p *planner) guide(ctx context.Context, objective *calculus.Objective, ticks int) (*guide.Guide, error) {
	o := guide.Options{Ticks: ticks, Importance: p.importance, Seed: stream.Derive(p.request.Seed, "guide"), Workers: p.request.Workers}
	before := p.work
	return guide.Prepare(ctx, objective, o, func(work float64) {
		// How much is left is not known. Most searches take about a second of work.
		if p.work = before + work; p.request.Preparing != nil {
			p.request.Preparing(p.work / (p.work + 1))
		}
	})
}

// sized returns a plan whose numbers of runs suit the work of its guides.
func sized(design estimator.Design, groups []group) *estimator.Plan {
	work, most := 0.0, float64(mostWork)
	for _, g := range groups {
		found := g.Findings()
		chance := g.Chance(found.Ticks)
		if work += found.RunWork; estimator.Doubt(&found, chance, chance/2, chance*2) != "" {
			most = doubtedWork
		}
	}
	design.Sampler = SamplerName
	return &estimator.Plan{Design: design, Runs: int64(min(max(defaultWork/work, 200), 10_000)), MaxRuns: int64(max(most/work, 1000))}
}

func method(g *guide.Guide) string { return "importance sampling, guided by " + g.String() }

// readout gives the probability at one horizon. With steps, a second set of columns has the hits that came in time.
func (t Target) readout(law estimator.Law, horizon int) estimator.Readout {
	all := estimator.Term{Law: law, Column: horizon}
	if t.Steps == nil {
		return estimator.Readout{X: all}
	}
	return estimator.Readout{Form: estimator.Between, X: estimator.Term{Law: law, Column: len(t.Ticks) + horizon}, Y: all}
}

// record adds a hit to the columns of some horizons.
func (t Target) record(hit guide.Ending, first, last int, out *estimator.Outcome) {
	for i := last; i >= first && hit.Slot <= t.Ticks[i]; i-- {
		if out.Values[i] += hit.Weight; t.Steps != nil && hit.Steps < t.Steps[i] && !hit.Deadlocked {
			out.Values[len(t.Ticks)+i] += hit.Weight
		}
	}
}

// note passes on whether a path had a choice or deadlocked.
func (t Target) note(end guide.Ending, out *estimator.Outcome) {
	out.Choice = out.Choice || end.Choice
	for i, horizon := range t.Ticks {
		if end.Deadlocked && (end.Slot <= horizon || horizon == calculus.Unbounded) {
			out.Deadlock = min(cmp.Or(out.Deadlock, i+1), i+1)
			return
		}
	}
}

// within has a column for each horizon, and a further one for each guide: the hits within the horizon of its findings.
func (t Target) within(groups []group) *estimator.Plan {
	checks := len(t.Ticks) + len(t.Steps)
	design := estimator.Design{Columns: checks + len(groups), Readouts: make([]estimator.Readout, len(t.Ticks))}
	for n, g := range groups {
		for i := g.first; i <= g.last; i++ {
			r := t.readout(estimator.Weighted, i)
			r.Method, r.Steering = method(g.Guide), estimator.NewSteering(g.Findings(), checks+n, t.Ticks[i])
			design.Readouts[i] = r
		}
	}
	plan := sized(design, groups)
	plan.NewSampler = func() estimator.Sampler {
		samplers := make([]*guide.Sampler, len(groups))
		for n, g := range groups {
			samplers[n] = g.NewSampler()
		}
		return func(ctx context.Context, src *stream.Stream, out *estimator.Outcome) error {
			for n, g := range groups {
				checked := g.Findings().Ticks
				plain, err := samplers[n].Run(ctx, src, func(hit guide.Ending) {
					t.record(hit, g.first, g.last, out)
					if t.note(hit, out); hit.Slot <= checked {
						out.Values[checks+n] += hit.Weight
					}
				})
				if t.note(plain, out); err != nil {
					return err
				}
			}
			return nil
		}
	}
	return plan
}

// endless counts what is still undecided at the cutoff as a miss for the lower end, and as a hit for the upper.
// An exact guide knows how much that is. Otherwise the plain paths show it.
func (t Target) endless(ctx context.Context, g *guide.Guide) (*estimator.Plan, error) {
	ceiling, err := g.Ceiling(ctx)
	if err != nil {
		return nil, err
	}
	open := ceiling - g.Chance(t.horizon())
	if math.Abs(open) < 1e-9*ceiling { // rounding
		open = 0
	}
	plan := sized(estimator.Design{Columns: 2, Readouts: []estimator.Readout{{
		Form: estimator.Censored, X: estimator.Term{Law: estimator.Weighted}, Y: estimator.Term{Law: estimator.Weighted, Column: 1},
		Method: method(g), Steering: estimator.NewSteering(g.Findings(), 0, t.horizon()),
		Note: fmt.Sprintf("paths are cut off at tick %d, and those still undecided may go either way", t.horizon()),
	}}}, []group{{Guide: g}})
	plan.NewSampler = func() estimator.Sampler {
		sampler := g.NewSampler()
		return func(ctx context.Context, src *stream.Stream, out *estimator.Outcome) error {
			plain, err := sampler.Run(ctx, src, func(hit guide.Ending) {
				out.Values[0] += hit.Weight
				t.note(hit, out)
			})
			if out.Values[1] = out.Values[0]; g.Exact() {
				out.Values[1] += open
			} else if plain.Cut {
				out.Values[1]++
			}
			t.note(plain, out)
			return err
		}
	}
	return plan, nil
}

// counting plans plain runs by the rules, which count their steps.
func (t Target) counting() *estimator.Plan {
	const slotsPerLook, defaultSlots, mostSlots = 1 << 10, 4e6, 150e6
	slots := float64(t.horizon()+1) * guide.Survey(t.System).Effort
	plan := &estimator.Plan{
		Design: estimator.Design{Sampler: SamplerName, Columns: 2 * len(t.Ticks)},
		Runs:   int64(min(max(defaultSlots/slots, 200), 10_000)), MaxRuns: int64(max(mostSlots/slots, 1000)),
	}
	for i := range t.Ticks {
		plan.Readouts = append(plan.Readouts, t.readout(estimator.Binomial, i))
	}
	plan.NewSampler = func() estimator.Sampler {
		steerer, path := guide.Blind(t.System, t.Event).NewSteerer(), new(guide.Path)
		return func(ctx context.Context, src *stream.Stream, out *estimator.Outcome) error {
			end := guide.Ending{Weight: 1, Slot: -1}
			for path.Reset(); end.Slot < t.horizon() && !end.Hit && !end.Deadlocked; {
				slot, err := steerer.Step(path, t.horizon()-end.Slot, src)
				if end.Slot++; err != nil || end.Slot%slotsPerLook == slotsPerLook-1 && ctx.Err() != nil {
					return cmp.Or(err, ctx.Err())
				}
				end.Steps, end.Hit, end.Deadlocked, end.Choice = end.Steps+slot.Steps, slot.Hit, slot.Deadlocked, end.Choice || slot.Choice
			}
			if t.note(end, out); end.Hit {
				t.record(end, 0, len(t.Ticks)-1, out)
			}
			return nil
		}
	}
	return plan
}
