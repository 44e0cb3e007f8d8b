package graph

import (
	"encoding/binary"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
)

// A frame is a state as integers: its status, the number of its threads among the graph's controls,
// and the code of each variable. In the middle of a move, a cell for each group follows, which
// holds the draw that the group still has to make.
type frame []int64

const (
	statusCell = iota
	controlCell
	firstVarCell
)

// The values of the status cell.
const (
	alive = iota
	unstarted
	broken
	dead
)

// noThreads is the control of a state without threads.
const noThreads = 0

func encode(key []byte, cells []int64) []byte {
	for _, cell := range cells {
		key = binary.AppendVarint(key, cell)
	}
	return key
}

// decode fills cells from the start of key, and returns the rest of key.
func decode(cells []int64, key []byte) []byte {
	for i := range cells {
		cell, used := binary.Varint(key)
		cells[i], key = cell, key[used:]
	}
	return key
}

// codeOf returns the cell for a value of v. A number that has been through a key is in lowest terms.
func codeOf(v *ir.Var, value exact.Value) int64 {
	if _, denominator, number := value.Small(); number && denominator != v.Scale {
		return exact.Round(value, v.Scale).Code()
	}
	return value.Code()
}

// valueOf undoes codeOf.
func valueOf(sys *ir.System, v *ir.Var, code int64) exact.Value {
	switch v.Initial.Kind() {
	case exact.Number:
		return exact.Frac(code, v.Scale)
	case exact.Boolean:
		return exact.Bool(code != 0)
	}
	return sys.Names[code]
}

// loadVars gives s the status and variables of f.
func loadVars(sys *ir.System, s *rules.Concrete, f frame) {
	s.Unstarted, s.Broken, s.Dead = f[statusCell] == unstarted, f[statusCell] >= broken, f[statusCell] == dead
	s.Vars = s.Vars[:0]
	for i, v := range sys.Vars {
		s.Vars = append(s.Vars, valueOf(sys, v, f[firstVarCell+i]))
	}
}

// saveVars undoes loadVars.
func saveVars(sys *ir.System, f frame, s *rules.Concrete) {
	switch {
	case s.Dead:
		f[statusCell] = dead
	case s.Unstarted:
		f[statusCell] = unstarted
	case s.Broken:
		f[statusCell] = broken
	default:
		f[statusCell] = alive
	}
	for i, value := range s.Vars {
		f[firstVarCell+i] = codeOf(sys.Vars[i], value)
	}
}
