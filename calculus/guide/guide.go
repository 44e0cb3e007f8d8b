// Package guide learns where a system is near a rare event, and steers runs of it there.
//
// A steered slot comes with its exact likelihood ratio, so a guide can change the variance of an
// estimate but never its mean. The estimators that use it are behind sim.Options.Rare.
package guide

import (
	"context"
	"fmt"
	"iter"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/guide/internal/surrogate"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// Version changes whenever the same options and random words may steer a path otherwise.
const Version = 1

// Options say what to learn. Equal options give equal guides, whatever Workers is.
type Options struct {
	Ticks      int            // the longest horizon
	Importance *calculus.Expr // if not nil, the quantity to judge states by
	Budget     int            // about how many time slots may be simulated for each guide
	Seed       uint64
	Workers    int
}

// A Guide is safe for concurrent use.
type Guide struct {
	sys      *ir.System
	event    *ir.Observable
	text     string
	exact    bool
	sketches []*surrogate.Sketch
}

// Blind returns the guide that knows no state, and leaves every draw as it is.
func Blind(sys *calculus.System, event *calculus.Expr) *Guide {
	return &Guide{sys: ir.Open(sys), event: ir.Open(event), text: "nothing"}
}

// Learn yields guides of several kinds, the most promising first, and learns each when it is asked
// for. It leaves out those that know no way to the event, except an exact one.
func Learn(ctx context.Context, sys *calculus.System, event *calculus.Expr, o Options) iter.Seq2[*Guide, error] {
	return func(yield func(*Guide, error) bool) {
		for _, k := range kinds(ir.Open(sys), ir.Open(event), ir.Open(o.Importance)) {
			g, err := k.learn(ctx, Blind(sys, event), o)
			if (g != nil || err != nil) && !yield(g, err) || err != nil || g != nil && g.exact {
				return
			}
		}
	}
}

// A kind of guide is some views, and a description that takes the number of cells.
type kind struct {
	text  string
	exact bool
	views []*surrogate.View
}

// mostParts bounds the plants that get a chain each. Each chain runs the whole system.
const mostParts = 24

func kinds(sys *ir.System, event, importance *ir.Observable) []kind {
	views := surrogate.NewViews(sys, event)
	one := func(view *surrogate.View, text string) kind { return kind{text: text, views: []*surrogate.View{view}} }
	if importance != nil {
		return []kind{
			one(views.Given(importance, true), "a learned chain on the importance function and the processes (%d cells)"),
			one(views.Given(importance, true).Typical(), "a learned chain on the importance function and the processes, from typical states (%d cells)"),
			one(views.Given(importance, false), "a learned chain on the importance function (%d cells)"),
		}
	}
	list := []kind{{text: "the exact chain (%d states)", exact: true, views: []*surrogate.View{views.Exact()}}}
	if n := len(sys.Plants); 1 < n && n <= mostParts && !views.Joint() {
		list = append(list, kind{text: "a learned chain for each plant (%d cells)", views: views.Parts()})
	}
	return append(list,
		one(views.Whole(), "a learned chain (%d cells)"),
		one(views.Margins().Typical(), "a learned chain on what the event and the processes compare (%d cells)"))
}

func (k kind) learn(ctx context.Context, g *Guide, o Options) (*Guide, error) {
	const fullParts = 3 // more parts than this share a budget
	o.Budget = o.Budget * fullParts / max(len(k.views), fullParts)
	sketches := make([]*surrogate.Sketch, len(k.views))
	if err := k.fill(ctx, sketches, o); err != nil {
		return nil, err
	}
	// To miss one part's way to the event while following another's would leave the estimate short, and
	// nothing would show it. So the parts that found none look again, and harder.
	if slices.ContainsFunc(sketches, func(s *surrogate.Sketch) bool { return s != nil }) {
		o.Budget, o.Seed = 3*o.Budget, o.Seed+mostParts
		if err := k.fill(ctx, sketches, o); err != nil {
			return nil, err
		}
	}
	sketches = slices.DeleteFunc(sketches, func(s *surrogate.Sketch) bool { return s == nil })
	if len(sketches) == 0 {
		return nil, nil
	}
	cells := 0
	for _, s := range sketches {
		cells += s.Cells()
	}
	g.text, g.exact, g.sketches = fmt.Sprintf(k.text, cells), k.exact, sketches
	if len(sketches) < len(k.views) {
		g.text += fmt.Sprintf(", where %d of the %d plants showed no way to the event", len(k.views)-len(sketches), len(k.views))
	}
	return g, nil
}

// fill learns the sketches that are missing, and keeps those that are of use.
func (k kind) fill(ctx context.Context, sketches []*surrogate.Sketch, o Options) error {
	var group errgroup.Group
	group.SetLimit(max(o.Workers, 1))
	for i, view := range k.views {
		if sketches[i] != nil {
			continue
		}
		group.Go(func() error {
			s, err := surrogate.Learn(ctx, view, o.Ticks, o.Budget, o.Seed+uint64(i))
			if s != nil && (k.exact || s.Chance(o.Ticks) > 0) {
				sketches[i] = s
			}
			return err
		})
	}
	return group.Wait()
}

// String says what the guide is made of.
func (g *Guide) String() string { return g.text }

// Exact reports whether the guide has seen every state and outcome, so that no effort would better it.
func (g *Guide) Exact() bool { return g.exact }

// Conclusive reports whether a path with no chance within Options.Ticks has none at any time.
func (g *Guide) Conclusive() bool { return g.exact && g.sketches[0].Conclusive() }

// Chance returns the guide's own guess at the probability within so many ticks. It may be far out.
func (g *Guide) Chance(ticks int) (chance float64) {
	for _, s := range g.sketches {
		chance += s.Chance(ticks)
	}
	return chance
}
