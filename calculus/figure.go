package calculus

import (
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/syntax"
)

// A Figure is a checked figure declaration: what to draw, not yet computed.
// Package plots/report computes and draws it.
type Figure struct {
	Title string
	Kind  string // "events", "trajectories", "fan", "curves", "tradeoff", "histogram" or "map"
	With  []Setting

	XLabel, YLabel string // empty unless declared
	LogX, LogY     bool

	Runs     int    // of plain simulation; 0 for none
	RareRuns int    // of rare-event simulation; 0 for none
	Ticks    int    // of events, trajectories, fan and histogram
	Variable string // of curves and tradeoff: the name that varies; of histogram: the quantity
	Series   []FigureSeries

	Query *Query       // of a map
	Axes  []FigureAxis // of a map: one or two
	Width float64      // of a map: how narrow its intervals must be; 0 for a hundredth of its highest value

	sweep     *figureSweep
	histogram *histogram
}

// A FigureSeries is one thing that a figure shows.
type FigureSeries struct {
	Label string
	// Role is "random", "lowest" or "highest" for runs that draw so, "quantiles" for those of
	// many runs, and "level" for a constant beside them. Against a variable it is "query", "formula",
	// "bound" or "mark".
	Role string

	System     *System
	Expr, When *Expr   // the quantity, and in events the event
	Level      float64 // of a level
	Panel      int     // which of the figure's quantities this belongs to
	PanelLabel string

	ByHorizon bool // the variable changes nothing but the query's horizon
}

// Figures returns the model's figures in the order written, those of its imports included.
func (m *Model) Figures() []*Figure { return slices.Clone(m.figures) }

// A figureKind says what one kind of figure takes.
type figureKind struct {
	usage   string
	items   []string // the named arguments that add something to draw, and may repeat
	options []string
	runs    int // by default
	check   func(*figureChecker) error
}

var figureKinds = map[string]figureKind{
	"events": {
		"(System, quantity, when = event, ticks = T)",
		[]string{"when", "level"}, []string{"ticks", "runs", "x", "y", "log"}, 100, (*figureChecker).events,
	},
	"trajectories": {
		"(System, …, show = quantity, ticks = T)",
		[]string{"show", "level"}, []string{"ticks", "runs", "x", "log"}, 1, (*figureChecker).trajectories,
	},
	"fan": {
		"(System, …, quantity, ticks = T)",
		[]string{"level"}, []string{"ticks", "runs", "x", "y", "log"}, 1000, (*figureChecker).fan,
	},
	"histogram": {
		"(System, …, run quantity, ticks = T)",
		nil, []string{"ticks", "bins", "runs", "exact", "x", "y", "log"}, 10_000, (*figureChecker).histogram,
	},
	"map": {
		"(query, variable, range(from, to, step), …)",
		nil, []string{"width"}, 0, (*figureChecker).initialMap,
	},
	"curves": {
		"(name = range(from, to, step), query, …)",
		[]string{"bound"}, []string{"runs", "rare", "exact", "x", "y", "log"}, 10_000, (*figureChecker).curves,
	},
	"tradeoff": {
		"(name = range(from, to, step), query, query)",
		[]string{"mark"}, []string{"runs", "rare", "exact", "log"}, 10_000, (*figureChecker).tradeoff,
	},
}

const maxFigures = 50

func (m *Model) checkFigures() error {
	var errs []error
	for _, decl := range m.program.decls {
		d, ok := decl.(*syntax.FigureDecl)
		if !ok || len(errs) >= diag.MostErrors {
			continue
		}
		if len(m.figures) == maxFigures {
			return errors.Join(append(errs, d.Pos.Errorf("a model may have at most %d figures", maxFigures))...)
		}
		figure, err := m.figure(d)
		if m.figures = append(m.figures, figure); err != nil {
			errs = append(errs, err)
		}
	}
	return errors.Join(errs...)
}

func (m *Model) figure(d *syntax.FigureDecl) (*Figure, error) {
	names := slices.Sorted(maps.Keys(figureKinds))
	call, ok := d.Body.(*syntax.Call)
	if !ok {
		return nil, d.Body.Position().Errorf("expected a kind of figure with its arguments; the kinds are %s", strings.Join(names, ", "))
	}
	kind, ok := figureKinds[call.Name.Name]
	if !ok {
		return nil, call.Name.Pos.Errorf("unknown kind of figure %s (the kinds are %s)%s", call.Name.Name, strings.Join(names, ", "), diag.Suggest(call.Name.Name, names))
	}
	with, err := m.withClause(d.With)
	if err != nil {
		return nil, err
	}
	if m, err = m.variant(with); err != nil {
		return nil, err
	}
	f := &Figure{Title: d.Title, Kind: call.Name.Name, With: with, Runs: kind.runs}
	return f, kind.check(&figureChecker{Env: m.checked.NewEnv(), model: m, figure: f, call: call, kind: kind})
}
