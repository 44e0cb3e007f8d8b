// Package compose takes systems apart along their parallel compositions and restrictions, so that
// the paper's congruence and non-expansiveness theorems can stand in for building a product.
package compose

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pccps/pccps/calculus/internal/ir"
)

// A Difference is a part of one system with the part that has its place in the other.
type Difference [2]*ir.System

// Differences returns pairs of parts whose distances add up to at least that of a and b, without a
// horizon or up to any number of ticks, and the argument for it. It returns nil if nothing smaller will do.
//
// The compiler has checked two of the theorems' side conditions: plants are disjoint, and a process
// touches the devices of its own plant only. The third is that a part is compared under all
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
	unlike, common, ok := align(build(whole[0], operands(a)), build(whole[1], operands(b)))
	if !ok || a.Kind == ir.Parallel && slices.ContainsFunc(unlike, Difference.drawsAtStart) || !admitNeighbours(unlike, common) {
		return []Difference{whole}, nil
	}
	derivation = []string{explain(whole, unlike, common)}
	for _, d := range unlike {
		smaller, steps := split(d)
		parts, derivation = append(parts, smaller...), append(derivation, steps...)
	}
	if a.Kind == ir.Restricted && len(derivation) == 1 { // lifting a restriction alone makes nothing smaller
		return []Difference{whole}, nil
	}
	return parts, derivation
}

// drawsAtStart reports whether composition fails for these parts. Alone, a part may put off its initial
// draw while it answers the other's internal steps. In company, that draw comes before all else.
func (d Difference) drawsAtStart() bool { return d[0].DrawsAtStart() || d[1].DrawsAtStart() }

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

// build compiles some parts of whole alone, under the same inputs, or returns nil if one cannot be.
func build(whole *ir.System, shapes []*ir.Shape) (systems []*ir.System) {
	for _, shape := range shapes {
		sys, err := shape.Build(ir.FinestGranularity)
		if err != nil {
			return nil
		}
		sys.Channels, systems = whole.Channels, append(systems, sys)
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
	bound += ": || adds no distance, as the plants are disjoint and each part is compared on all that it can be sent"
	if shared != nil {
		bound += "; both sides have " + strings.Join(shared, " and ")
	}
	return bound
}

func (d Difference) String() string { return fmt.Sprintf("d(%s, %s)", d[0].Text, d[1].Text) }
