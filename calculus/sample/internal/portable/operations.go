package portable

import (
	"encoding/binary"
	"math"
	"math/bits"
	"unsafe"

	"github.com/pccps/pccps/calculus/sample/internal/random"
	"github.com/pccps/pccps/calculus/sample/internal/regalloc"
	"github.com/pccps/pccps/calculus/sample/internal/ssa"
)

// An operation takes one step in all the lanes of a vector. Its result may be in the place of an operand.
// The conversions to float64 below keep Go's compiler from fusing what the other back ends do not.
type operation func(s *step, to, a, b, c, d pointer)

type pointer = unsafe.Pointer

// floats and ints check their pointer once, which Go would else do for each lane.
func floats(p pointer) *numbers {
	_ = (*numbers)(p)[0]
	return (*numbers)(p)
}

func ints(p pointer) *words {
	_ = (*words)(p)[0]
	return (*words)(p)
}

func lanes(mask pointer) uint64         { return binary.LittleEndian.Uint64((*[8]byte)(mask)[:]) }
func setLanes(mask pointer, set uint64) { binary.LittleEndian.PutUint64((*[8]byte)(mask)[:], set) }

func choose(s regalloc.Step) operation {
	switch {
	case s.Op == linear && len(s.Args) > 2*int(s.Imm)+1:
		return roundedSums[s.Imm]
	case s.Op == linear:
		return sums[s.Imm]
	case s.Op == ssa.Move && s.To.Mask:
		return func(_ *step, to, a, _, _, _ pointer) { setLanes(to, lanes(a)) }
	case s.Op == ssa.MulAdd && s.Imm == ssa.Loosely:
		return multiplyThenAdd
	case ssa.And <= s.Op && s.Op <= ssa.Not && s.To.Mask:
		return logic[s.Op]
	}
	return operations[s.Op]
}

var logic = map[ssa.Op]operation{
	ssa.And:    func(_ *step, to, a, b, _, _ pointer) { setLanes(to, lanes(a)&lanes(b)) },
	ssa.Or:     func(_ *step, to, a, b, _, _ pointer) { setLanes(to, lanes(a)|lanes(b)) },
	ssa.Xor:    func(_ *step, to, a, b, _, _ pointer) { setLanes(to, lanes(a)^lanes(b)) },
	ssa.AndNot: func(_ *step, to, a, b, _, _ pointer) { setLanes(to, lanes(a)&^lanes(b)) },
	ssa.Not:    func(_ *step, to, a, _, _, _ pointer) { setLanes(to, ^lanes(a)) },
}

// onNumbers and onWords are inlined with their functions, and so cost no call for each lane.
func onNumbers(to, a, b pointer, f func(x, y float64) float64) {
	r, x, y := floats(to), floats(a), floats(b)
	for i := range r {
		r[i] = f(x[i], y[i])
	}
}

func onWords(to, a, b pointer, f func(x, y uint64) uint64) {
	r, x, y := ints(to), ints(a), ints(b)
	for i := range r {
		r[i] = f(x[i], y[i])
	}
}

// less and the next two are written out, since Go would not inline a comparison that is passed to them.
func less(_ *step, to, a, b, _, _ pointer) {
	x, y, set := floats(a), floats(b), uint64(0)
	for i := width - 4; i >= 0; i -= 4 {
		set = 16*set + 4*(2*bit(x[i+3] < y[i+3])+bit(x[i+2] < y[i+2])) + 2*bit(x[i+1] < y[i+1]) + bit(x[i] < y[i])
	}
	setLanes(to, set)
}

func atMost(_ *step, to, a, b, _, _ pointer) {
	x, y, set := floats(a), floats(b), uint64(0)
	for i := width - 2; i >= 0; i -= 2 {
		set = 4*set + 2*bit(x[i+1] <= y[i+1]) + bit(x[i] <= y[i])
	}
	setLanes(to, set)
}

func equal(_ *step, to, a, b, _, _ pointer) {
	x, y, set := floats(a), floats(b), uint64(0)
	for i := width - 1; i >= 0; i-- {
		set = 2*set + bit(x[i] == y[i])
	}
	setLanes(to, set)
}

// bit compiles without a branch.
func bit(holds bool) (one uint64) {
	if holds {
		one = 1
	}
	return one
}

// pick returns x if the condition holds and else y, without a branch.
func pick(condition bool, x, y uint64) uint64 {
	if condition {
		y = x
	}
	return y
}

// extreme takes from a the lanes in which x is below y, and the others from b.
func extreme(to, a, b, x, y pointer) {
	r, first, second, left, right := ints(to), ints(a), ints(b), floats(x), floats(y)
	for i := range r {
		r[i] = pick(left[i] < right[i], first[i], second[i])
	}
}

var operations = [operationCount]operation{
	ssa.Move: func(_ *step, to, a, _, _, _ pointer) { copy(ints(to)[:], ints(a)[:]) },
	ssa.Mul: func(_ *step, to, a, b, _, _ pointer) {
		r, x, y := floats(to), floats(a), floats(b)
		for i := 0; i < width; i += 4 {
			r[i], r[i+1], r[i+2], r[i+3] = x[i]*y[i], x[i+1]*y[i+1], x[i+2]*y[i+2], x[i+3]*y[i+3]
		}
	},
	ssa.Div: func(_ *step, to, a, b, _, _ pointer) {
		onNumbers(to, a, b, func(x, y float64) float64 { return x / y })
	},
	ssa.Min: func(_ *step, to, a, b, _, _ pointer) { extreme(to, a, b, a, b) },
	ssa.Max: func(_ *step, to, a, b, _, _ pointer) { extreme(to, a, b, b, a) },
	ssa.Sqrt: func(_ *step, to, a, _, _, _ pointer) {
		onNumbers(to, a, a, func(x, _ float64) float64 { return math.Sqrt(x) })
	},

	ssa.Abs: func(_ *step, to, a, _, _, _ pointer) {
		r, x := ints(to), ints(a)
		for i := 0; i < width; i += 4 {
			r[i], r[i+1], r[i+2], r[i+3] = x[i]&^ssa.SignBit, x[i+1]&^ssa.SignBit, x[i+2]&^ssa.SignBit, x[i+3]&^ssa.SignBit
		}
	},
	ssa.And:      func(_ *step, to, a, b, _, _ pointer) { onWords(to, a, b, func(x, y uint64) uint64 { return x & y }) },
	ssa.Or:       func(_ *step, to, a, b, _, _ pointer) { onWords(to, a, b, func(x, y uint64) uint64 { return x | y }) },
	ssa.Xor:      func(_ *step, to, a, b, _, _ pointer) { onWords(to, a, b, func(x, y uint64) uint64 { return x ^ y }) },
	ssa.AddWords: func(_ *step, to, a, b, _, _ pointer) { onWords(to, a, b, func(x, y uint64) uint64 { return x + y }) },
	ssa.ShiftLeft: func(s *step, to, a, _, _, _ pointer) {
		n := s.imm & 63
		onWords(to, a, a, func(x, _ uint64) uint64 { return x << n })
	},
	ssa.ShiftRight: func(s *step, to, a, _, _, _ pointer) {
		n := s.imm & 63
		onWords(to, a, a, func(x, _ uint64) uint64 { return x >> n })
	},
	ssa.Rotate: func(s *step, to, a, _, _, _ pointer) {
		n := int(s.imm)
		onWords(to, a, a, func(x, _ uint64) uint64 { return bits.RotateLeft64(x, n) })
	},
	ssa.Tail: func(_ *step, to, a, _, _, _ pointer) {
		onWords(to, a, a, func(x, _ uint64) uint64 { return math.Float64bits(tailOf(x)) })
	},
	ssa.Gather: func(s *step, to, a, _, _, _ pointer) {
		table := s.table.Numbers
		onWords(to, a, a, func(x, _ uint64) uint64 { return math.Float64bits(table[x/8]) })
	},

	ssa.Less: less, ssa.AtMost: atMost, ssa.Equal: equal,
	ssa.MulAdd: mulAdd, ssa.AddIf: addIf, ssa.Select: selected, ssa.Cubic: cubic,
	ssa.Random: nextWords, ssa.Threefry: threefry, ssa.OddQuantile: oddQuantile, below: smaller,
}

func mulAdd(_ *step, to, a, b, c, _ pointer) {
	r, x, y, z := floats(to), floats(a), floats(b), floats(c)
	for i := range r {
		r[i] = math.FMA(x[i], y[i], z[i])
	}
}

func multiplyThenAdd(_ *step, to, a, b, c, _ pointer) {
	r, x, y, z := floats(to), floats(a), floats(b), floats(c)
	for i := 0; i < width; i += 4 {
		r[i], r[i+1] = x[i]*y[i]+z[i], x[i+1]*y[i+1]+z[i+1]
		r[i+2], r[i+3] = x[i+2]*y[i+2]+z[i+2], x[i+3]*y[i+3]+z[i+3]
	}
}

func addIf(_ *step, to, a, b, c, _ pointer) {
	r, x, y, set := floats(to), floats(a), ints(b), lanes(c)
	for i := range r {
		r[i], set = x[i]+math.Float64frombits(y[i]&-(set&1)), set>>1
	}
}

func selected(_ *step, to, a, b, c, _ pointer) {
	r, x, y, set := ints(to), ints(a), ints(b), lanes(c)
	for i := 0; i < width; i, set = i+4, set>>4 {
		r[i], r[i+1] = pick(set&1 != 0, x[i], y[i]), pick(set&2 != 0, x[i+1], y[i+1])
		r[i+2], r[i+3] = pick(set&4 != 0, x[i+2], y[i+2]), pick(set&8 != 0, x[i+3], y[i+3])
	}
}

// smaller compares sizes as whole numbers, in which order NaN is largest. Mostly all lanes pass, which is quicker to find.
func smaller(s *step, to, a, _, _, _ pointer) {
	x, limit := ints(a), math.Float64bits(s.constants[1])<<1
	set, i := uint64(ssa.AllOnes), 0
	for i < width && x[i]<<1 < limit && x[i+1]<<1 < limit && x[i+2]<<1 < limit && x[i+3]<<1 < limit {
		i += 4
	}
	if i < width {
		for i := width - 1; i >= 0; i-- {
			set = 2*set + bit(x[i]<<1 < limit)
		}
	}
	setLanes(to, set)
}

func nextWords(_ *step, to, a, b, _, _ pointer) {
	r, first, second := ints(to), ints(a), ints(b)
	for i := range r {
		r[i], first[i], second[i] = random.Next(first[i], second[i])
	}
}

func threefry(s *step, to, a, b, c, d pointer) {
	for i := range width {
		x, y := random.Threefry(random.Key{ints(a)[i], ints(b)[i]}, ints(c)[i], ints(d)[i])
		ints(to)[i] = x ^ (x^y)&-s.imm
	}
}

func horner(row *[4]float64, x float64) float64 { return ((row[3]*x+row[2])*x+row[1])*x + row[0] }

func cubic(s *step, to, a, b, _, _ pointer) {
	for i, offset := range ints(a) {
		floats(to)[i] = horner((*[4]float64)(s.table.Numbers[offset/8:]), floats(b)[i])
	}
}

func oddQuantile(s *step, to, a, _, _, _ pointer) {
	r, x, table := ints(to), ints(a), pointer(&s.table.Numbers[0])
	shift, last := (s.table.Shift-5)&63, uint64(8*len(s.table.Numbers)-32)
	if s.table.Reproducible {
		for i, word := range x {
			tail := tailOf(word)
			row := (*[4]float64)(unsafe.Add(table, math.Float64bits(tail)>>shift&last))
			r[i] = math.Float64bits(math.FMA(math.FMA(math.FMA(row[3], tail, row[2]), tail, row[1]), tail, row[0])) ^ word&ssa.SignBit
		}
		return
	}
	for i := range r {
		word := x[i]
		tail := tailOf(word)
		r[i] = math.Float64bits(horner((*[4]float64)(unsafe.Add(table, math.Float64bits(tail)>>shift&last)), tail)) ^ word&ssa.SignBit
	}
}

func tailOf(word uint64) float64 {
	const half = 0x3fe << ssa.FractionBits
	return math.Float64frombits(word&ssa.FractionMask|half) - 0.5
}

// sums are the linear steps by their number of terms, and roundedSums those with later constants.
var sums = [mostTerms + 1]operation{
	1: func(s *step, to, a, _, _, _ pointer) {
		r, x, k, offset := floats(to), floats(a), s.constants[0], s.constants[1]
		for i := 0; i < width; i += 4 {
			r[i], r[i+1] = float64(k*x[i])+offset, float64(k*x[i+1])+offset
			r[i+2], r[i+3] = float64(k*x[i+2])+offset, float64(k*x[i+3])+offset
		}
	},
	2: func(s *step, to, a, b, _, _ pointer) {
		r, x, y, k, l, offset := floats(to), floats(a), floats(b), s.constants[0], s.constants[1], s.constants[2]
		for i := 0; i < width; i += 4 {
			r[i], r[i+1] = float64(k*x[i])+offset+float64(l*y[i]), float64(k*x[i+1])+offset+float64(l*y[i+1])
			r[i+2], r[i+3] = float64(k*x[i+2])+offset+float64(l*y[i+2]), float64(k*x[i+3])+offset+float64(l*y[i+3])
		}
	},
	3: func(s *step, to, a, b, c, _ pointer) {
		r, x, y, z := floats(to), floats(a), floats(b), floats(c)
		k, l, m, offset := s.constants[0], s.constants[1], s.constants[2], s.constants[3]
		for i := range r {
			r[i] = float64(k*x[i]) + offset + float64(l*y[i]) + float64(m*z[i])
		}
	},
	4: func(s *step, to, a, b, c, d pointer) {
		r, x, y, z, w := floats(to), floats(a), floats(b), floats(c), floats(d)
		k, l, m, n, offset := s.constants[0], s.constants[1], s.constants[2], s.constants[3], s.constants[4]
		for i := range r {
			r[i] = float64(k*x[i]) + offset + float64(l*y[i]) + float64(m*z[i]) + float64(n*w[i])
		}
	},
}

var roundedSums = [mostTerms + 1]operation{
	1: func(s *step, to, a, _, _, _ pointer) {
		r, x, k, offset := floats(to), floats(a), s.constants[0], s.constants[1]
		p, q, t := s.constants[2], s.constants[3], s.constants[4]
		if q == 0 && t == 0 {
			for i := 0; i < width; i += 4 {
				r[i], r[i+1] = float64(k*x[i])+offset+p, float64(k*x[i+1])+offset+p
				r[i+2], r[i+3] = float64(k*x[i+2])+offset+p, float64(k*x[i+3])+offset+p
			}
			return
		}
		for i := range r {
			r[i] = float64(k*x[i]) + offset + p + q + t
		}
	},
	2: func(s *step, to, a, b, _, _ pointer) {
		r, x, y, k, l, offset := floats(to), floats(a), floats(b), s.constants[0], s.constants[1], s.constants[2]
		p, q, t := s.constants[3], s.constants[4], s.constants[5]
		if q == 0 && t == 0 {
			for i := 0; i < width; i += 4 {
				r[i], r[i+1] = float64(k*x[i])+offset+float64(l*y[i])+p, float64(k*x[i+1])+offset+float64(l*y[i+1])+p
				r[i+2], r[i+3] = float64(k*x[i+2])+offset+float64(l*y[i+2])+p, float64(k*x[i+3])+offset+float64(l*y[i+3])+p
			}
			return
		}
		for i := range r {
			r[i] = float64(k*x[i]) + offset + float64(l*y[i]) + p + q + t
		}
	},
	3: func(s *step, to, a, b, c, _ pointer) {
		r, x, y, z := floats(to), floats(a), floats(b), floats(c)
		k, l, m, offset, p, q, t := s.constants[0], s.constants[1], s.constants[2], s.constants[3], s.constants[4], s.constants[5], s.constants[6]
		for i := range r {
			r[i] = float64(k*x[i]) + offset + float64(l*y[i]) + float64(m*z[i]) + p + q + t
		}
	},
	4: func(s *step, to, a, b, c, d pointer) {
		r, x, y, z, w := floats(to), floats(a), floats(b), floats(c), floats(d)
		k, l, m, n, offset := s.constants[0], s.constants[1], s.constants[2], s.constants[3], s.constants[4]
		p, q, t := s.constants[5], s.constants[6], s.constants[7]
		for i := range r {
			r[i] = float64(k*x[i]) + offset + float64(l*y[i]) + float64(m*z[i]) + float64(n*w[i]) + p + q + t
		}
	},
}
