package machine

import (
	"slices"

	"github.com/pccps/pccps/calculus/sample/internal/ssa"
)

// stageLength keeps a stage within a processor's cache of decoded instructions.
const stageLength = 1200

// A splitter cuts long kernels into stages, each of which runs over all the lanes before the next (loop fission).
// The code of a large system is then fetched once for many vectors. Values cross from stage to stage in cells.
type splitter struct {
	program *ssa.Program // gains those cells
	free    [2][]uint64  // of numbers and of masks
}

func kind(mask bool) int {
	if mask {
		return 1
	}
	return 0
}

// cuts returns the stage of each instruction. No If or Loop is cut.
func cuts(kernel []ssa.Instr) []int {
	stages, stage, length, depth := make([]int, len(kernel)), 0, 0, 0
	for i, in := range kernel {
		if length >= stageLength && depth == 0 && len(kernel)-i > stageLength/2 {
			stage, length = stage+1, 0
		}
		switch stages[i] = stage; in.Op {
		case ssa.Const, ssa.Load:
			continue
		case ssa.If, ssa.Loop:
			depth++
		case ssa.EndIf, ssa.While:
			depth--
		}
		length++
	}
	return stages
}

type cellName struct {
	index uint64
	mask  bool
}

// homes returns, for each value that a later stage uses, a cell that holds it until then, if there is one.
func homes(kernel []ssa.Instr, stages, last []int) map[int32]uint64 {
	found, holders, depth := map[int32]uint64{}, map[cellName][]int32{}, 0
	for i, in := range kernel {
		switch cell, v := (cellName{in.Imm, in.Mask}), int32(i); in.Op {
		case ssa.If, ssa.Loop:
			depth++
		case ssa.EndIf, ssa.While:
			depth--
		case ssa.Store:
			for _, holder := range holders[cell] {
				if last[holder] > stages[i] { // a stage loads at its start, so it may overwrite what it needs itself
					delete(found, holder)
				}
			}
			v, holders[cell] = in.Args[0], nil
			if _, has := found[v]; has || depth > 0 || stages[v] != stages[i] {
				continue
			}
			fallthrough
		case ssa.Load:
			found[v], holders[cell] = in.Imm, append(holders[cell], v)
		}
	}
	return found
}

func (s *splitter) split(kernel []ssa.Instr) [][]ssa.Instr {
	stages := cuts(kernel)
	if len(kernel) == 0 || stages[len(kernel)-1] == 0 {
		return [][]ssa.Instr{kernel}
	}
	last := slices.Clone(stages)
	for i, in := range kernel {
		for _, arg := range in.Args {
			last[arg] = stages[i]
		}
	}
	cells, parts := homes(kernel, stages, last), make([][]ssa.Instr, stages[len(kernel)-1]+1)
	borrowed := make([][]cellName, len(parts)) // by the stage after which they are free again
	for stage, start := 0, 0; stage < len(parts); stage++ {
		end, _ := slices.BinarySearch(stages, stage+1)
		positions := map[int32]int32{}
		emit := func(v int32, in ssa.Instr) {
			positions[v], parts[stage] = int32(len(parts[stage])), append(parts[stage], in)
		}
		for _, arg := range imported(kernel, start, end) {
			if in := kernel[arg]; in.Op == ssa.Const {
				emit(arg, in)
			} else {
				emit(arg, ssa.Instr{Op: ssa.Load, Mask: in.Mask, Imm: cells[arg]})
			}
		}
		for v := int32(start); int(v) < end; v++ {
			in := kernel[v]
			in.Args = slices.Clone(in.Args)
			for j, arg := range in.Args {
				in.Args[j] = positions[arg]
			}
			if in.Op == ssa.Const {
				continue
			}
			emit(v, in)
			if _, has := cells[v]; !has && last[v] > stage {
				cells[v] = s.borrow(in.Mask)
				borrowed[last[v]] = append(borrowed[last[v]], cellName{cells[v], in.Mask})
				emit(-1, ssa.Instr{Op: ssa.Store, Mask: in.Mask, Imm: cells[v], Args: []int32{positions[v]}})
			}
		}
		for _, cell := range borrowed[stage] {
			s.free[kind(cell.mask)] = append(s.free[kind(cell.mask)], cell.index)
		}
		start = end
	}
	return parts
}

// imported lists the constants and the earlier values that a stage uses, each once.
func imported(kernel []ssa.Instr, start, end int) (values []int32) {
	seen := map[int32]bool{}
	for _, in := range kernel[start:end] {
		for _, arg := range in.Args {
			if !seen[arg] && (int(arg) < start || kernel[arg].Op == ssa.Const) {
				seen[arg], values = true, append(values, arg)
			}
		}
	}
	return values
}

func (s *splitter) borrow(mask bool) (index uint64) {
	if free := &s.free[kind(mask)]; len(*free) > 0 {
		index, *free = (*free)[len(*free)-1], (*free)[:len(*free)-1]
		return index
	}
	count := [...]*int{&s.program.Numbers, &s.program.Masks}[kind(mask)]
	*count++
	return uint64(*count - 1)
}
