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
	maxFigureSlots  = 1_000_000  // of all series together, since a report lists every point
	maxFanSlots     = 20_000_000 // likewise, since all their values are kept to be sorted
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
	}
	for _, run := range c.named("") {
		draws, x := c.draws(run.value)
		sys, panel := c.System(x), 0
		if sys == nil {
			continue
		}
		c.firstPanels = nil
		for _, item := range shown {
			c.firstPanels = append(c.firstPanels, panel)
			elements := c.Observables(sys, item.value, exact.Number, compile.OfState, true)
			for _, quantity := range elements {
				label := item.label + strings.TrimPrefix(quantity.Text, syntax.ExprString(item.value))
				c.figure.Series = append(c.figure.Series, FigureSeries{
					Label: run.label, Role: draws, Panel: panel, PanelLabel: label, System: ir.Seal[System](sys), Expr: ir.Seal[Expr](quantity),
				})
				panel++
			}
			if panel > maxFigurePanels {
				c.Errorf(item.value, "a figure may show at most %d quantities", maxFigurePanels)
				return c.Err()
			}
		}
		c.firstPanels = append(c.firstPanels, panel)
	}
	return c.finishRuns()
}

// fan(System, …, quantity, level = number, …, ticks = T)
func (c *figureChecker) fan() error {
	c.read(c.call.Args)
	args := c.named("")
	if len(args) < 2 {
		return c.misuse("needs a system and a quantity")
	}
	quantity := args[len(args)-1]
	for _, system := range args[:len(args)-1] {
		if sys := c.System(system.value); sys != nil {
			c.figure.Series = append(c.figure.Series, FigureSeries{
				Label: system.label, Role: "quantiles", PanelLabel: cmp.Or(c.figure.YLabel, quantity.label),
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

// finishRuns reads the horizon, and puts each level in the panels of what is shown before it.
func (c *figureChecker) finishRuns() error {
	f := c.figure
	if c.options["ticks"] == nil {
		return c.misuse("needs a horizon")
	}
	f.Ticks = horizon(c.Env, c.options["ticks"])
	slots, limit := 0.0, maxFigureSlots
	for _, s := range f.Series {
		runs := f.Runs
		if s.Role == "lowest" || s.Role == "highest" {
			runs = 1
		}
		if slots += float64(runs) * float64(f.Ticks); s.Role == "quantiles" {
			limit = maxFanSlots
		}
	}
	if f.Runs == 0 {
		c.Errorf(c.options["runs"], "%s needs at least one run", f.Kind)
	} else if slots > float64(limit) {
		c.Errorf(c.options["ticks"], "this figure would draw %.0f ticks in all, but the limit is %d; lower ticks or runs", slots, limit)
	}
	shown := 0
	for _, item := range c.items {
		switch item.name {
		case "show":
			shown++
		case "level":
			from, to := 0, 1
			if at := max(shown, 1); at < len(c.firstPanels) {
				from, to = c.firstPanels[at-1], c.firstPanels[at]
			}
			value, ok := c.Constant(item.value, exact.Number)
			for panel := from; ok && panel < to; panel++ {
				f.Series = append(f.Series, FigureSeries{Label: item.label, Role: "level", Level: value.Float(), Panel: panel})
			}
		}
	}
	return c.Err()
}
