package ir

import (
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/interval"
)

// uniform(a, b) is the paper's [a,b]_g: a, a + 10^-g, … up to b, all equally likely.
type uniform struct{}

func (uniform) Signature() (string, int) { return "uniform", 2 }

func (uniform) Support(_ *Expr, low, high interval.Interval) interval.Interval {
	return interval.Interval{Lower: low.Lower, Upper: high.Upper}
}

func (uniform) Moments(p []exact.Value) (mean, variance float64) {
	width := exact.Sub(p[1], p[0]).Float()
	return p[0].Float() + width/2, width * width / 12
}

func (uniform) set(d *Draw, p []exact.Value) {
	e, low, high := d.Site, p[0], p[1]
	if exact.Cmp(low, high) > 0 {
		panic(e.Pos.Errorf("uniform(%s, %s) is empty: its lower end is above its upper end", low, high))
	}
	steps, fits := exact.Floor(exact.Mul(exact.Sub(high, low), exact.Int(e.Scale))).Whole()
	if !fits || steps >= MaxSteps {
		panic(e.Pos.Errorf("overflow: uniform(%s, %s) has more than 2^62 grid points", low, high))
	}
	d.First, d.Count = OnGrid(low, e.Scale), steps+1
}

func (uniform) tails(d *Draw, outcome int64) (below, from float64) {
	return float64(outcome) / float64(d.Count), float64(d.Count-outcome) / float64(d.Count)
}

func (uniform) quantile(d *Draw, p float64, downwards bool) float64 {
	if downwards {
		p = 1 - p
	}
	return p * float64(d.Count)
}

func (uniform) mass(d *Draw, low, high int64) exact.Value { return exact.Frac(high-low, d.Count) }
func (uniform) sample(d *Draw, words Words) int64         { return int64(below(words, uint64(d.Count))) }
