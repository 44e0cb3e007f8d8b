package vm

import (
	"math"
	"math/bits"
	"unsafe"
)

// The interpreter trusts a program as machine code does: cells are below Cells, and no path runs
// off the end. So it can do without bounds checks.

func (m *Machine) at(c Cell) *int64 { return (*int64)(unsafe.Add(unsafe.Pointer(m), 8*uintptr(c))) }

func (m *Machine) float(c Cell) *float64 { return (*float64)(unsafe.Pointer(m.at(c))) }

func (in *Instr) next() *Instr { return (*Instr)(unsafe.Add(unsafe.Pointer(in), unsafe.Sizeof(*in))) }

func (p *Program) position(in *Instr) int {
	return int((uintptr(unsafe.Pointer(in)) - uintptr(unsafe.Pointer(&p.Code[0]))) / unsafe.Sizeof(*in))
}

func (in *Instr) inRange(a int64) bool { return uint64(a-in.K) <= uint64(in.L) }

func (in *Instr) quotient(a int64) int64 {
	high, _ := bits.Mul64(uint64(a), uint64(in.L))
	return int64(high >> (in.Bits % 64))
}

// Run implements Engine by interpreting p.
func (p *Program) Run(m *Machine, pc int) int { return p.position(p.run(m, &p.Code[pc])) }

// run falls through from an operation to the one that most often follows it, which saves a dispatch.
//
//nolint:funlen,gocognit // One flat switch without calls is what keeps an interpreter's state in registers.
func (p *Program) run(m *Machine, in *Instr) *Instr {
	for {
		switch in.Op {
		case Draw:
			cursor, spare := m.Cells[Cursor], (64-in.Bits)%64
			high, low := bits.Mul64(m.peek(cursor)<<spare, uint64(in.K))
			m.Cells[Cursor], *m.at(in.D) = cursor+int64(in.Bits/8), int64(high)
			if low>>spare < uint64(in.L) {
				if m.Hungry() {
					return in
				}
				continue
			}
			if in = in.next(); in.Op != Linear {
				continue
			}
			fallthrough
		case Linear:
			*m.at(in.D) = *m.at(in.A) + *m.at(in.B)*in.K + in.L
			for in = in.next(); in.Op == Linear; in = in.next() {
				*m.at(in.D) = *m.at(in.A) + *m.at(in.B)*in.K + in.L
			}
			if in.Op != Branch {
				continue
			}
			fallthrough
		case Branch:
			if in.inRange(*m.at(in.A)) {
				in = &p.Code[in.Target]
				continue
			}
		case Guard:
			if !in.inRange(*m.at(in.A)) {
				return in
			}
		case Earn:
			*m.float(Reward) += *m.float(in.A)
			in = in.next()
			fallthrough
		case Move:
			for ; in.Op == Move; in = in.next() {
				*m.at(in.D) = *m.at(in.A)
			}
			if in.Op != Jump {
				continue
			}
			fallthrough
		case Jump:
			in = &p.Code[in.Target]
			fallthrough
		case Enter:
			if m.Hungry() || m.Cells[Ticks] < in.K {
				return in
			}
			m.Cells[Ticks] -= in.K
			m.Cells[Mark] = m.Cells[Cursor]
		case Stop:
			return in
		case Mul:
			*m.at(in.D) = *m.at(in.A) * *m.at(in.B)
		case Min:
			*m.at(in.D) = min(*m.at(in.A), *m.at(in.B))
		case Max:
			*m.at(in.D) = max(*m.at(in.A), *m.at(in.B))
		case And:
			*m.at(in.D) = *m.at(in.A) & *m.at(in.B)
		case Or:
			*m.at(in.D) = *m.at(in.A) | *m.at(in.B)
		case Shift:
			*m.at(in.D) = *m.at(in.A) >> (uint64(in.K) % 64)
		case Quotient:
			*m.at(in.D) = in.quotient(*m.at(in.A))
		case Nearest:
			q := in.quotient(*m.at(in.A))
			*m.at(in.D) = q &^ flag(q*in.K == *m.at(in.A))
		case Divide:
			*m.at(in.D) = int64(uint64(*m.at(in.A)) / uint64(max(*m.at(in.B), 1)))
		case Within:
			*m.at(in.D) = flag(in.inRange(*m.at(in.A)))
		case Select:
			yes, no := *m.at(in.B), *m.at(in.C)
			*m.at(in.D) = no ^ (yes^no)&-flag(*m.at(in.A) != 0)
		case Lookup:
			*m.at(in.D) = p.Tables[in.K+*m.at(in.A)&in.L]
		case Float:
			*m.float(in.D) = float64(*m.at(in.A))
		case Integer:
			*m.at(in.D) = nearestInteger(*m.float(in.A))
		case FMulAdd:
			for ; in.Op == FMulAdd; in = in.next() {
				*m.float(in.D) = float64(*m.float(in.A)**m.float(in.B)) + *m.float(in.C) // the conversion forbids fusing
			}
			continue
		case FDiv:
			*m.float(in.D) = *m.float(in.A) / *m.float(in.B)
		case FSqrt:
			*m.float(in.D) = math.Sqrt(*m.float(in.A))
		case FAtMost:
			*m.at(in.D) = flag(*m.float(in.A) <= *m.float(in.B))
		case Polynomial:
			*m.float(in.D) = Horner(p.Tables[in.K+(*m.at(in.A)&in.L)*Terms:], *m.float(in.B))
		}
		in = in.next()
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
