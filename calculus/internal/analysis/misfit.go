package analysis

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// A draw is reported if rounding moves its mean by more than mostBias, or changes its standard deviation by
// more than mostDistortion, both as shares of the standard deviation that it was meant to have.
const (
	mostBias       = 0.01
	mostDistortion = 0.1
)

const (
	mostBlocks  = 512  // a draw with more outcomes is judged in so many blocks of them
	fineSpread  = 100  // grid steps of standard deviation, from which on rounding cannot matter
	mostListed  = 5    // outcomes in a warning
	mostVisited = 2000 // nodes of one expression, whose lets may unfold exponentially
)

// MisfitDraws returns a warning for each draw of a plant that rounding to the grid biases or erases.
// It takes whatever the draw is added to as lying on the grid.
func MisfitDraws(plant *ir.Plant) (warnings []*diag.Error) {
	judged := map[*ir.Expr]bool{}
	for _, block := range []*ir.Block{&plant.Initialize, &plant.Evolve, &plant.Measure} {
		m := misfit{plant: plant, block: block}
		judge := func(draw *ir.Expr, factor exact.Value, scale int64) {
			if warning := m.judge(draw, factor, scale); warning != nil && !slices.ContainsFunc(warnings, warning.SamePlace) {
				warnings = append(warnings, warning)
			}
			judged[draw] = true
		}
		for _, m.branch = range []int{1, 2} {
			for _, assign := range block.Assigns {
				m.visitAdded(assign.Value, judge)
			}
		}
		for _, e := range block.Exprs() {
			for node := range e.Nodes() {
				if node.Op == ir.OpDraw && !judged[node] {
					judge(node, exact.Int(1), 0)
				}
			}
		}
	}
	return warnings
}

// A misfit looks at the draws of one block, with every conditional taking one of its branches.
type misfit struct {
	plant  *ir.Plant
	block  *ir.Block
	branch int
}

func (m *misfit) affine(e *ir.Expr) affine {
	visited := 0
	return affineOf(e, func(e *ir.Expr) *ir.Expr {
		switch visited++; {
		case visited > mostVisited:
		case e.Op == ir.OpLocal && e.Index != ir.NoSlot:
			return m.block.Lets[e.Index]
		case e.Op == ir.OpIf:
			return e.Args[m.branch]
		case e.Op == ir.OpMin || e.Op == ir.OpMax: // a saturation lets its other operand through
			if i := slices.IndexFunc(e.Args, func(arg *ir.Expr) bool { return arg.Op == ir.OpConst }); i >= 0 {
				return e.Args[1-i]
			}
		}
		return nil
	})
}

// visitAdded visits the draws of which a constant multiple is added to a stored number.
func (m *misfit) visitAdded(stored *ir.Expr, visit func(draw *ir.Expr, factor exact.Value, scale int64)) {
	if stored.Op == ir.OpLocal && stored.Index != ir.NoSlot {
		stored = m.block.Lets[stored.Index]
	}
	if stored.Op != ir.OpStore || stored.Kinds != exact.Number {
		return
	}
	for _, t := range m.affine(stored.Args[0]).terms {
		if t.node.Distribution != nil && t.factor.Sign() != 0 {
			visit(t.node, t.factor, stored.Scale)
		}
	}
}

// An outcome is a value with its probability.
type outcome struct {
	value exact.Value
	mass  float64
}

// law returns the outcomes of a draw, less what in them only moves with the state, and the mean and
// variance that it was meant to have. There are no outcomes if more than its place depends on the state.
func (m *misfit) law(e *ir.Expr) (outcomes []outcome, mean, variance float64) {
	var parameters, moved []exact.Value
	for _, parameter := range e.Parameters() {
		form := m.affine(parameter)
		parameters, moved = append(parameters, form.constant), append(moved, form.at(exact.Int(1)))
	}
	var d ir.Draw
	mean, variance = e.Distribution.Moments(parameters)
	_, other := e.Distribution.Moments(moved)
	if other != variance || diag.Try(func() { d.Set(e, parameters) }) != nil {
		return nil, 0, 0
	}
	if e.Op == ir.OpChoice {
		for i, branch := range d.Branches {
			outcomes = append(outcomes, outcome{m.affine(e.Args[len(parameters)+branch]).constant, d.Weights[i].Float()})
		}
		mean, variance = moments(outcomes)
		return outcomes, mean, variance
	}
	size := d.Count/mostBlocks + 1
	size += 1 - size%2 // so that a block has a middle
	for low := int64(0); low < d.Count; low += size {
		high := min(low+size, d.Count)
		below, _ := d.Tails(low)
		upTo, _ := d.Tails(high)
		outcomes = append(outcomes, outcome{d.Value((low + high - 1) / 2), upTo - below})
	}
	return outcomes, mean, variance
}

func moments(outcomes []outcome) (mean, variance float64) {
	for _, o := range outcomes {
		mean += o.mass * o.value.Float()
	}
	for _, o := range outcomes {
		variance += o.mass * math.Pow(o.value.Float()-mean, 2)
	}
	return mean, variance
}

// judge looks at a multiple of a draw that is then rounded to the grid of scale, or with 0 to none.
func (m *misfit) judge(draw *ir.Expr, factor exact.Value, scale int64) *diag.Error {
	outcomes, mean, variance := m.law(draw)
	size, step := math.Abs(factor.Float()), math.Pow10(-m.plant.Granularity)
	if mean *= factor.Float(); outcomes == nil || variance == 0 || math.Sqrt(variance)*min(size, 1) > fineSpread*step {
		return nil
	}
	spread := size * math.Sqrt(variance)
	if _, discrete := moments(outcomes); draw.Distribution == ir.Uniform && discrete > variance {
		spread = size * math.Sqrt(discrete) // both its ends count in full, as the paper means them to
	}
	for _, base := range []exact.Value{exact.Int(0), exact.Frac(1, max(scale, 1))} { // a tie goes by what the draw is added to
		stored := make([]outcome, len(outcomes))
		for i, o := range outcomes {
			if stored[i] = (outcome{exact.Mul(factor, o.value), o.mass}); scale > 0 {
				stored[i].value = exact.Sub(exact.Round(exact.Add(base, stored[i].value), scale), base)
			}
		}
		if effect := distortion(stored, mean, spread); effect != "" {
			name, _ := draw.Distribution.Signature()
			return draw.Pos.Errorf("%s does not fit the grid of granularity %d, and after rounding %s: %s; "+
				"raise the granularity, or use values on the grid", name, m.plant.Granularity, listed(stored), effect)
		}
	}
	return nil
}

// distortion says how some outcomes miss the mean and standard deviation that they were meant to have, if they do.
func distortion(outcomes []outcome, mean, spread float64) string {
	actual, variance := moments(outcomes)
	switch deviation := math.Sqrt(variance); {
	case deviation < 1e-6*spread:
		return "it is no noise at all"
	case math.Abs(actual-mean) > mostBias*spread:
		return fmt.Sprintf("its mean is %.3g in place of %.3g", math.Round(actual/spread*1e9)*spread/1e9, mean)
	case math.Abs(deviation-spread) > mostDistortion*spread:
		return fmt.Sprintf("its standard deviation is %.3g in place of %.3g", deviation, spread)
	}
	return ""
}

func listed(outcomes []outcome) string {
	slices.SortStableFunc(outcomes, func(a, b outcome) int { return exact.Cmp(a.value, b.value) })
	var merged []outcome
	for _, o := range outcomes {
		if last := len(merged) - 1; last >= 0 && exact.Equal(merged[last].value, o.value) {
			merged[last].mass += o.mass
		} else {
			merged = append(merged, o)
		}
	}
	if len(merged) == 1 {
		return "its only outcome is " + merged[0].value.String()
	}
	if len(merged) > mostListed {
		return fmt.Sprintf("its outcomes run from %s to %s", merged[0].value, merged[len(merged)-1].value)
	}
	var texts []string
	for _, o := range merged {
		texts = append(texts, fmt.Sprintf("%s (%.3g%%)", o.value, 100*o.mass))
	}
	return "its outcomes are " + strings.Join(texts, ", ")
}
