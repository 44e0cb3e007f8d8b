package lower

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/mathext"

	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/sample/internal/ssa"
)

// A curve is a function in cubic pieces. Its error includes that of the rules' own tails, and
// that of knowing only the leading bits of a variate.
type curve struct {
	table func() *ssa.Table
	error float64
}

var (
	// The size of a normal variate, cut as the rules cut it, at each tail probability.
	coarseNormal = curve{sync.OnceValue(func() *ssa.Table { return byTail(cutQuantile, 6, 21) }), 2.5e-10}
	fineNormal   = curve{sync.OnceValue(func() *ssa.Table { return byTail(cutQuantile, 9, 12) }), 5e-13}
	// The same of a normal variate that is not cut. The caller sees its very bits.
	uncutNormal = curve{sync.OnceValue(func() *ssa.Table {
		t := byTail(func(p float64) float64 { return -mathext.NormalQuantile(p) }, 6, 21)
		t.Reproducible = true
		return t
	}), 2.5e-10}
	// Of |z| for a standard normal z: Φ - ½, and the size of the cut normal variate with the same tail.
	steeredUniform = curve{sync.OnceValue(func() *ssa.Table { return bySize(func(z float64) float64 { return 0.5 - normalTail(z) }) }), 1e-13}
	steeredNormal  = curve{sync.OnceValue(func() *ssa.Table { return bySize(func(z float64) float64 { return cutQuantile(normalTail(z)) }) }), 2.5e-10}
)

func normalTail(z float64) float64 { return math.Erfc(z/math.Sqrt2) / 2 }

var cutTail = normalTail(ir.NormalCut)

func cutQuantile(p float64) float64 { return -mathext.NormalQuantile(cutTail + (1-2*cutTail)*p) }

// byTail cuts each of so many octaves below ½ into 2^bits pieces, which a float's own bits select.
// The rows of smaller probabilities give NaN, which puts any lane in doubt.
func byTail(f func(float64) float64, bits uint8, octaves int) *ssa.Table {
	const allOctaves = 64 // so that no probability from 2^-53 on, or 0, shares a row with another
	t := ssa.NewTable(4*allOctaves<<bits, ssa.FractionBits-bits)
	for row := range allOctaves << bits {
		t.Numbers[4*row] = math.NaN()
	}
	last := math.Float64bits(0.5) >> t.Shift
	for piece := last - uint64(octaves)<<bits; piece <= last; piece++ {
		row := t.Numbers[4*(piece%(allOctaves<<bits)):]
		interpolate(f, math.Float64frombits(piece<<t.Shift), math.Float64frombits((piece+1)<<t.Shift), 0, (*[4]float64)(row))
	}
	return t
}

const (
	piecesPerUnit = 256
	largestSize   = 10 // beyond which both functions of |z| are constant, to well within their error
)

// bySize has a piece around each multiple of 1/piecesPerUnit, in the distance from that.
func bySize(f func(float64) float64) *ssa.Table {
	const pieces = piecesPerUnit*largestSize + 1
	t := ssa.NewTable(4*pieces, 0)
	for piece := range pieces {
		centre := float64(piece) / piecesPerUnit
		interpolate(f, centre-0.5/piecesPerUnit, centre+0.5/piecesPerUnit, centre, (*[4]float64)(t.Numbers[4*piece:]))
	}
	return t
}

// interpolate finds the cubic in x - origin that meets f at the Chebyshev points of an interval, by Newton's divided differences.
func interpolate(f func(float64) float64, low, high, origin float64, cubic *[4]float64) {
	var points, differences [4]float64
	for i, cosine := range [...]float64{-0.9238795325112867, -0.3826834323650898, 0.3826834323650898, 0.9238795325112867} {
		x := (low+high)/2 + cosine*(high-low)/2
		points[i], differences[i] = x-origin, f(x)
	}
	for order := 1; order < 4; order++ {
		for i := 3; i >= order; i-- {
			differences[i] = (differences[i] - differences[i-1]) / (points[i] - points[i-order])
		}
	}
	*cubic = [4]float64{}
	for i := 3; i >= 0; i-- {
		for k := 3; k > 0; k-- {
			cubic[k] = cubic[k-1] - points[i]*cubic[k]
		}
		cubic[0] = differences[i] - points[i]*cubic[0]
	}
}

// ofSize evaluates the odd function whose curve is made by bySize.
func (d *Domain) ofSize(c curve, z ssa.Value) ssa.Value {
	size := d.Min(d.Abs(z), d.Number(largestSize))
	shifted := d.MulAdd(size, d.Number(piecesPerUnit), d.Number(ssa.Shifter))
	distance := d.MulAdd(d.Plus(shifted, -ssa.Shifter), d.Number(-1.0/piecesPerUnit), size)
	return d.Signed(d.Cubic(c.table(), shifted, distance), z)
}

// StandardNormal returns a standard normal number for a word, in the present lanes.
func (d *Domain) StandardNormal(word ssa.Value) ssa.Value {
	z := d.OddQuantile(uncutNormal.table(), word)
	return d.repair(z, d.Beyond(z, d.Number(largestSize)), call{input: word, compute: func(l *Lane) float64 {
		p, upper := l.variate().Tail()
		return mathext.NormalQuantile(max(p, tiny)) * (1 - 2*bit(upper))
	}})
}
