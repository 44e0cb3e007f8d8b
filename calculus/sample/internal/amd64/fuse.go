package amd64

import (
	"slices"

	"github.com/pccps/pccps/calculus/sample/internal/ssa"
)

// fuse merges into an instruction an operand that nothing else uses, where AVX-512 does both at once:
// a comparison under a mask, and any two operations on bits.
func fuse(original []ssa.Instr) []ssa.Instr {
	code, gone := slices.Clone(original), make([]bool, len(original))
	uses, block := ssa.Uses(code)
	for i, in := range code {
		for side, arg := range in.Args {
			if in.Op < ssa.And || in.Op > ssa.AndNot || in.Op == ssa.AndNot && side == 0 || uses[arg] != 1 || block[arg] != block[i] {
				continue
			}
			other := in.Args[1-side]
			if inner := code[arg]; in.Op == ssa.And && compares(inner) && len(inner.Args) == 3 {
				// The mask goes to the start of a chain of comparisons, if it is there by then.
				first := inner.Args[2]
				for uses[first] == 1 && compares(code[first]) && len(code[first].Args) == 3 {
					first = code[first].Args[2]
				}
				if uses[first] == 1 && compares(code[first]) && other < first && block[first] == block[i] {
					code[first].Args = append(slices.Clip(code[first].Args), other)
					code[i], gone[arg] = inner, true
					break
				}
			}
			if merged, ok := merge(in, code[arg], other); ok {
				code[i], gone[arg] = merged, true
				break
			}
		}
	}
	return ssa.Without(code, gone)
}

// threeWay is the function of three words whose truth table is Imm.
const threeWay = ssa.Private

// negation, in the Imm of a comparison, is the bit that negates its predicate.
const negation = 4

func compares(in ssa.Instr) bool { return ssa.Less <= in.Op && in.Op <= ssa.Equal }

func merge(outer, inner ssa.Instr, other int32) (ssa.Instr, bool) {
	const a, b, c = 0xf0, 0xcc, 0xaa // the truth tables of the three operands
	switch {
	case len(inner.Args) != 2:
	case outer.Op == ssa.And && compares(inner):
		return ssa.Instr{Op: inner.Op, Mask: true, Args: []int32{inner.Args[0], inner.Args[1], other}}, true
	case outer.Op == ssa.AndNot && compares(inner):
		return ssa.Instr{Op: inner.Op, Mask: true, Imm: negation, Args: []int32{inner.Args[0], inner.Args[1], other}}, true
	case !outer.Mask && ssa.And <= inner.Op && inner.Op <= ssa.Xor:
		truths := ssa.Evaluate(outer.Op, ssa.Evaluate(inner.Op, a, b, 0, 0), c, 0, 0)
		return ssa.Instr{Op: threeWay, Imm: truths, Args: []int32{inner.Args[0], inner.Args[1], other}}, true
	}
	return outer, false
}
