package vm

import (
	"math"
	"math/bits"
)

// at needs no bounds check.
func (m *Machine) at(c Cell) *int64 { return &m.Cells[c%Cells] }

func (m *Machine) float(c Cell) float64 { return math.Float64frombits(uint64(*m.at(c))) }

func floatBits(f float64) int64 { return int64(math.Float64bits(f)) }

func (in *Instr) inRange(a int64) bool { return uint64(a-in.K) <= uint64(in.L) }

func (in *Instr) quotient(a int64) int64 {
	high, _ := bits.Mul64(uint64(a), uint64(in.L))
	return int64(high >> (in.Bits % 64))
}

// Run interprets p from pc, and returns the position of the instruction that stopped it.
//
//nolint:funlen,gocognit // One flat switch without calls is what keeps an interpreter's state in registers.
func (p *Program) Run(m *Machine, pc int) int {
	code := p.Code
	for ; ; pc++ {
		in := &code[pc]
		a := *m.at(in.A)
		switch in.Op {
		case Move:
		case Linear:
			a += *m.at(in.B)*in.K + in.L
		case Mul:
			a *= *m.at(in.B)
		case Min:
			a = min(a, *m.at(in.B))
		case Max:
			a = max(a, *m.at(in.B))
		case And:
			a &= *m.at(in.B)
		case Or:
			a |= *m.at(in.B)
		case Shift:
			a >>= uint64(in.K) % 64
		case Quotient:
			a = in.quotient(a)
		case Nearest:
			q := in.quotient(a)
			a = q &^ flag(q*in.K == a)
		case Divide:
			a = int64(uint64(a) / uint64(max(*m.at(in.B), 1)))
		case Within:
			a = flag(in.inRange(a))
		case Select:
			yes, no := *m.at(in.B), *m.at(in.C)
			a = no ^ (yes^no)&-flag(a != 0)
		case Lookup:
			a = p.Tables[in.K+a&in.L]
		case Draw:
			cursor, spare := m.Cells[Cursor], (64-in.Bits)%64
			high, low := bits.Mul64(m.peek(cursor)<<spare, uint64(in.K))
			m.Cells[Cursor], a = cursor+int64(in.Bits/8), int64(high)
			if low>>spare < uint64(in.L) {
				if m.Hungry() {
					return pc
				}
				pc--
				continue
			}
		case Float:
			a = floatBits(float64(a))
		case Integer:
			a = nearestInteger(m.float(in.A))
		case FMulAdd:
			a = floatBits(float64(m.float(in.A)*m.float(in.B)) + m.float(in.C)) // the conversion forbids fusing
		case FDiv:
			a = floatBits(m.float(in.A) / m.float(in.B))
		case FSqrt:
			a = floatBits(math.Sqrt(m.float(in.A)))
		case FAtMost:
			a = flag(m.float(in.A) <= m.float(in.B))
		case Polynomial:
			a = floatBits(Horner(p.Tables[in.K+(a&in.L)*Terms:], m.float(in.B)))
		case Earn:
			m.Cells[Reward] = floatBits(m.float(Reward) + m.float(in.A))
			continue
		case Guard:
			if !in.inRange(a) {
				return pc
			}
			continue
		case Branch:
			if in.inRange(a) {
				pc = int(in.Target) - 1
			}
			continue
		case Jump:
			pc = int(in.Target)
			in = &code[pc]
			fallthrough
		case Enter:
			if m.Hungry() || m.Cells[Ticks] < in.K {
				return pc
			}
			m.Cells[Ticks] -= in.K
			m.Cells[Mark] = m.Cells[Cursor]
			continue
		case Stop:
			return pc
		}
		*m.at(in.D) = a
	}
}

func flag(b bool) int64 {
	if b {
		return 1
	}
	return 0
}

// nearestInteger avoids math.RoundToEven, which is a call on some processors.
func nearestInteger(f float64) int64 {
	const whole = 1 << 52 // from here on, every float is an integer
	switch size := math.Abs(f); {
	case size < whole:
		return int64(math.Copysign(size+whole-whole, f))
	case size < 1<<63:
		return int64(f)
	}
	return math.MinInt64
}

// Horner evaluates the polynomial whose coefficients are the first Terms floats of table.
func Horner(table []int64, x float64) float64 {
	sum := math.Float64frombits(uint64(table[0]))
	for _, coefficient := range table[1:Terms] {
		sum = float64(sum*x) + math.Float64frombits(uint64(coefficient))
	}
	return sum
}
