package portable

import (
	"math"
	"slices"

	"github.com/pccps/pccps/calculus/sample/internal/ssa"
)

// The interpreter's own operations. Each does in one pass over the lanes what would take several.
const (
	// linear takes Imm numbers, their weights, an offset, and then no or three constants. It adds them all in that
	// order, but the offset first.
	linear = ssa.Private + iota
	// below is the mask of |a| < b, for a constant b.
	below
	operationCount
)

const mostTerms, laterConstants = 4, 3

// A chain is a linear instruction in the making.
type chain struct {
	terms, weights []int32
	offset         int32
	later          []int32
}

type fuser struct {
	code   []ssa.Instr
	uses   []int
	blocks []int
	chains map[int32]*chain
	gone   []bool
}

// fuse forms superinstructions from operations whose results have one use. It changes no result.
func fuse(kernel []ssa.Instr) []ssa.Instr {
	f := &fuser{code: slices.Clone(kernel), chains: map[int32]*chain{}, gone: make([]bool, len(kernel))}
	f.uses, f.blocks = ssa.Uses(kernel)
	zero, one, minusOne := f.constant(0), f.constant(1), f.constant(-1)
	for i, in := range kernel {
		at := int32(i)
		switch in.Op {
		case ssa.Add:
			if _, ok := f.open(at, in.Args[0]); ok || f.isConstant(in.Args[1]) {
				f.extend(at, in.Args[1], one, in.Args[0], zero, one)
			} else {
				f.extend(at, in.Args[0], one, in.Args[1], zero, one)
			}
		case ssa.Sub:
			f.extend(at, in.Args[1], minusOne, in.Args[0], zero, one)
		case ssa.Mul:
			if f.isConstant(in.Args[1]) {
				f.chains[at] = &chain{[]int32{in.Args[0]}, []int32{in.Args[1]}, zero, nil}
			}
		case ssa.MulAdd:
			if in.Imm == ssa.Loosely && f.isConstant(in.Args[1]) {
				f.extend(at, in.Args[0], in.Args[1], in.Args[2], zero, one)
			}
		case ssa.Less, ssa.AtMost:
			f.compare(at, in)
		}
	}
	for at, c := range f.chains {
		for len(c.later)%laterConstants != 0 {
			c.later = append(c.later, zero)
		}
		f.code[at] = ssa.Instr{Op: linear, Imm: uint64(len(c.terms)), Args: slices.Concat(c.terms, c.weights, []int32{c.offset}, c.later)}
	}
	return ssa.Without(f.code, f.gone)
}

// constant adds one at the end, from where ssa.Without moves it.
func (f *fuser) constant(x float64) int32 {
	f.code, f.gone = append(f.code, ssa.Instr{Op: ssa.Const, Imm: math.Float64bits(x)}), append(f.gone, false)
	return int32(len(f.code) - 1)
}

func (f *fuser) isConstant(v int32) bool { return f.code[v].Op == ssa.Const }

func (f *fuser) onlyFor(at, v int32) bool { return f.uses[v] == 1 && f.blocks[v] == f.blocks[at] }

// open returns the chain of v, if at may add a term to it.
func (f *fuser) open(at, v int32) (*chain, bool) {
	c := f.chains[v]
	return c, c != nil && f.onlyFor(at, v) && len(c.later) == 0 && len(c.terms) < mostTerms
}

// extend makes at the chain of sum + weight × term.
func (f *fuser) extend(at, term, weight, sum, zero, one int32) {
	c, open := f.open(at, sum)
	switch {
	case f.isConstant(sum):
		f.chains[at] = &chain{[]int32{term}, []int32{weight}, sum, nil}
		return
	case f.isConstant(term) && weight == one && c != nil && f.onlyFor(at, sum) && len(c.later) < laterConstants:
		c.later = append(c.later, term)
	case f.isConstant(term) && weight == one:
		f.chains[at] = &chain{[]int32{sum}, []int32{one}, term, nil}
		return
	case open:
		c.terms, c.weights = append(c.terms, term), append(c.weights, weight)
	default:
		f.chains[at] = &chain{[]int32{sum, term}, []int32{one, weight}, zero, nil}
		return
	}
	delete(f.chains, sum)
	f.chains[at], f.gone[sum] = c, true
}

func (f *fuser) compare(at int32, in ssa.Instr) {
	size, limit := in.Args[0], f.code[in.Args[1]]
	bound := math.Float64frombits(limit.Imm)
	if f.code[size].Op != ssa.Abs || limit.Op != ssa.Const || !(0 < bound && bound < math.MaxFloat64) {
		return
	}
	if in.Op == ssa.AtMost {
		bound = math.Nextafter(bound, math.Inf(1))
	}
	constant := f.constant(bound)
	f.code[at] = ssa.Instr{Op: below, Mask: true, Args: []int32{f.code[size].Args[0], constant}}
	f.uses[f.code[size].Args[0]]++
	f.uses[size]--
	f.gone[size] = f.uses[size] == 0
}
