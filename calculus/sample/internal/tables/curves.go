// Package tables holds what compiled code looks up: piecewise polynomials for the irrational
// functions, and alias tables for normal draws.
package tables

import (
	"math"
	"sync"

	"github.com/pccps/pccps/calculus/sample/internal/vm"
)

// A Curve is a function in pieces. Each is a polynomial on [-½, ½], as vm.Polynomial takes it.
type Curve struct {
	Pieces int
	Words  func() []int64
	exact  func(piece int, x float64) float64
}

// CurveError bounds the absolute error of Sine, Power and Logarithm, and QuantileError that of Quantile.
const (
	CurveError    = 0x1p-47
	QuantileError = 0x1p-41
)

// LogarithmBits and QuantileBits are how many leading bits of a float's fraction pick the piece.
const (
	LogarithmBits = 7
	QuantileBits  = 5
)

const (
	sinePieces  = 256
	powerPieces = 32
	octaves     = 32 // told apart by the lowest bits of a float's exponent
)

var (
	// Sine is sin(2π (piece + x) / Pieces).
	Sine = newCurve(sinePieces, func(piece int, x float64) float64 {
		return math.Sin((float64(piece) + x) * (2 * math.Pi / sinePieces))
	})

	// Power is 2^((piece + x) / Pieces).
	Power = newCurve(powerPieces, func(piece int, x float64) float64 {
		return math.Exp2((float64(piece) + x) / powerPieces)
	})

	// Logarithm is ln(1 + (piece + ½ + x) / Pieces).
	Logarithm = newCurve(1<<LogarithmBits, func(piece int, x float64) float64 {
		return math.Log(fraction(piece, x, LogarithmBits))
	})

	// Quantile is the z that a standard normal exceeds with probability p, for 2^-31 ≤ p ≤ ½.
	// The piece is the bits of p around the end of its exponent, and ½ + x is the rest of them.
	Quantile = newCurve(octaves<<QuantileBits, func(piece int, x float64) float64 {
		exponent := piece>>QuantileBits - (octaves - 1)
		if exponent == 0 || exponent == -1 && piece%(1<<QuantileBits) > 0 {
			return 0 // above ½
		}
		return upperQuantile(math.Ldexp(fraction(piece, x, QuantileBits), exponent))
	})
)

func fraction(piece int, x float64, bits int) float64 {
	return 1 + math.Ldexp(float64(piece%(1<<bits))+0.5+x, -bits)
}

// upperQuantile mends math.Erfcinv, which loses digits in the tail, by Newton's method.
func upperQuantile(p float64) float64 {
	z := math.Sqrt2 * math.Erfcinv(2*p)
	for range 2 {
		z += (math.Erfc(z/math.Sqrt2)/2 - p) * math.Sqrt(2*math.Pi) * math.Exp(z*z/2)
	}
	return z
}

func newCurve(pieces int, f func(piece int, x float64) float64) *Curve {
	return &Curve{Pieces: pieces, exact: f, Words: sync.OnceValue(func() []int64 {
		words := make([]int64, 0, pieces*vm.Terms)
		for piece := range pieces {
			for _, coefficient := range interpolate(func(x float64) float64 { return f(piece, x) }) {
				words = append(words, int64(math.Float64bits(coefficient)))
			}
		}
		return words
	})}
}

// interpolate returns the polynomial, highest coefficient first, that meets f at the Chebyshev
// points of [-½, ½]. It takes Newton's divided differences and multiplies them out.
func interpolate(f func(float64) float64) [vm.Terms]float64 {
	var points, differences, polynomial [vm.Terms]float64
	for i := range points {
		points[i] = math.Cos(math.Pi*(float64(i)+0.5)/vm.Terms) / 2
		differences[i] = f(points[i])
	}
	for order := 1; order < vm.Terms; order++ {
		for i := vm.Terms - 1; i >= order; i-- {
			differences[i] = (differences[i] - differences[i-1]) / (points[i] - points[i-order])
		}
	}
	for degree := range vm.Terms {
		i := vm.Terms - 1 - degree
		polynomial[degree] = differences[i]
		for j := degree; j > 0; j-- {
			polynomial[j] -= float64(points[i] * polynomial[j-1])
		}
	}
	return polynomial
}
