package calculus

import (
	"cmp"
	"slices"
	"strings"

	"github.com/pccps/pccps/calculus/internal/compile"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/syntax"
)

const (
	maxFigureSlots  = 1_000_000 // of all series together, since a report lists every point
	maxFigurePanels = 12
)

// events(System, quantity, when = event, …, level = number, …, ticks = T)
func (c *figureChecker) events() error {
	c.read(c.call.Args)
	f, args := c.figure, c.named("")
	switch {
	case len(args) != 2:
		return c.misuse("needs one system and one quantity")
	case len(c.named("when")) == 0:
		return c.misuse("needs an event")
	}
	sys := c.System(args[0].value)
	if sys == nil {
		return c.Err()
	}
	quantity := ir.Seal[Expr](c.Observable(sys, args[1].value, exact.Number, compile.OfState))
	for _, when := range c.named("when") {
		f.Series = append(f.Series, FigureSeries{
			Label: when.label, Role: "random", PanelLabel: cmp.Or(f.YLabel, args[1].label),
			System: ir.Seal[System](sys), Expr: quantity, When: ir.Seal[Expr](c.Observable(sys, when.value, exact.Boolean, compile.OfState)),
		})
	}
	return c.finishRuns()
}

// trajectories(System | lowest(System) | highest(System), …, show = quantity, …, level = number, …, ticks = T)
func (c *figureChecker) trajectories() error {
	c.read(c.call.Args)
	shown := c.named("show")
	switch {
	case len(c.named("")) == 0:
		return c.misuse("needs a system")
	case len(shown) == 0:
		return c.misuse("needs a quantity to show")
	case len(shown) > maxFigurePanels:
		c.Errorf(shown[maxFigurePanels].value, "a figure may show at most %d quantities", maxFigurePanels)
	}
	for _, run := range c.named("") {
		draws, x := c.draws(run.value)
		sys := c.System(x)
		if sys == nil {
			continue
		}
		for panel, quantity := range shown {
			c.figure.Series = append(c.figure.Series, FigureSeries{
				Label: run.label, Role: draws, Panel: panel, PanelLabel: quantity.label,
				System: ir.Seal[System](sys), Expr: ir.Seal[Expr](c.Observable(sys, quantity.value, exact.Number, compile.OfState)),
			})
		}
	}
	return c.finishRuns()
}

// draws takes lowest(…) or highest(…) off a system, unless the model has a system of that name.
func (c *figureChecker) draws(x syntax.Expr) (string, syntax.Expr) {
	call, ok := x.(*syntax.Call)
	if !ok || call.Name.Name != "lowest" && call.Name.Name != "highest" || len(call.Args) != 1 ||
		slices.ContainsFunc(c.model.Systems(), func(head string) bool { return strings.HasPrefix(head, call.Name.Name+"(") }) {
		return "random", x
	}
	return call.Name.Name, call.Args[0].Value
}

// finishRuns reads the horizon, and puts each level in the panel shown before it.
func (c *figureChecker) finishRuns() error {
	f := c.figure
	if c.options["ticks"] == nil {
		return c.misuse("needs a horizon")
	}
	f.Ticks = horizon(c.Env, c.options["ticks"])
	var slots float64
	for _, s := range f.Series {
		runs := f.Runs
		if s.Role != "random" {
			runs = 1
		}
		slots += float64(runs) * float64(f.Ticks)
	}
	if f.Runs == 0 {
		c.Errorf(c.options["runs"], "%s needs at least one run", f.Kind)
	} else if slots > maxFigureSlots {
		c.Errorf(c.options["ticks"], "this figure would draw %.0f ticks in all, but the limit is %d; lower ticks or runs", slots, maxFigureSlots)
	}
	shown := 0
	for _, item := range c.items {
		switch item.name {
		case "show":
			shown++
		case "level":
			if value, ok := c.Constant(item.value, exact.Number); ok {
				f.Series = append(f.Series, FigureSeries{Label: item.label, Role: "level", Level: value.Float(), Panel: max(shown-1, 0)})
			}
		}
	}
	return c.Err()
}
