package ir

import (
	"math/big"

	"gonum.org/v1/gonum/mathext"

	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/interval"
)

// binomial(n, p) counts the successes in n trials. Its probabilities are exact fractions, from p in
// Weights. Its spread is p and its offset 1 - p.
type binomial struct{}

func (binomial) Signature() (string, int) { return "binomial", 2 }

func (binomial) Support(_ *Expr, n, _ interval.Interval) interval.Interval {
	return interval.Interval{Upper: max(n.Upper, 0)}
}

func (binomial) Moments(p []exact.Value) (mean, variance float64) {
	mean = p[0].Float() * p[1].Float()
	return mean, mean * (1 - p[1].Float())
}

func (binomial) set(d *Draw, parameters []exact.Value) {
	n, whole := parameters[0].Whole()
	p, q := parameters[1], exact.Sub(exact.Int(1), parameters[1])
	switch d.First, d.Count, d.Scale = exact.Int(0), n+1, 1; {
	case !whole || n < 0 || n > mostCounted:
		panic(d.Site.Pos.Errorf("binomial needs a whole number of trials from 0 to %d, but got %s", mostCounted, parameters[0]))
	case p.Sign() < 0 || q.Sign() < 0:
		panic(d.Site.Pos.Errorf("binomial needs a probability from 0 to 1, but got %s", p))
	case p.Sign() == 0:
		d.Count = 1
	case q.Sign() == 0:
		d.First, d.Count = exact.Int(n), 1
	}
	d.Weights, d.spread, d.offset = append(d.Weights, p, q), p.Float(), q.Float()
}

func (binomial) tails(d *Draw, outcome int64) (below, from float64) {
	k, rest := float64(outcome), float64(d.Count-outcome)
	return mathext.RegIncBeta(rest, k, d.offset), mathext.RegIncBeta(k, rest, d.spread)
}

// mostExactTrials bounds the trials whose probabilities are listed as fractions, which grow with their number.
const mostExactTrials = 2000

func (binomial) mass(d *Draw, low, high int64) exact.Value {
	n := d.Count - 1
	if n == 0 {
		return exact.Int(high - low)
	}
	if n > mostExactTrials {
		panic(diag.Limitf("use estimate", "%s: the exact probabilities of more than %d trials are too long", d.Site.Pos, mostExactTrials))
	}
	sum := exact.Int(0)
	for k := low; k < high; k++ {
		ways := exact.FromRat(new(big.Rat).SetInt(new(big.Int).Binomial(n, k)))
		sum = exact.Add(sum, exact.Mul(ways, exact.Mul(exact.Pow(d.Weights[0], k), exact.Pow(d.Weights[1], n-k))))
	}
	return sum
}

func (binomial) sample(d *Draw, words Words) int64 { return byInversion(d, words) }
