package ssa

// Uses returns how many uses each instruction of a kernel has, and a number that is the same for those between two jumps.
func Uses(kernel []Instr) (uses, stretches []int) {
	uses, stretches = make([]int, len(kernel)), make([]int, len(kernel))
	stretch := 0
	for i, in := range kernel {
		for _, arg := range in.Args {
			uses[arg]++
		}
		if If <= in.Op && in.Op <= While {
			stretch++
		}
		stretches[i] = stretch
	}
	return uses, stretches
}

// Without returns a kernel without the instructions that are gone, and with its constants first.
func Without(kernel []Instr, gone []bool) (kept []Instr) {
	position, kept := make([]int32, len(kernel)), make([]Instr, 0, len(kernel))
	for _, constants := range []bool{true, false} {
		for i, in := range kernel {
			if !gone[i] && (in.Op == Const) == constants {
				args := make([]int32, len(in.Args))
				for j, arg := range in.Args {
					args[j] = position[arg]
				}
				in.Args = args
				position[i], kept = int32(len(kept)), append(kept, in)
			}
		}
	}
	return kept
}
