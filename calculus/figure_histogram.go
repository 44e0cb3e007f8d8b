package calculus

import (
	"math"
	"math/big"
	"slices"

	"github.com/pccps/pccps/calculus/internal/compile"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/property"
	"github.com/pccps/pccps/calculus/internal/syntax"
)

// usualBins is the most that a histogram has unless it declares its own.
const usualBins = 30

// A histogram asks, for each bin and system, the probability that a run quantity is in the bin.
type histogram struct {
	model    *Model
	systems  []syntax.Expr
	quantity syntax.Expr
	ticks    syntax.Expr
	edges    []exact.Value // nil unless declared
	exact    bool
}

// histogram(System, …, run quantity, ticks = T, bins = range(from, to, step))
func (c *figureChecker) histogram() error {
	c.read(c.call.Args)
	f, args := c.figure, c.named("")
	switch {
	case len(args) < 2:
		return c.misuse("needs a system and a run quantity")
	case c.options["ticks"] == nil:
		return c.misuse("needs a horizon")
	}
	quantity := args[len(args)-1]
	h := &histogram{model: c.model, quantity: quantity.value, ticks: c.options["ticks"], exact: true}
	f.histogram, f.Variable, f.Ticks = h, quantity.label, horizon(c.Env, h.ticks)
	for _, system := range args[:len(args)-1] {
		h.systems, f.Series = append(h.systems, system.value), append(f.Series, FigureSeries{Label: system.label, Role: "query"})
		compileQuery(c.Env, h.call(Expect, system.value, h.quantity))
	}
	if x := c.options["exact"]; x != nil {
		truth, _ := c.Constant(x, exact.Boolean)
		h.exact = truth.True()
	}
	if x := c.options["bins"]; x != nil {
		if h.edges = c.values(x); len(h.edges) == 1 {
			c.Errorf(x, "these are the edges of the bins, so there must be at least two")
		}
	} else if f.Runs == 0 {
		c.Errorf(c.options["runs"], "without runs, a histogram needs bins = range(from, to, step)")
	}
	return c.Err()
}

func (h *histogram) call(kind Kind, args ...syntax.Expr) *syntax.Call {
	at := syntax.At{Pos: h.quantity.Position()}
	call := &syntax.Call{At: at, Name: &syntax.Ident{At: at, Name: string(kind)}}
	for _, arg := range args {
		call.Args = append(call.Args, &syntax.Arg{Value: arg})
	}
	call.Args = append(call.Args, &syntax.Arg{Name: &syntax.Ident{At: at, Name: "ticks"}, Value: h.ticks})
	return call
}

func (h *histogram) number(v exact.Value) syntax.Expr {
	return &syntax.Number{At: syntax.At{Pos: h.quantity.Position()}, Text: v.String(), Value: v.Rat()}
}

// Bins returns the points of a histogram, and nothing for any other figure. Unless its bins are declared,
// they cover the values that sample finds for quantile queries, which it should take from the runs to be shown.
func (f *Figure) Bins(sample func(*Query) (float64, error)) ([]FigurePoint, error) {
	h := f.histogram
	if h == nil {
		return nil, nil
	}
	env, edges := h.model.checked.NewEnv(), h.edges
	if edges == nil {
		var err error
		if edges, err = h.cover(env, sample); err != nil {
			return nil, err
		}
	}
	var points []FigurePoint
	at := syntax.At{Pos: h.quantity.Position()}
	compare := func(op string, edge exact.Value) syntax.Expr {
		return &syntax.Binary{At: at, Op: op, X: h.quantity, Y: h.number(edge)}
	}
	for i, to := range edges[1:] {
		centre := exact.Quo(exact.Add(edges[i], to), exact.Int(2))
		point := FigurePoint{Value: centre.String(), X: centre.Float(), Width: exact.Sub(to, edges[i]).Float(), Exact: h.exact}
		for _, system := range h.systems {
			inside := &syntax.Binary{At: at, Op: "and", X: compare(">=", edges[i]), Y: compare("<", to)}
			point.Queries, point.Numbers = append(point.Queries, compileQuery(env, h.call(Prob, system, inside))), append(point.Numbers, 0)
		}
		points = append(points, point)
	}
	return points, env.Err()
}

// cover returns round edges for all the values that were seen.
func (h *histogram) cover(env *compile.Env, sample func(*Query) (float64, error)) ([]exact.Value, error) {
	var seen []float64
	grid := big.NewInt(1) // every value is a multiple of 1/grid, unless that is 0
	for _, system := range h.systems {
		for _, level := range []exact.Value{exact.Frac(1, maxFigureRuns), exact.Int(1)} {
			q := compileQuery(env, h.call(Quantile, system, h.quantity, h.number(level)))
			value, err := sample(q)
			if err != nil {
				return nil, err
			}
			seen = append(seen, value)
			if d, known := property.Denominator(ir.Open(q.System), ir.Open(q.Expr)); !known {
				grid.SetInt64(0)
			} else {
				grid.Mul(grid, new(big.Int).Quo(big.NewInt(d), new(big.Int).GCD(nil, nil, grid, big.NewInt(d))))
			}
		}
	}
	low, high := exact.FromFloat(slices.Min(seen)), exact.FromFloat(slices.Max(seen))
	step, shift := roundStep(slices.Min(seen), slices.Max(seen)), exact.Int(0)
	if grid.Sign() > 0 {
		// Bins of unequal numbers of possible values would make a flat distribution look jagged.
		unit := exact.FromRat(new(big.Rat).SetFrac(big.NewInt(1), grid))
		if step = exact.Mul(unit, exact.Ceil(exact.Quo(step, unit))); exact.Equal(step, unit) {
			shift = exact.Quo(unit, exact.Int(2))
		}
	}
	edges := []exact.Value{exact.Sub(exact.Mul(step, exact.Floor(exact.Quo(exact.Add(low, shift), step))), shift)}
	for exact.Cmp(edges[len(edges)-1], high) <= 0 {
		edges = append(edges, exact.Add(edges[len(edges)-1], step))
	}
	return edges, nil
}

// roundStep returns 1, 2 or 5 times a power of ten, which divides a range into at most usualBins.
func roundStep(low, high float64) exact.Value {
	least := max(high/usualBins-low/usualBins, 1e-9*math.Abs(high), 1e-300)
	if low == high {
		least = max(math.Abs(high), 1) / usualBins
	}
	power := exact.Pow(exact.Int(10), int64(math.Floor(math.Log10(least))))
	for _, factor := range []int64{1, 2, 5} {
		if step := exact.Mul(power, exact.Int(factor)); step.Float() >= least {
			return step
		}
	}
	return exact.Mul(power, exact.Int(10))
}
