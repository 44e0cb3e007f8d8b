package compose

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// Plants compiles alone each part of a composite system that has a plant.
func Plants(sys *ir.System) []*ir.System {
	if sys.Shape.Kind == ir.Leaf {
		return nil
	}
	return slices.DeleteFunc(build(sys, leaves(sys.Shape)), func(part *ir.System) bool { return len(part.Plants) == 0 })
}

func leaves(shape *ir.Shape) []*ir.Shape {
	if shape.Kind == ir.Leaf {
		return []*ir.Shape{shape}
	}
	var all []*ir.Shape
	for _, part := range shape.Parts {
		all = append(all, leaves(part)...)
	}
	return all
}

// Without returns sys with nil in place of some of its Plants. Their variables stay, and never change.
func Without(sys *ir.System, gone []*ir.System) *ir.System {
	if len(gone) == 0 {
		return sys
	}
	pruned := *sys
	pruned.Procs, pruned.Plants = slices.Clone(sys.Procs), slices.Clone(sys.Plants)
	shape := &ir.Shape{Kind: ir.Leaf, Text: sys.Text, Key: sys.Shape.Key}
	isGone := func(leaf *ir.Shape) bool {
		return slices.ContainsFunc(gone, func(part *ir.System) bool { return part.Shape.Key == leaf.Key })
	}
	for i, part := range Plants(sys) {
		if isGone(part.Shape) {
			plant := *sys.Plants[i]
			plant.Initialize, plant.Evolve, plant.Measure = ir.Block{}, ir.Block{}, ir.Block{}
			plant.Invariant = ir.Const(exact.Bool(true))
			pruned.Plants[i], shape.Key = &plant, shape.Key+" without "+part.Shape.Key
		}
	}
	pruned.Root, pruned.Shape = cut(&pruned, sys.Root, sys.Shape, isGone), shape
	shape.Build = func(granularity int) (*ir.System, error) {
		coarser, err := sys.Shape.Build(granularity)
		if err != nil {
			return nil, err
		}
		return Without(coarser, gone), nil
	}
	return &pruned
}

// cut copies the top of the control graph, which mirrors the shape.
func cut(sys *ir.System, p *ir.Proc, shape *ir.Shape, isGone func(*ir.Shape) bool) *ir.Proc {
	copied := *p
	switch {
	case shape.Kind != ir.Leaf && p.Kind == ir.Let: // of the time, which every thread inherits
		copied.Next = cut(sys, p.Next, shape, isGone)
	case shape.Kind == ir.Restricted:
		copied.Next = cut(sys, p.Next, shape.Parts[0], isGone)
	case shape.Kind == ir.Parallel:
		copied.Parts = nil
		for i, part := range p.Parts {
			copied.Parts = append(copied.Parts, cut(sys, part, shape.Parts[i], isGone))
		}
	case isGone(shape):
		sys.Procs = append(sys.Procs, &ir.Proc{Kind: ir.Nil, ID: len(sys.Procs), Pos: p.Pos, Owner: p.Owner, Slot: ir.NoSlot})
		return sys.Procs[len(sys.Procs)-1]
	default:
		return p
	}
	sys.Procs[p.ID] = &copied
	return &copied
}
