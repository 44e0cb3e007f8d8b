// Package vm defines the small machine that time slots are compiled for, and interprets it.
//
// A program is a list of units. A unit starts with Enter and is a tree, laid out depth first: a
// Branch goes forward, nothing joins, and every path ends in Jump or Stop. On one path a temporary
// cell is written once. Homes, which carry a state from unit to unit, are written only just before
// a Jump, so a unit that stops early has changed nothing.
//
// Every operation is defined on all operands, and integer arithmetic wraps.
package vm

import (
	"math"
	"math/bits"
)

// A Cell is the address of 64 bits, which hold an integer or a float.
type Cell uint16

// The map of the cells.
const (
	Zero   Cell = iota // always 0
	Cursor             // the next unused byte of Machine.Random
	Limit              // the highest Cursor at which Program.Reserve bytes are left
	Mark               // the Cursor at the last Enter
	Ticks              // how many more ticks may be taken
	Reward             // a float
	Choice             // set to 1 once the scheduler has had a choice
	FirstHome

	// The three regions start at different places in a page of 512 cells. A processor stalls a load
	// that follows a store to the same place in another page, which can cost more than a whole slot.
	FirstTemporary Cell = 1<<10 + 96
	FirstConstant  Cell = 1<<12 + 416
	Cells               = 1 << 13
)

// An Op is an operation. Below, capital letters stand for the fields of an Instr or what they address.
type Op uint8

// The operations. "A is in range" means that A - K, unsigned, is at most L.
const (
	Move     Op = iota // D = A
	Linear             // D = A + B×K + L
	Mul                // D = A × B
	Min                // D = min(A, B)
	Max                // D = max(A, B)
	And                // D = A & B
	Or                 // D = A | B
	Shift              // D = A >> K, signed
	Quotient           // D = A / K for A ≥ 0, by the Reciprocal L and Bits
	Nearest            // the same, but an odd quotient without remainder is lowered by 1
	Divide             // D = A / max(B, 1), with A unsigned
	Within             // D = 1 if A is in range, else 0
	Select             // D = B if A ≠ 0, else C
	Lookup             // D = Tables[K + A&L]
	Draw               // D = a uniform integer below K: see DrawWidth. Stops if rejections use up the bytes.

	Float      // D = the float nearest to A
	Integer    // D = the integer nearest to A, ties to even, or the least int64 if none is near
	FMulAdd    // D = A×B + C, rounded twice
	FDiv       // D = A / B
	FSqrt      // D = √A
	FAtMost    // D = 1 if A ≤ B, else 0
	Polynomial // D = at B, the polynomial whose Terms coefficients, highest first, start at Tables[K + (A&L)×Terms]

	Earn   // Reward += A
	Enter  // stop if Cursor > Limit or Ticks < K; else Ticks -= K and Mark = Cursor
	Guard  // stop unless A is in range
	Branch // go to Target if A is in range
	Jump   // go to Target, an Enter
	Stop
)

// Terms is the number of coefficients of a Polynomial.
const Terms = 6

// An Instr is one instruction. Operands that it does not use are Zero.
type Instr struct {
	Op         Op
	Bits       uint8
	D, A, B, C Cell
	Target     int32
	K, L       int64
}

// A Program is immutable once it runs.
type Program struct {
	Code      []Instr
	Constants []int64 // the cells from FirstConstant on
	Tables    []int64
	Reserve   int // the most random bytes that a unit takes, rejections aside
}

// Constant returns the value of a cell that never changes.
func (p *Program) Constant(c Cell) (value int64, ok bool) {
	if c >= FirstConstant {
		return p.Constants[c-FirstConstant], true
	}
	return 0, c == Zero
}

// Reciprocal returns m and s such that a/k is the high word of a×m, shifted right by s, for
// 0 ≤ a < 2^63 and k ≥ 2. It is Granlund and Montgomery's method: m = ⌈2^(63+⌈log₂ k⌉) / k⌉.
func Reciprocal(k int64) (m int64, s uint8) {
	shift := bits.Len64(uint64(k-1)) - 1
	quotient, rest := bits.Div64(1<<shift, 0, uint64(k))
	return int64(quotient + min(rest, 1)), uint8(shift)
}

// rejectionOdds bounds how often a short draw is repeated: a mispredicted branch costs about as
// much as 30 random bytes.
const rejectionOdds = 128

// DrawWidth returns the Bits and L of a Draw below count. The draw multiplies Bits random bits by
// count, and repeats while the low Bits of the product are under L. The bits above them are then
// exactly uniform (Lemire's method).
func DrawWidth(count int64) (width uint8, threshold int64) {
	for width = 8; width < 64 && count <= math.MaxInt32; width *= 2 {
		if span := int64(1) << width; span%count <= span/rejectionOdds {
			return width, span % count
		}
	}
	return 64, int64(-uint64(count) % uint64(count))
}
