package experiment

import (
	"fmt"
	"slices"

	"github.com/pccps/pccps/calculus/internal/analysis"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// A phase is a part of the model whose draws are made at once.
type phase int

const (
	initializing phase = iota
	evolving
	measuring
	phaseCount
)

func (p phase) block(plant *ir.Plant) *ir.Block {
	return [...]*ir.Block{&plant.Initialize, &plant.Evolve, &plant.Measure}[p]
}

// A site is a draw of a plant, together with the draw that has its place in the other system.
type site struct {
	phase phase
	// Where both systems have the variable that the draw goes into, the second's draw can steer it towards the first's.
	variables [2]int
	slope     float64  // how far the second's variable moves with its draw; 0 if it cannot be steered
	first     *ir.Expr // the first system's draw
	unlike    bool     // both have the draw, and its two laws may differ
}

// A coupling says how the second system's draw at a site depends on the first's. The zero coupling gives both the same quantile.
type coupling struct {
	gain    float64 // the share of the gap between the two variables that the draw tries to close
	maximal bool    // the draw has the same outcome as often as it can
}

// sites pairs the draws of two systems by the variable that they first go into, and by their order there.
type sites struct {
	list    []site
	numbers [2]map[*ir.Expr]int
}

func newSites(systems [2]*ir.System) *sites {
	s, known := &sites{}, map[string]int{}
	for side, sys := range systems {
		s.numbers[side] = map[*ir.Expr]int{}
		for p := range phaseCount {
			for _, plant := range sys.Plants {
				for _, assign := range p.block(plant).Assigns {
					s.add(side, p, p.block(plant), assign, sys.Vars[assign.Var].Name, known)
				}
			}
		}
	}
	return s
}

func (s *sites) add(side int, p phase, block *ir.Block, assign ir.Assign, name string, known map[string]int) {
	count, met := 0, map[*ir.Expr]bool{}
	var visit func(e *ir.Expr)
	visit = func(e *ir.Expr) {
		if met[e] {
			return
		}
		if met[e] = true; e.Op == ir.OpLocal {
			visit(block.Lets[e.Index])
		}
		for _, arg := range e.Args {
			visit(arg)
		}
		if _, listed := s.numbers[side][e]; e.Distribution == nil || listed {
			return
		}
		count++
		key := fmt.Sprint(p, name, " ", count)
		number, paired := known[key]
		if !paired {
			number, known[key], s.list = len(s.list), len(s.list), append(s.list, site{phase: p, first: e})
		}
		s.numbers[side][e], s.list[number].variables[side] = number, assign.Var
		if s.list[number].unlike = paired && p != initializing && !sameLaw(s.list[number].first, e); paired && p != initializing && e.Op == ir.OpDraw {
			s.list[number].slope = slope(assign.Value, e, block, map[*ir.Expr]bool{})
		}
	}
	visit(assign.Value)
}

func sameLaw(a, b *ir.Expr) bool {
	return a.Distribution == b.Distribution && a.Scale == b.Scale && slices.EqualFunc(a.Parameters(), b.Parameters(), func(x, y *ir.Expr) bool {
		return x.Op == ir.OpConst && y.Op == ir.OpConst && exact.Equal(x.Value, y.Value)
	})
}

// slope returns the factor with which a draw is added to a value, looking through lets, conditions and
// limits, or 0. It only guides the steering, which keeps every law whatever the slope.
func slope(e, draw *ir.Expr, block *ir.Block, met map[*ir.Expr]bool) float64 {
	if met[e] {
		return 0
	}
	met[e] = true
	_, terms := analysis.Summands(e)
	for term, factor := range terms {
		var inner []*ir.Expr
		switch {
		case term == draw:
			return factor.Float()
		case term.Op == ir.OpLocal:
			inner = block.Lets[term.Index:][:1]
		case term.Op == ir.OpIf:
			inner = term.Args[1:]
		case term.Op == ir.OpStore || term.Op == ir.OpMin || term.Op == ir.OpMax:
			inner = term.Args
		}
		for _, part := range inner {
			if s := slope(part, draw, block, met); s != 0 {
				return s * factor.Float()
			}
		}
	}
	return 0
}
