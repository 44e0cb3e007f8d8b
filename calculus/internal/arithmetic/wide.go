package arithmetic

import (
	"math"
	"math/big"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/interval"
)

// A Double is (hi + lo) × 2^(256 exponent): a double-word number that cannot underflow.
// Unless it is zero, hi lies in [2^-128, 2^128).
type Double struct {
	hi, lo   float64
	exponent int64
}

// IsZero reports whether d is 0, as the zero Double is.
func (d Double) IsZero() bool { return d.hi == 0 }

const (
	stepBits = 256
	step     = 0x1p256
	lowest   = 0x1p-128
	highest  = 0x1p128
)

// Wide is the arithmetic of Doubles: Dekker's double-word sum and product, and a quotient with one
// correction. On operands of one sign each errs by under 2^-101; Precision leaves a margin.
type Wide struct{}

func (Wide) Precision() int  { return 98 }
func (Wide) Size(Double) int { return 24 }

// normal makes a Double of hi + lo, where |lo| is much below hi.
func normal(hi, lo float64, exponent int64) Double {
	sum := hi + lo
	d := Double{sum, lo - (sum - hi), exponent}
	switch {
	case sum >= highest:
		return Double{d.hi / step, d.lo / step, exponent + 1}
	case sum >= lowest:
		return d
	case sum > 0:
		return Double{d.hi * step, d.lo * step, exponent - 1}
	}
	return Double{}
}

func (Wide) From(v exact.Value) Double {
	x := new(big.Float).SetPrec(128).SetRat(v.Rat())
	exponent := x.MantExp(nil) / stepBits
	x.SetMantExp(x, -exponent*stepBits)
	hi, _ := x.Float64()
	lo, _ := x.Sub(x, big.NewFloat(hi)).Float64()
	return normal(hi, lo, int64(exponent))
}

func (w Wide) Add(a, b Double) Double {
	if a.exponent != b.exponent {
		if w.Less(a, b) {
			a, b = b, a
		}
		if b.hi == 0 || a.exponent-b.exponent > 1 {
			return a
		}
		b.hi, b.lo = b.hi/step, b.lo/step
	}
	sum := a.hi + b.hi
	part := sum - a.hi
	return normal(sum, (a.hi-(sum-part))+(b.hi-part)+(a.lo+b.lo), a.exponent)
}

func (Wide) Mul(a, b Double) Double {
	product := float64(a.hi * b.hi) // the conversions keep the compiler from fusing
	rest := math.FMA(a.hi, b.hi, -product) + (float64(a.hi*b.lo) + float64(a.lo*b.hi))
	return normal(product, rest, a.exponent+b.exponent)
}

func (Wide) Quo(a, b Double) Double {
	quotient := a.hi / b.hi
	rest := math.FMA(-quotient, b.hi, a.hi) + (a.lo - float64(quotient*b.lo))
	return normal(quotient, rest/b.hi, a.exponent-b.exponent)
}

func (Wide) Less(a, b Double) bool {
	switch {
	case a.hi == 0 || b.hi == 0:
		return a.hi < b.hi
	case a.exponent != b.exponent:
		return a.exponent < b.exponent
	}
	return a.hi < b.hi || a.hi == b.hi && a.lo < b.lo
}

func (w Wide) Enclose(a Double, roundings float64) interval.Enclosure {
	nearest := math.Ldexp(a.hi, stepBits*int(max(min(a.exponent, 8), -8)))
	return interval.Around(nearest, math.Ldexp(roundings, -w.Precision())+interval.Unit, 0)
}
