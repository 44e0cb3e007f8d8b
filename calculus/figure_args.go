package calculus

import (
	"slices"
	"strings"

	"github.com/pccps/pccps/calculus/internal/compile"
	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/syntax"
)

const (
	maxFigureItems = 24
	maxFigureRuns  = 1_000_000_000
)

// A figureChecker fills in one figure from its declaration.
type figureChecker struct {
	*compile.Env
	model  *Model
	figure *Figure
	call   *syntax.Call
	kind   figureKind

	items   []figureItem
	options map[string]syntax.Expr

	firstPanels []int // of each show, which has one for each element, and then the number of panels
}

// A figureItem is an argument that adds something to draw.
type figureItem struct {
	name  string // empty for a positional argument
	label string // the string before it, else its text
	value syntax.Expr
}

// read sorts arguments into items and options, and applies the options that several kinds share.
func (c *figureChecker) read(args []*syntax.Arg) {
	c.options = map[string]syntax.Expr{}
	var label *syntax.String
	refuseLabel := func() {
		if label != nil {
			c.Errorf(label, "this label names nothing: put it just before what it names")
		}
		label = nil
	}
	for _, arg := range args {
		if text, ok := arg.Value.(*syntax.String); ok && arg.Name == nil {
			refuseLabel()
			label = text
			continue
		}
		if arg.Name != nil && !slices.Contains(c.kind.items, arg.Name.Name) {
			c.option(arg)
			refuseLabel()
			continue
		}
		if len(c.items) == maxFigureItems {
			c.Errorf(arg.Value, "a figure may show at most %d things", maxFigureItems)
			return
		}
		item := figureItem{label: syntax.ExprString(arg.Value), value: arg.Value}
		if arg.Name != nil {
			item.name = arg.Name.Name
		}
		if label != nil {
			item.label, label = label.Value, nil
		}
		c.items = append(c.items, item)
	}
	refuseLabel()
}

func (c *figureChecker) option(arg *syntax.Arg) {
	f, name := c.figure, arg.Name.Name
	switch {
	case !slices.Contains(c.kind.options, name):
		known := slices.Concat(c.kind.items, c.kind.options)
		c.Errorf(arg.Name, "%s has no option %s (it has %s)%s", f.Kind, name, strings.Join(known, ", "), diag.Suggest(name, known))
	case name == "log":
		axis := syntax.ExprString(arg.Value)
		if f.LogX, f.LogY = f.LogX || axis == "x", f.LogY || axis == "y"; axis != "x" && axis != "y" {
			c.Errorf(arg.Value, "write log = x or log = y, or both in turn")
		}
	case c.options[name] != nil:
		c.Errorf(arg.Name, "%s is given twice", name)
	case name == "x":
		f.XLabel = c.axisLabel(arg.Value)
	case name == "y":
		f.YLabel = c.axisLabel(arg.Value)
	case name == "runs":
		f.Runs = c.runs(arg.Value)
	case name == "rare":
		f.RareRuns = c.runs(arg.Value)
	}
	c.options[name] = arg.Value
}

func (c *figureChecker) axisLabel(x syntax.Expr) string {
	text, ok := x.(*syntax.String)
	if !ok {
		c.Errorf(x, "the label of an axis is text in double quotes")
		return ""
	}
	return text.Value
}

func (c *figureChecker) runs(x syntax.Expr) int {
	value, ok := c.Constant(x, exact.Number)
	n, whole := value.Whole()
	if ok && (!whole || n < 0 || n > maxFigureRuns) {
		c.Errorf(x, "a number of runs is a whole number from 0 to %d, but this is %s", maxFigureRuns, value)
	}
	return int(n)
}

// named returns the items of one name.
func (c *figureChecker) named(name string) []figureItem {
	return slices.DeleteFunc(slices.Clone(c.items), func(item figureItem) bool { return item.name != name })
}

// misuse reports that the call as a whole has the wrong shape.
func (c *figureChecker) misuse(problem string) error {
	c.Errorf(c.call.Name, "%[1]s %[2]s: write %[1]s%[3]s", c.figure.Kind, problem, c.kind.usage)
	return c.Err()
}
