package ir

import (
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/interval"
)

// categorical picks a branch of a weighted choice. Its values are the positions of the branches.
type categorical struct{}

func (categorical) Signature() (string, int) { return "a weighted choice", 0 }

func (categorical) Support(e *Expr, _, _ interval.Interval) interval.Interval {
	return interval.Interval{Upper: float64(len(e.Parameters()) - 1)}
}

func (categorical) Moments(weights []exact.Value) (mean, variance float64) {
	for branch, weight := range weights {
		mean += float64(branch) * weight.Float()
		variance += float64(branch*branch) * weight.Float()
	}
	return mean, variance - mean*mean
}

func (categorical) set(d *Draw, weights []exact.Value) {
	sum := exact.Int(0)
	for branch, weight := range weights {
		switch weight.Sign() {
		case -1:
			panic(d.Site.Pos.Errorf("weight %d of this choice is negative: %s", branch+1, weight))
		case 1:
			d.Weights, d.Branches = append(d.Weights, weight), append(d.Branches, branch)
			sum = exact.Add(sum, weight)
		}
	}
	if !exact.Equal(sum, exact.Int(1)) {
		panic(d.Site.Pos.Errorf("the weights of this choice sum to %s, not 1", sum))
	}
	d.Count = int64(len(d.Weights))
}

func (c categorical) tails(d *Draw, outcome int64) (below, from float64) {
	return c.mass(d, 0, outcome).Float(), c.mass(d, outcome, d.Count).Float()
}

func (categorical) mass(d *Draw, low, high int64) exact.Value {
	sum := exact.Int(0)
	for _, weight := range d.Weights[low:high] {
		sum = exact.Add(sum, weight)
	}
	return sum
}

func (categorical) sample(d *Draw, words Words) int64 {
	left := exact.Int(1)
	for outcome, weight := range d.Weights[:d.Count-1] {
		if happens(words, exact.Quo(weight, left)) {
			return int64(outcome)
		}
		left = exact.Sub(left, weight)
	}
	return d.Count - 1
}
