package machine

import "github.com/pccps/pccps/calculus/sample/internal/ssa"

// interleave returns a kernel that takes several vectors at once (unroll and jam). A slot is mostly one long
// chain of operations that each wait for the last, and a processor does not look far enough ahead to find the next vector's.
func interleave(kernel []ssa.Instr, ways int) (code []ssa.Instr) {
	if ways == 1 {
		return kernel
	}
	copies := make([]int32, ways*len(kernel))
	emit := func(in ssa.Instr) int32 {
		code = append(code, in)
		return int32(len(code) - 1)
	}
	for i, in := range kernel {
		own := copies[ways*i:][:ways]
		switch in.Op {
		case ssa.Const, ssa.EndIf, ssa.Loop:
			position := emit(in)
			for way := range own {
				own[way] = position
			}
		case ssa.If, ssa.While:
			masks := copies[ways*int(in.Args[0]):][:ways]
			union := masks[0]
			for _, mask := range masks[1:] {
				union = emit(ssa.Instr{Op: ssa.Or, Mask: true, Args: []int32{union, mask}})
			}
			emit(ssa.Instr{Op: in.Op, Args: []int32{union}})
		default:
			for way := range own {
				copied := in
				copied.Vector, copied.Args = uint8(way), make([]int32, len(in.Args))
				for j, arg := range in.Args {
					copied.Args[j] = copies[ways*int(arg)+way]
				}
				own[way] = emit(copied)
			}
		}
	}
	return code
}

// ways returns how many vectors a kernel should take at once.
func (b Backend) ways(kernel []ssa.Instr) int {
	const longest = 2400 // which stays within the cache of decoded instructions
	masks := 0
	for _, in := range kernel {
		if in.Mask {
			masks++
		}
	}
	if b.MaskRegisters > 0 && 4*masks > len(kernel) { // there are too few of those registers
		return 1
	}
	ways := max(b.Ways, 1)
	for ways > 1 && ways*len(kernel) > longest {
		ways /= 2
	}
	return ways
}
