// Package arithmetic gives the analyzer's algorithms a choice of arithmetics on non-negative numbers,
// and turns their results into proved intervals.
//
// There is no subtraction. So each operation has a small relative error, and n of them have at
// most about n times that, however ill-conditioned the problem is in the usual sense.
package arithmetic

import (
	"math"
	"math/big"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/interval"
)

// An Arithmetic computes on immutable numbers of type T, none of them negative.
type Arithmetic[T any] interface {
	From(v exact.Value) T
	Add(a, b T) T
	Mul(a, b T) T
	Quo(a, b T) T
	Less(a, b T) bool

	// Precision is p if no operation errs by a factor beyond 1 ± 2^-p, and 0 if none errs at all.
	Precision() int
	// Size is about the bytes that a takes.
	Size(a T) int
	// Enclose returns an interval for a number that a misses by at most the given count of roundings.
	Enclose(a T, roundings float64) interval.Enclosure
}

// Rational is exact arithmetic. It counts its work, which grows with the numbers.
type Rational struct{ Budget *budget.Budget }

func (r Rational) spend(a, b exact.Value) {
	words := (a.Bits() + b.Bits()) / 64
	r.Budget.Poll(100 + 1000*min(words, 1) + 4*words*min(words, 1<<10))
}

func (Rational) From(v exact.Value) exact.Value { return v }

func (r Rational) Add(a, b exact.Value) exact.Value { r.spend(a, b); return exact.Add(a, b) }
func (r Rational) Mul(a, b exact.Value) exact.Value { r.spend(a, b); return exact.Mul(a, b) }
func (r Rational) Quo(a, b exact.Value) exact.Value { r.spend(a, b); return exact.Quo(a, b) }
func (r Rational) Less(a, b exact.Value) bool       { r.spend(a, b); return exact.Cmp(a, b) < 0 }

func (Rational) Precision() int         { return 0 }
func (Rational) Size(a exact.Value) int { return 24 + a.Bits()/2 }

func (Rational) Enclose(a exact.Value, _ float64) interval.Enclosure {
	return interval.Exactly(a.Rat())
}

// Long is floating-point arithmetic with a mantissa of any number of bits. Its exponents suffice
// for numbers down to 2^-2000000000.
type Long struct {
	Budget *budget.Budget
	Bits   int
}

func (l Long) fresh() *big.Float {
	words := l.Bits / 64
	l.Budget.Poll(100 + words*words)
	return new(big.Float).SetPrec(uint(l.Bits))
}

func (l Long) From(v exact.Value) *big.Float  { return l.fresh().SetRat(v.Rat()) }
func (l Long) Add(a, b *big.Float) *big.Float { return l.fresh().Add(a, b) }
func (l Long) Mul(a, b *big.Float) *big.Float { return l.fresh().Mul(a, b) }
func (l Long) Quo(a, b *big.Float) *big.Float { return l.fresh().Quo(a, b) }
func (Long) Less(a, b *big.Float) bool        { return a.Cmp(b) < 0 }
func (l Long) Precision() int                 { return l.Bits }
func (l Long) Size(*big.Float) int            { return 96 + l.Bits/2 }

func (l Long) Enclose(a *big.Float, roundings float64) interval.Enclosure {
	nearest, _ := a.Float64()
	return interval.Around(nearest, math.Ldexp(roundings, -l.Bits)+interval.Unit, 0)
}
