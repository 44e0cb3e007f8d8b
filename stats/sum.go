package stats

import (
	"math"
	"math/big"
	"math/bits"
)

const (
	digitBits = 32
	digitMask = 1<<digitBits - 1

	// carryEvery is how many terms a digit takes before it could overflow int64,
	// with room for one merge of two sums that are both nearly due.
	carryEvery = 1 << 28
)

// longSum is a fixed-point number wide enough to add floats and their squares
// and cubes without rounding. It stores only the digits that its terms have touched.
type longSum struct {
	digits []int64 // digits[i] weighs 2^(32·(first+i)); carries are put off
	first  int
	terms  int // added since the last carry
}

// split returns m and e such that |x| = m·2^e.
func split(x float64) (m uint64, e int) {
	b := math.Float64bits(x)
	m, e = b&(1<<52-1), int(b>>52&0x7ff)
	if e == 0 {
		return m, -1074
	}
	return m | 1<<52, e - 1075
}

// add adds sign·m·2^e, where sign is 1 or -1.
func (s *longSum) add(sign int64, m uint64, e int) {
	at, shift := e>>5, uint(e&(digitBits-1))
	if at < s.first || at+3 > s.first+len(s.digits) {
		s.cover(at, at+3)
	}
	d := s.digits[at-s.first:][:3]
	low := m << shift
	d[0] += sign * int64(low&digitMask)
	d[1] += sign * int64(low>>digitBits)
	d[2] += sign * int64(m>>(64-shift))
	if s.terms++; s.terms >= carryEvery {
		s.carry()
	}
}

// A binade sums the powers of the significands of floats with one sign and exponent, low word first.
type binade struct {
	head    uint64 // the sign and the exponent
	nonZero int64
	sum     uint64
	squares [2]uint64
	cubes   [3]uint64
}

// mostInBinade is how many significands of 53 bits a word can sum.
const mostInBinade = 1 << 11

func (b *binade) add(x float64) {
	m, _ := split(x)
	high, low := bits.Mul64(m, m)
	carried, lowest := bits.Mul64(low, m)
	highest, middle := bits.Mul64(high, m)
	middle, carry := bits.Add64(middle, carried, 0)
	highest += carry
	b.nonZero, b.sum = b.nonZero+int64(min(m, 1)), b.sum+m
	b.squares[0], carry = bits.Add64(b.squares[0], low, 0)
	b.squares[1] += high + carry
	b.cubes[0], carry = bits.Add64(b.cubes[0], lowest, 0)
	b.cubes[1], carry = bits.Add64(b.cubes[1], middle, carry)
	b.cubes[2] += highest + carry
}

// cover makes room for the digits from..to-1.
func (s *longSum) cover(from, to int) {
	if len(s.digits) == 0 {
		s.first = from
	}
	from, to = min(from, s.first), max(to, s.first+len(s.digits))
	if to-from == len(s.digits) {
		return
	}
	wider := make([]int64, to-from)
	copy(wider[s.first-from:], s.digits)
	s.digits, s.first = wider, from
}

// carry brings every digit back under 2^32 in magnitude.
func (s *longSum) carry() {
	var c int64
	for i, d := range s.digits {
		d += c
		c, s.digits[i] = d/(1<<digitBits), d%(1<<digitBits)
	}
	if c != 0 {
		s.digits = append(s.digits, c)
	}
	s.terms = 1
}

func (s *longSum) merge(other *longSum) {
	if len(other.digits) == 0 {
		return
	}
	s.cover(other.first, other.first+len(other.digits))
	for i, d := range other.digits {
		s.digits[other.first-s.first+i] += d
	}
	if s.terms += other.terms; s.terms >= carryEvery {
		s.carry()
	}
}

// exactPrecision holds any sum of up to 2^63 cubes of floats, times 2^126.
const exactPrecision = 3*(1074+1024) + 4*64

func newExact() *big.Float { return new(big.Float).SetPrec(exactPrecision) }

// value returns the sum, exactly.
func (s *longSum) value() *big.Float {
	var whole, digit big.Int
	for i := len(s.digits) - 1; i >= 0; i-- {
		whole.Lsh(&whole, digitBits).Add(&whole, digit.SetInt64(s.digits[i]))
	}
	v := newExact().SetInt(&whole)
	return v.SetMantExp(v, s.first*digitBits)
}

// dyadic is the stored form of a longSum: Mantissa·2^Exponent, with the mantissa
// odd or zero, so that equal sums are written alike.
type dyadic struct {
	Mantissa string `json:"mantissa"`
	Exponent int    `json:"exponent"`
}

func (s *longSum) dyadic() dyadic {
	v := s.value()
	exponent := v.MantExp(nil) - int(v.MinPrec())
	mantissa, _ := v.SetMantExp(v, -exponent).Int(nil)
	return dyadic{mantissa.String(), exponent}
}

// longSum reports false if d is not a number that a sum could hold.
func (d dyadic) longSum() (s longSum, ok bool) {
	const lowest, highest = -3 * 1074, 3*1024 + 64
	if len(d.Mantissa) > exactPrecision {
		return s, false
	}
	m, ok := new(big.Int).SetString(d.Mantissa, 10)
	if !ok || d.Exponent < lowest || d.Exponent > highest-m.BitLen() {
		return s, false
	}
	sign, mask := int64(m.Sign()), big.NewInt(digitMask)
	m.Abs(m)
	for e := d.Exponent; m.Sign() != 0; e += digitBits {
		s.add(sign, new(big.Int).And(m, mask).Uint64(), e)
		m.Rsh(m, digitBits)
	}
	return s, true
}
