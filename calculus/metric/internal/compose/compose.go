// Package compose takes systems apart along their parallel compositions and restrictions, so that
// the paper's congruence and non-expansiveness theorems can stand in for building a product.
package compose

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pccps/pccps/calculus"

	"github.com/pccps/pccps/calculus/internal/ir"
)

// A Comparison is two systems whose distance is wanted, with the environment in which it is.
type Comparison struct {
	Systems   [2]*ir.System
	Listening bool // the environment offers no input and takes every output at once

	// StartTogether makes the two draw their initial values in one visible step. Composition needs that of parts. Alone, one
	// could put off its draw while it answers the other's internal steps, but in company that draw comes before all else.
	StartTogether bool
}

// Of returns the comparison that a query asks for.
func Of(q *calculus.Query) Comparison {
	return Comparison{Systems: [2]*ir.System{ir.Open(q.System), ir.Open(q.Other)}, Listening: q.Listening}
}

// Query undoes Of, for a number of ticks or calculus.Unbounded. A query cannot ask for StartTogether.
func (c Comparison) Query(kind calculus.Kind, ticks int) *calculus.Query {
	options := ""
	if ticks != calculus.Unbounded {
		options = fmt.Sprintf(", ticks = %d", ticks)
	}
	if c.Listening {
		options += ", listening = true"
	}
	return &calculus.Query{
		Kind: kind, Text: fmt.Sprintf("%s(%s, %s%s)", kind, c.Systems[0].Text, c.Systems[1].Text, options), Ticks: ticks, Steps: calculus.Unbounded,
		System: ir.Seal[calculus.System](c.Systems[0]), Other: ir.Seal[calculus.System](c.Systems[1]), Listening: c.Listening,
	}
}

// Differences returns comparisons of parts whose distances add up to at least that of c, without a
// horizon or up to any number of ticks, and the argument for it. It returns nil if nothing smaller will do.
//
// The compiler has checked two of the theorems' side conditions: plants are disjoint, and a process
// touches the devices of its own plant only. The third is that a part is compared under all
// the inputs that its neighbours may give it.
func (c Comparison) Differences() (parts []Comparison, derivation []string) {
	if c.Systems[0].Shape.Key == c.Systems[1].Shape.Key {
		return nil, nil
	}
	if parts, derivation = c.split(surroundings{}); derivation == nil {
		return nil, nil
	}
	return parts, derivation
}

// surroundings are the channels on which the rest of a system may stand in for a part's environment.
type surroundings struct{ taken, fed []int }

// alone returns c for a part that is not split further. The environment listens to it only if nothing comes between them.
func (c Comparison) alone(around surroundings) []Comparison {
	meets := func(channels, others []int) bool {
		return slices.ContainsFunc(channels, func(channel int) bool { return slices.Contains(others, channel) })
	}
	for _, sys := range c.Systems {
		c.Listening = c.Listening && !meets(sys.Root.Sends, around.taken) && !meets(sys.Root.Recvs, around.fed)
		c.StartTogether = c.StartTogether || sys.DrawsAtStart()
	}
	return []Comparison{c}
}

func (c Comparison) split(around surroundings) (parts []Comparison, derivation []string) {
	a, b := c.Systems[0].Shape, c.Systems[1].Shape
	if a.Kind != b.Kind || a.Kind == ir.Leaf || !slices.Equal(a.Hidden, b.Hidden) {
		return c.alone(around), nil
	}
	unlike, common, ok := align(build(c.Systems[0], operands(a)), build(c.Systems[1], operands(b)))
	if !ok || !admitNeighbours(unlike, common) {
		return c.alone(around), nil
	}
	derivation = []string{explain(c, unlike, common)}
	for i, d := range unlike {
		inside := surroundings{slices.Concat(around.taken, a.Hidden), around.fed}
		for _, neighbour := range neighbours(unlike, common, i) {
			inside = surroundings{slices.Concat(inside.taken, neighbour.Root.Recvs), slices.Concat(inside.fed, neighbour.Root.Sends)}
		}
		smaller, steps := Comparison{Systems: d, Listening: c.Listening}.split(inside)
		parts, derivation = append(parts, smaller...), append(derivation, steps...)
	}
	if a.Kind == ir.Restricted && len(derivation) == 1 { // lifting a restriction alone makes nothing smaller
		return c.alone(around), nil
	}
	return parts, derivation
}

// A difference is a part of one system with the part that has its place in the other.
type difference = [2]*ir.System

// neighbours lists what may stand beside the part with a given index.
func neighbours(unlike []difference, common []*ir.System, index int) []*ir.System {
	others := slices.Clone(common)
	for _, other := range slices.Concat(unlike[:index], unlike[index+1:]) {
		others = append(others, other[:]...)
	}
	return others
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
func align(left, right []*ir.System) (unlike []difference, common []*ir.System, ok bool) {
	if len(left) == 0 || len(left) != len(right) {
		return nil, nil, false
	}
	right = slices.Clone(right)
	for _, part := range left {
		if i := slices.IndexFunc(right, func(other *ir.System) bool { return other.Shape.Key == part.Shape.Key }); i >= 0 {
			common, right = append(common, part), slices.Delete(right, i, i+1)
		} else {
			unlike = append(unlike, difference{part})
		}
	}
	for i := range unlike {
		unlike[i][1] = right[i]
	}
	return unlike, common, true
}

func explain(whole Comparison, unlike []difference, common []*ir.System) string {
	terms := []string{}
	for _, d := range unlike {
		terms = append(terms, Comparison{Systems: d}.String())
	}
	if len(terms) == 0 {
		return whole.String() + " = 0: they have the same parts in another order"
	}
	bound := whole.String() + " ≤ " + strings.Join(terms, " + ")
	if whole.Systems[0].Shape.Kind == ir.Restricted {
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

func (c Comparison) String() string {
	return fmt.Sprintf("d(%s, %s)", c.Systems[0].Text, c.Systems[1].Text)
}
