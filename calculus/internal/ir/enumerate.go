package ir

import (
	"iter"

	"github.com/pccps/pccps/calculus/internal/exact"
)

// An Enumerator is a Chance that visits every combination of outcomes, by replaying a computation.
type Enumerator struct {
	picks  []pick
	depth  int
	weight exact.Value
}

type pick struct{ outcome, count int64 }

// All yields once for each combination. The loop body must redo the same computation from the
// same start, with en as its Chance; after that, Weight is the combination's probability.
func (en *Enumerator) All() iter.Seq[int] {
	return func(yield func(int) bool) {
		en.picks = en.picks[:0]
		for round := 0; ; round++ {
			en.depth, en.weight = 0, exact.Int(1)
			if !yield(round) || !en.advance() {
				return
			}
		}
	}
}

func (en *Enumerator) advance() bool {
	for last := len(en.picks) - 1; last >= 0; last-- {
		if en.picks[last].outcome++; en.picks[last].outcome < en.picks[last].count {
			en.picks = en.picks[:last+1]
			return true
		}
	}
	return false
}

// Pick implements Chance.
func (en *Enumerator) Pick(d *Draw) int64 {
	if en.depth == len(en.picks) {
		en.picks = append(en.picks, pick{count: d.Count})
	}
	outcome := en.picks[en.depth].outcome
	en.depth++
	en.weight = exact.Mul(en.weight, d.Mass(outcome, outcome+1))
	return outcome
}

// Weight returns the probability of the outcomes picked in this round.
func (en *Enumerator) Weight() exact.Value { return en.weight }

// Breadth returns the product of the sizes of this round's draws: an estimate of the number of rounds.
func (en *Enumerator) Breadth() float64 {
	breadth := 1.0
	for _, p := range en.picks {
		breadth *= float64(p.count)
	}
	return breadth
}
