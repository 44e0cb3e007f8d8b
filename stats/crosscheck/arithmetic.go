package crosscheck

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/big"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/metric"
	"github.com/pccps/pccps/calculus/reach"
)

// Arithmetic answers its parts through kinds, so its entry cannot stand in that table's own declaration.
func init() {
	kinds[calculus.Arithmetic] = kind{
		values: Number, evidence: engines.directly, estimable: true, fineGrid: true,
		witnessless: func(Result) string { return "ask for that of each query by itself" },
		analyzer: analyzer{solve: solveArithmetic, curve: func(_ context.Context, q *calculus.Query, _ []int, _ reach.Options) ([]metric.Result, error) {
			return nil, fmt.Errorf("%s has no single horizon, and so no curve: %w", q.Text, errors.ErrUnsupported)
		}},
	}
}

// partsOf returns the queries in arithmetic, and any other query itself.
func partsOf(q *calculus.Query) []*calculus.Query {
	if formula, parts := q.Parts(); formula != nil {
		return parts
	}
	return []*calculus.Query{q}
}

func systemsOf(q *calculus.Query) (systems []*calculus.System) {
	for _, part := range partsOf(q) {
		for _, system := range []*calculus.System{part.System, part.Other} {
			if system != nil {
				systems = append(systems, system)
			}
		}
	}
	return systems
}

// solveArithmetic narrows the parts of a formula until the whole is no wider than was asked.
func solveArithmetic(ctx context.Context, q *calculus.Query, o reach.Options) (metric.Result, error) {
	var best metric.Result
	wanted := o.Width
	for o.Witness, o.Policy, o.Enough, o.Narrowed = false, false, nil, nil; ; {
		r, widest, err := enclose(ctx, q, o)
		if best.Method == "" || err == nil && r.Upper-r.Lower <= best.Upper-best.Lower {
			best = r
		}
		canNarrow := r.Sufficient && widest > 0
		if best.Sufficient = best.Solved || wanted > 0 && best.Upper-best.Lower <= wanted; best.Sufficient || !canNarrow || err != nil {
			return best, err
		}
		o.Width = widest * min(max(0.7*wanted/(r.Upper-r.Lower), 1.0/16), 0.5)
	}
}

// enclose carries the proved interval of each part through the formula, by interval arithmetic. Its result is
// Sufficient if all parts are, and widest is the greatest width of one that is not solved.
func enclose(ctx context.Context, q *calculus.Query, o reach.Options) (r metric.Result, widest float64, stop error) {
	// onlyRounding is the widest interval, as a share of the numbers involved, whose middle counts as the value.
	const onlyRounding = 1e-7
	formula, parts := q.Parts()
	r = metric.Result{Result: reach.Result{Solved: true, Sufficient: true, Method: "interval arithmetic on the answers to its queries"}}
	var bounds []calculus.Bounds
	size := 0.0
	for _, part := range parts {
		p, err := Exact(ctx, part, o)
		if stop = err; err != nil && (!isStop(err) || p.Method == "") {
			return metric.Result{}, 0, err
		}
		if r.Sufficient = r.Sufficient && (p.Solved || p.Sufficient); !p.Solved {
			widest = max(widest, p.Upper-p.Lower)
		}
		a := Answer{Kind: part.Kind, Exact: &p}
		bounds, size = append(bounds, a.provedBounds()), max(size, math.Abs(p.Value))
		r.Solved, r.Note, r.States = r.Solved && p.Solved, cmp.Or(r.Note, p.Note), r.States+p.States
		r.Choice = r.Choice || p.Choice && a.Scheduled()
		r.Derivation = append(r.Derivation, fmt.Sprintf("%s is %s", part.Text, a.Analyzed()))
	}
	b := formula.Enclose(bounds)
	r.Lower, r.Upper = outward(b.Lower, -1), outward(b.Upper, 1)
	r.Value = r.Lower/2 + r.Upper/2
	switch width := r.Upper - r.Lower; {
	case b.Lower != nil && b.Upper != nil && b.Lower.Cmp(b.Upper) == 0:
		r.Solved, r.Exact = true, b.Lower
		r.Value, _ = b.Lower.Float64()
	case r.Solved && !(width <= onlyRounding*max(size, math.Abs(r.Value)) && !math.IsInf(width, 0)):
		r.Solved, r.Note = false, "a query is infinite, or within rounding error of where the formula jumps or has no value"
	}
	return r, widest, stop
}

// outward returns the nearest float64 on one side of x, which is infinite if x is nil.
func outward(x *big.Rat, side int) float64 {
	if x == nil {
		return math.Inf(side)
	}
	f, exact := x.Float64()
	if exact {
		return f
	}
	return math.Nextafter(f, math.Inf(side))
}
