package transport

import (
	"iter"
	"math"
	"math/big"
	"math/bits"
	"slices"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/metric/internal/automaton"
)

// A Marginal is a distribution with its masses as integers over one denominator.
type Marginal struct {
	automaton.Dist
	Weights []float64 // the masses, none of them rounded to 0

	numerators  []*big.Int // nil if the denominator is small
	denominator big.Int
	small       []int64
}

// NewMarginal prepares a distribution for any number of problems.
func NewMarginal(d automaton.Dist) *Marginal {
	m := &Marginal{Dist: d, Weights: make([]float64, len(d))}
	denominator := exact.Int(1)
	for i, share := range d {
		m.Weights[i] = Positive(share.Mass)
		if multiple := exact.Mul(share.Mass, denominator); !exact.Equal(multiple, exact.Floor(multiple)) {
			denominator = exact.Mul(denominator, exact.FromRat(new(big.Rat).SetInt(multiple.Rat().Denom())))
		}
	}
	m.denominator.Set(denominator.Rat().Num())
	for _, share := range d {
		if numerator := exact.Mul(share.Mass, denominator); m.denominator.IsInt64() {
			whole, _ := numerator.Whole()
			m.small = append(m.small, whole)
		} else {
			m.numerators = append(m.numerators, numerator.Rat().Num())
		}
	}
	return m
}

// Bytes returns about the memory that m takes besides its Dist.
func (m *Marginal) Bytes() int64 {
	return int64(200 + 16*len(m.Dist) + len(m.numerators)*(64+m.denominator.BitLen()/8))
}

func (m *Marginal) numerator(i int, spare *big.Int) *big.Int {
	if m.small != nil {
		return spare.SetInt64(m.small[i])
	}
	return m.numerators[i]
}

// masses holds one exact mass for each node of a transport problem. They are
// integers: int64 where that suffices, which is several times as fast, and big.Int otherwise.
//
// Every row has one unit more than its true mass, and the last column has them all (Orden's
// perturbation). No arc of a basis is then empty, so no pivot stalls and the simplex method cannot cycle.
type masses struct {
	small []int64
	large []big.Int
	isBig bool

	shift          uint // a true mass is a multiple of 2^shift units, which is more than twice the rows
	unit           float64
	total, rounded big.Int
}

// reset gives each node its whole supply or demand, and returns the work of one operation on them.
func (m *masses) reset(rows, columns *Marginal) (work int) {
	r, n := len(rows.Dist), len(rows.Dist)+len(columns.Dist)
	m.shift = uint(bits.Len(uint(r)) + 1)
	length := rows.denominator.BitLen() + columns.denominator.BitLen() + int(m.shift)
	if m.isBig = length > 62; !m.isBig {
		m.small = resize(m.small, n)
		perRow, perColumn := columns.denominator.Int64(), rows.denominator.Int64()
		for i, numerator := range rows.small {
			m.small[i] = numerator*perRow<<m.shift + 1
		}
		for j, numerator := range columns.small {
			m.small[r+j] = numerator * perColumn << m.shift
		}
		m.small[n-1] += int64(r)
		m.total.SetInt64(perRow * perColumn)
		m.unit = 1 / float64(perRow*perColumn)
		return 2
	}
	m.large = resize(m.large, n)
	spare := &m.rounded
	for node := range n {
		own, other, i, extra := rows, columns, node, 1
		if node >= r {
			own, other, i, extra = columns, rows, node-r, r*((node+1)/n)
		}
		mass := &m.large[node]
		mass.Lsh(mass.Mul(own.numerator(i, spare), &other.denominator), m.shift).Add(mass, spare.SetInt64(int64(extra)))
	}
	m.total.Mul(&rows.denominator, &columns.denominator)
	return 20 + length/16
}

func (m *masses) less(a, b int32) bool {
	if m.isBig {
		return m.large[a].Cmp(&m.large[b]) < 0
	}
	return m.small[a] < m.small[b]
}

func (m *masses) subtract(a, b int32) {
	if m.isBig {
		m.large[a].Sub(&m.large[a], &m.large[b])
	} else {
		m.small[a] -= m.small[b]
	}
}

// augment sends as much as it can round a cycle of arcs, of which some lose it and the others gain it.
// It returns the arc that is emptied, and gives that arc the mass that was sent.
func (m *masses) augment(cycle, losing []uint64) (leaving int) {
	if m.isBig || len(cycle) > 1 {
		return m.augmentAny(cycle, losing)
	}
	flows, sent := m.small, int64(math.MaxInt64)
	for set := losing[0]; set != 0; set &= set - 1 {
		a := bits.TrailingZeros64(set)
		flow := flows[a]
		if flow < sent {
			leaving = a
		}
		sent = min(sent, flow)
	}
	for set := cycle[0]; set != 0; set &= set - 1 {
		a := bits.TrailingZeros64(set)
		flows[a] += sent - (2*sent)&-int64(losing[0]>>(a&63)&1)
	}
	flows[leaving] = sent
	return leaving
}

func (m *masses) augmentAny(cycle, losing []uint64) int {
	leaving := int32(-1)
	for a := range members(losing) {
		if leaving < 0 || m.less(a, leaving) {
			leaving = a
		}
	}
	for a := range members(cycle) {
		switch {
		case a == leaving:
		case losing[a>>6]>>(a&63)&1 == 1:
			m.subtract(a, leaving)
		case m.isBig:
			m.large[a].Add(&m.large[a], &m.large[leaving])
		default:
			m.small[a] += m.small[leaving]
		}
	}
	return int(leaving)
}

func members(set []uint64) iter.Seq[int32] {
	return func(yield func(int32) bool) {
		for i, word := range set {
			for ; word != 0; word &= word - 1 {
				if !yield(int32(64*i + bits.TrailingZeros64(word))) {
					return
				}
			}
		}
	}
}

// numerator returns a true mass times the total, which is valid until the next call.
func (m *masses) numerator(a int32) *big.Int {
	if m.rounded.SetInt64(1 << (m.shift - 1)); m.isBig {
		return m.rounded.Rsh(m.rounded.Add(&m.rounded, &m.large[a]), m.shift)
	}
	return m.rounded.SetInt64((m.small[a] + m.rounded.Int64()) >> m.shift)
}

// floatRoundings is how many roundings float may be off by.
const floatRoundings = 10

// float returns a true mass, as 0 only if it is.
func (m *masses) float(a int32) float64 {
	if m.isBig {
		return m.bigFloat(a)
	}
	return float64((m.small[a]>>((m.shift-1)&63)+1)>>1) * m.unit
}

func (m *masses) bigFloat(a int32) float64 {
	numerator := m.numerator(a)
	if numerator.Sign() == 0 {
		return 0
	}
	top, exponent := leading(numerator)
	bottom, scale := leading(&m.total)
	return max(math.Ldexp(top/bottom, exponent-scale), Tiny)
}

// leading returns x as a float64 times a power of 2, whatever its size.
func leading(x *big.Int) (mantissa float64, exponent int) {
	words := x.Bits()
	dropped := max(len(words)-128/bits.UintSize, 0)
	for _, word := range slices.Backward(words[dropped:]) {
		mantissa = math.Ldexp(mantissa, bits.UintSize) + float64(word)
	}
	return mantissa, dropped * bits.UintSize
}

func (m *masses) exact(a int32) exact.Value {
	if m.isBig {
		return exact.FromRat(new(big.Rat).SetFrac(m.numerator(a), &m.total))
	}
	return exact.Frac(m.numerator(a).Int64(), m.total.Int64()).Reduced()
}
