// Package ssa is the one instruction set of compiled runs: straight-line code in static single
// assignment form, on vectors of lanes, with masks in place of branches (if-conversion).
//
// A Builder takes a kernel's operations in any order. It folds constants, numbers values and
// simplifies masks. Link removes dead code and puts what is left in order, as a Program.
//
// A lane holds 64 bits, which an operation reads as a float64 or as a word, or it holds one truth of a mask.
package ssa

import (
	"math"
	"math/bits"
)

// An Op is an operation on every lane.
type Op uint8

// The operations. Arithmetic is that of IEEE 754, so every back end computes the same bits, except where it says Loosely.
const (
	Const Op = iota // Imm; all ones for a true mask
	Load            // cell Imm
	Store           // cell Imm = a

	Add
	Sub
	Mul
	Div
	Min // of NaN, or of two zeros, either operand
	Max
	Sqrt
	MulAdd // a × b + c, rounded once
	AddIf  // a + b where mask c holds, else a, with any sign for a zero
	Select // a where mask c holds, else b

	And // of two words or two masks
	Or
	Xor
	AndNot // of masks: a and not b
	Not    // of a mask
	AddWords
	ShiftLeft // by Imm, from 1 to 63
	ShiftRight
	Rotate // left

	Less // false of NaN, like the next two
	AtMost
	Equal

	Gather // the number at byte a of table Imm
	Cubic  // the polynomial in b whose four coefficients, lowest first, are at byte a of table Imm

	// Call is a, except in the lanes of mask b. There the host computes it, by its function number Imm
	// and from the further operands.
	Call

	If    // skips to the matching EndIf if mask a holds in no lane, so its body must then do nothing
	EndIf // closes an If
	Loop  // opens a loop
	While // goes back to the matching Loop if mask a holds in some lane

	// The rest stand for several of the operations above. A Builder emits them only for an
	// interpreter, which pays for each pass over the lanes.

	Abs
	Random      // the next word of random.Next, whose state is in the cells Imm and Imm + 1 of the host
	Threefry    // half Imm of random.Threefry with key a, b and counter c, d
	Tail        // the low 52 bits of word a as a fraction, halved
	OddQuantile // the cubic of table Imm at the Tail of word a, in the row that its bits select, with the sign bit of a

	Move    // a, in the code of the register allocator only
	Private // from here on, a back end may have operations of its own
)

// Loosely is the Imm of a MulAdd whose product a back end may round too, as Cubic always may, and of a RoughReciprocal.
const Loosely = 1

// Bits of a float64.
const (
	SignBit      = 1 << 63
	FractionBits = 52
	FractionMask = 1<<FractionBits - 1
	OneBits      = 0x3ff << FractionBits
	AllOnes      = math.MaxUint64
)

// Shifter rounds: adding it to a number within ±2^51 leaves no bits below the units.
const Shifter = 0x1.8p52

// A Table is read by Gather or Cubic. Its length is a power of two.
type Table struct {
	Numbers []float64
	Shift   uint8 // the row of a word is what is left after shifting out so many bits, modulo the number of rows
	// Reproducible says that OddQuantile must give the same bits on every back end.
	Reproducible bool
}

// A Cell is a number or mask that each lane keeps from one kernel to the next.
type Cell struct {
	Index int32
	Mask  bool
}

// An Instr is an operation on the results of earlier ones, which Args gives by position.
type Instr struct {
	Op   Op
	Mask bool // it gives or stores a mask
	// Vector says which of several vectors it is for, in a kernel that takes them at once.
	Vector uint8
	Imm    uint64
	Args   []int32
}

// A Program is several kernels on the same cells. The host runs a kernel on all the lanes of a block.
type Program struct {
	Kernels        [][]Instr
	Tables         []*Table
	Numbers, Masks int // how many cells of each kind
}

// Evaluate gives the meaning, in one lane, of an operation from Add to Equal. A true mask is AllOnes.
func Evaluate(op Op, a, b, c, imm uint64) uint64 {
	x, y := math.Float64frombits(a), math.Float64frombits(b)
	switch op {
	case Add:
		return math.Float64bits(x + y)
	case Sub:
		return math.Float64bits(x - y)
	case Mul:
		return math.Float64bits(x * y)
	case Div:
		return math.Float64bits(x / y)
	case Min:
		return math.Float64bits(min(x, y))
	case Max:
		return math.Float64bits(max(x, y))
	case Sqrt:
		return math.Float64bits(math.Sqrt(x))
	case MulAdd:
		return math.Float64bits(math.FMA(x, y, math.Float64frombits(c)))
	case AddIf:
		return math.Float64bits(x+y)&c | a&^c
	case Select:
		return a&c | b&^c
	case Less:
		return Truth(x < y)
	case AtMost:
		return Truth(x <= y)
	case Equal:
		return Truth(x == y)
	}
	return evaluateBits(op, a, b, imm)
}

func evaluateBits(op Op, a, b, imm uint64) uint64 {
	switch op {
	case And:
		return a & b
	case Or:
		return a | b
	case Xor:
		return a ^ b
	case AndNot:
		return a &^ b
	case Not:
		return ^a
	case AddWords:
		return a + b
	case ShiftLeft:
		return a << imm
	case ShiftRight:
		return a >> imm
	case Rotate:
		return bits.RotateLeft64(a, int(imm))
	}
	panic("ssa: this operation is no function of its operands alone")
}

// Truth returns a lane of a mask.
func Truth(holds bool) uint64 {
	if holds {
		return AllOnes
	}
	return 0
}
