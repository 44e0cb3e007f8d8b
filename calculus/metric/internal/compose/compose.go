// Package compose takes systems apart along their parallel compositions and restrictions, so that
// the paper's congruence and non-expansiveness theorems can stand in for building a product.
package compose

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// A Difference is a part of one system with the part that has its place in the other.
type Difference [2]*ir.System

// Differences returns pairs of parts whose distances add up to at least that of a and b, without a
// horizon or up to any number of ticks, and the argument for it. It returns nil if nothing smaller will do.
//
// The compiler has checked two of the theorems' side conditions: plants are disjoint, and a process
// touches the devices of its own plant only. The third is that a part was compared under all
// the inputs that its neighbours may give it.
func Differences(a, b *ir.System) (parts []Difference, derivation []string) {
	if a.Shape.Key == b.Shape.Key {
		return nil, nil
	}
	parts, derivation = split(Difference{a, b})
	if len(parts) == 1 && parts[0] == (Difference{a, b}) {
		return nil, nil
	}
	return parts, derivation
}

func split(whole Difference) (parts []Difference, derivation []string) {
	a, b := whole[0].Shape, whole[1].Shape
	if a.Kind != b.Kind || a.Kind == ir.Leaf || !slices.Equal(a.Hidden, b.Hidden) {
		return []Difference{whole}, nil
	}
	left, right := build(operands(a)), build(operands(b))
	unlike, common, ok := align(left, right)
	if !ok || a.Kind == ir.Parallel && !inputsCovered(unlike, common) {
		return []Difference{whole}, nil
	}
	derivation = []string{explain(whole, unlike, common)}
	for _, d := range unlike {
		smaller, steps := split(d)
		parts, derivation = append(parts, smaller...), append(derivation, steps...)
	}
	return parts, derivation
}

// operands lists the parts of a shape, looking through nested parallel compositions.
func operands(shape *ir.Shape) (parts []*ir.Shape) {
	for _, part := range shape.Parts {
		if shape.Kind == ir.Parallel && part.Kind == ir.Parallel {
			parts = append(parts, operands(part)...)
		} else {
			parts = append(parts, part)
		}
	}
	return parts
}

// build compiles each shape alone, or returns nil if one cannot be.
func build(shapes []*ir.Shape) (systems []*ir.System) {
	for _, shape := range shapes {
		sys, err := shape.Build(ir.FinestGranularity)
		if err != nil {
			return nil
		}
		systems = append(systems, sys)
	}
	return systems
}

// align sets aside the parts that both lists have, and pairs the rest in order.
func align(left, right []*ir.System) (unlike []Difference, common []*ir.System, ok bool) {
	if len(left) == 0 || len(left) != len(right) {
		return nil, nil, false
	}
	right = slices.Clone(right)
	for _, part := range left {
		if i := slices.IndexFunc(right, func(other *ir.System) bool { return other.Shape.Key == part.Shape.Key }); i >= 0 {
			common, right = append(common, part), slices.Delete(right, i, i+1)
		} else {
			unlike = append(unlike, Difference{part})
		}
	}
	for i := range unlike {
		unlike[i][1] = right[i]
	}
	return unlike, common, true
}

// inputsCovered reports whether each part that differs can get from its neighbours only what the
// environment could send it too. On its own it is compared under those inputs alone.
func inputsCovered(unlike []Difference, common []*ir.System) bool {
	for i, d := range unlike {
		neighbours := slices.Clone(common)
		for _, other := range slices.Concat(unlike[:i], unlike[i+1:]) {
			neighbours = append(neighbours, other[:]...)
		}
		for _, part := range d {
			for _, p := range part.Procs {
				if p.Kind == ir.Recv && p.Slot != ir.NoSlot && slices.Contains(part.Root.Recvs, p.Index) &&
					slices.ContainsFunc(neighbours, func(n *ir.System) bool { return !sendsOnlyInputs(n, p.Index) }) {
					return false
				}
			}
		}
	}
	return true
}

// sendsOnlyInputs reports whether all that sys may send on a channel is plainly among its declared inputs.
func sendsOnlyInputs(sys *ir.System, channel int) bool {
	if !slices.Contains(sys.Root.Sends, channel) {
		return true
	}
	isSend := func(p *ir.Proc) bool { return p != nil && p.Kind == ir.Send && p.Index == channel }
	for _, p := range sys.Procs {
		if isSend(p) && p.Slot == ir.NoSlot {
			return false
		}
		if p.Kind == ir.Let && isSend(p.Next) && !among(p.Expr, sys.Channels[channel].Inputs) {
			return false
		}
	}
	return true
}

func among(e *ir.Expr, values []exact.Value) bool {
	if e.Op == ir.OpIf {
		return among(e.Args[1], values) && among(e.Args[2], values)
	}
	return e.Op == ir.OpConst && slices.ContainsFunc(values, func(v exact.Value) bool { return exact.Equal(v, e.Value) })
}

func explain(whole Difference, unlike []Difference, common []*ir.System) string {
	terms := []string{}
	for _, d := range unlike {
		terms = append(terms, d.String())
	}
	if len(terms) == 0 {
		return whole.String() + " = 0: they have the same parts in another order"
	}
	bound := whole.String() + " ≤ " + strings.Join(terms, " + ")
	if whole[0].Shape.Kind == ir.Restricted {
		return bound + ": both restrict the same channels, which adds no distance"
	}
	var shared []string
	for _, part := range common {
		shared = append(shared, part.Text)
	}
	bound += ": || adds no distance, as the plants are disjoint and no part is sent a value that it was not compared on"
	if shared != nil {
		bound += "; both sides have " + strings.Join(shared, " and ")
	}
	return bound
}

func (d Difference) String() string { return fmt.Sprintf("d(%s, %s)", d[0].Text, d[1].Text) }
