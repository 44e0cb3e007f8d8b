package regalloc

import (
	"cmp"
	"slices"

	"github.com/pccps/pccps/calculus/sample/internal/ssa"
)

// Repeat is the step from which a kernel is repeated for each vector. Those before it load constants.
const Repeat = ssa.Const

// pinned gives the most used constants the registers that the steps leave alone.
func (a *Allocator) pinned(steps []Step) (all []Step) {
	free, uses := int32(0), map[Place]int{}
	var constants []Place
	for _, s := range steps {
		if s.To.Area == Register && (!s.To.Mask || a.MaskRegisters == 0) {
			free = max(free, s.To.Index+1)
		}
		for _, p := range s.Args {
			// A back end may have a shorter form for a choice of constants.
			if p.Area == Constant && !p.Mask && s.Op != ssa.Call && (s.Op != ssa.Select || a.MaskRegisters > 0) {
				if uses[p]++; uses[p] == 1 {
					constants = append(constants, p)
				}
			}
		}
	}
	slices.SortStableFunc(constants, func(p, q Place) int { return cmp.Compare(uses[q], uses[p]) })
	registers := map[Place]Place{}
	for _, p := range constants {
		if int(free) < a.Registers && a.Cache {
			registers[p], free = Place{Area: Register, Index: free}, free+1
			all = append(all, Step{Op: ssa.Move, To: registers[p], Args: []Place{p}})
		}
	}
	for _, s := range steps {
		for i, p := range s.Args {
			if register, ok := registers[p]; ok && (s.Op != ssa.Select || a.MaskRegisters > 0) {
				s.Args[i] = register
			}
		}
	}
	return slices.Insert(steps, 0, append(all, Step{Op: Repeat})...)
}
