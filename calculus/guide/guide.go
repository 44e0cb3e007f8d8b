// Package guide finds the ways to a rare event, and steers runs along them.
//
// In goes an objective. Out comes a guide, with the ways that it follows and a second estimate to hold its runs
// against. A system with few states is steered by its exact Markov chain. For any other, subset simulation
// searches the rare conditions of the model for cut sets, and the cross-entropy method fits a mixture of
// importance densities to them. A steered run has an exact weight, so a guide can change the variance of an
// estimate but never its mean. The estimators that use it are behind sim.Options.Rare.
package guide

import (
	"cmp"
	"context"
	"fmt"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/guide/internal/chain"
	"github.com/pccps/pccps/calculus/guide/internal/cutset"
	"github.com/pccps/pccps/calculus/guide/internal/replay"
	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// Version is the number of the guides of the first release.
//
// Deprecated: a constant cannot change, so use Revision.
const Version = 1

// Revision returns a number that changes whenever the same options and random words may steer a path otherwise.
func Revision() int { return 2 }

// Options say what to learn. Equal options give equal guides, whatever Workers is.
type Options struct {
	Ticks      int            // the longest horizon
	Importance *calculus.Expr // if not nil, a quantity that rises or falls as the event nears
	Budget     int            // how many outcomes of time slots an exact chain may have; 0 for a default
	Seed       uint64
	Workers    int
}

// A Guide is safe for concurrent use.
type Guide struct {
	objective *ir.Objective
	model     *replay.Model
	text      string
	findings  Findings

	// It has one of these, unless it is blind.
	chain *chain.Chain
	plan  *cutset.Plan
}

const (
	defaultBudget = 200_000
	// longestSearch is the horizon beyond which the search takes the later slots to be like the earlier.
	longestSearch = 10_000
	// longestRun bounds the horizon, since a steered run is kept in memory.
	longestRun = 2_000_000
)

// Prepare returns a guide to the runs in which a probability objective has the value 1, or nil if it finds none.
// Unless progress is nil, it is told now and then about how many seconds of work are done.
func Prepare(ctx context.Context, objective *calculus.Objective, o Options, progress func(work float64)) (*Guide, error) {
	g, b := &Guide{objective: ir.Open(objective)}, budget.New(ctx, 0)
	if !g.objective.Probability {
		return nil, fmt.Errorf("%s is not an event, so runs cannot be steered towards it", g.objective.Text)
	}
	if o.Ticks > longestRun {
		return nil, diag.Limitf("shorten the horizon, or sample plainly", "a steered run may have at most %d ticks", longestRun)
	}
	err := b.Try(func() {
		var importance []*ir.Observable
		if o.Importance != nil {
			importance = append(importance, ir.Open(o.Importance))
		}
		g.model = replay.NewModel(b, g.objective, o.Ticks, importance, o.Seed)
		if importance == nil {
			g.chain = chain.Build(b, g.model, cmp.Or(o.Budget, defaultBudget))
		}
		if g.chain != nil && g.chain.Chance(o.Ticks) == 0 {
			return
		}
		searched := *g.model
		if g.chain == nil && g.objective.Final == nil {
			searched.Ticks = min(o.Ticks, longestSearch)
		}
		pool := searched.NewPool(b, o.Workers, o.Seed)
		if progress != nil {
			pool.Report = func() { progress(b.Spent() / budget.Second) }
		}
		if g.chain != nil {
			g.followChain(pool)
		} else {
			g.search(pool, importance != nil)
		}
	})
	if err != nil || g.text == "" {
		return nil, err
	}
	return g, nil
}

// exactCost is about how many times as long a slot takes in exact arithmetic as in floating point.
const exactCost = 3

func (g *Guide) followChain(pool *replay.Pool) {
	const slots, fewest, most = 100_000, 32, 1000
	census := cutset.TakeCensus(pool)
	hits := make([]replay.Weighted[*replay.Trace], min(max(slots/(pool.Ticks+1), fewest), most))
	pool.Each(len(hits), nil, true, func(w *replay.Worker, i int) {
		end, _ := g.chain.Sample(w, w.Words)
		hits[i] = replay.Weighted[*replay.Trace]{Run: end.Trace(census.Rare), Weight: 1}
	})
	g.text = fmt.Sprintf("the exact chain (%d states)", g.chain.States())
	g.findings = Findings{
		Ticks: pool.Ticks, Ways: ways(pool, census, hits), Whole: Figure{Value: g.chain.Chance(pool.Ticks)},
		RunWork: exactCost * float64(pool.SlotCost*(pool.Ticks+1)) / budget.Second,
	}
}

func (g *Guide) search(pool *replay.Pool, hinted bool) {
	census := cutset.TakeCensus(pool)
	if g.plan = cutset.Search(pool, census); g.plan == nil {
		return
	}
	g.plan.Mixture.Extend(pool.Ticks, g.model.Ticks)
	g.text = "a mixture fitted to the cut sets that subset simulation found"
	if hinted {
		g.text += " with the importance function"
	}
	stretch := float64(g.model.Ticks+1) / float64(pool.Ticks+1)
	g.findings = Findings{
		Ticks: pool.Ticks, Ways: ways(pool, census, g.plan.Hits), Whole: Figure(g.plan.Whole), Part: Figure(g.plan.Part),
		Unseen: g.plan.Unseen, Unexplored: g.plan.Unexplored, RunWork: exactCost * stretch * g.plan.Slots * float64(pool.SlotCost) / budget.Second,
	}
	for _, condition := range g.plan.Unresolved {
		g.findings.Unresolved = append(g.findings.Unresolved, describe(&pool.Conditions[condition]))
	}
}

// String says what the guide is made of.
func (g *Guide) String() string { return g.text }

// Exact reports whether the guide has seen every state and outcome, so that no effort would better it.
func (g *Guide) Exact() bool { return g.chain != nil }

// Conclusive reports whether a path with no chance within Options.Ticks has none at any time.
func (g *Guide) Conclusive() bool { return g.chain != nil && g.chain.Closed() }

// Ceiling bounds the probability that the event happens at any time. It is 1 unless the guide is exact.
func (g *Guide) Ceiling(ctx context.Context) (ceiling float64, err error) {
	if g.chain == nil {
		return 1, nil
	}
	b := budget.New(ctx, 0)
	err = b.Try(func() { ceiling = g.chain.Ceiling(b) })
	return ceiling, err
}

// Chance returns the guide's own guess at the probability within so many ticks. It may be far out.
func (g *Guide) Chance(ticks int) (chance float64) {
	switch {
	case g.chain != nil:
		return g.chain.Chance(ticks)
	case g.plan == nil:
		return 0
	}
	for _, hit := range g.plan.Hits {
		if hit.Run.End <= ticks {
			chance += hit.Weight
		}
	}
	return chance * max(float64(min(ticks, g.model.Ticks)+1)/float64(g.findings.Ticks+1), 1)
}

// Findings returns what was learned in preparing the guide. The caller must not change it.
func (g *Guide) Findings() Findings { return g.findings }
