package experiment

import (
	"math"
	"math/bits"
	"slices"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// variates are the random numbers that the two systems share in one step. Each is fresh and uniform, each system uses
// it at most once, and how the second uses it is settled without it. So either system alone follows its own law.
type variates struct {
	words  Words
	step   uint64
	bySite []variate
	others []variate // for the choices of processes, in the order in which they are made

	maximalChoices bool
}

type variate struct {
	word   uint64
	step   uint64
	usedBy [2]bool

	shift   float64 // that would bring the second's variable to where it is wanted
	maximal bool
	first   ir.Draw // the law of the first's draw, if maximal; its Count is 0 where that is not known
}

func (v *variates) nextStep() { v.step, v.others = v.step+1, v.others[:0] }

func (v *variate) note(d *ir.Draw) {
	weights, branches := v.first.Weights[:0], v.first.Branches[:0]
	weights, branches = append(weights, d.Weights...), append(branches, d.Branches...)
	v.first = *d
	v.first.Weights, v.first.Branches = weights, branches
}

// A chance draws for one side.
type chance struct {
	*variates
	side    int
	numbers map[*ir.Expr]int
	step    uint64
	made    int  // how many of the others it has used in that step
	central bool // every draw takes its median, to show where the system is heading
}

func (c *chance) Pick(d *ir.Draw) int64 {
	number, ofPlant := c.numbers[d.Site]
	if !ofPlant {
		return c.pick(d, c.nextOther(d))
	}
	v := &c.bySite[number]
	if c.central {
		if c.side == 0 && v.maximal {
			v.note(d)
		}
		return quantile(d, 1<<63)
	}
	if v.step != c.variates.step {
		v.word, v.step, v.usedBy = c.words.Uint64(), c.variates.step, [2]bool{}
	}
	return c.pick(d, v)
}

// nextOther may note the law of the first system's choice, since that depends only on the variates before it.
func (c *chance) nextOther(d *ir.Draw) *variate {
	if c.step != c.variates.step {
		c.step, c.made = c.variates.step, 0
	}
	if c.made++; c.made > len(c.others) {
		c.others = slices.Grow(c.others, 1)[:c.made]
		v := &c.others[c.made-1]
		if v.word, v.usedBy, v.maximal = c.words.Uint64(), [2]bool{}, c.maximalChoices && c.side == 0; v.maximal {
			v.note(d)
		}
	}
	return &c.others[c.made-1]
}

func (c *chance) pick(d *ir.Draw, v *variate) int64 {
	if v.usedBy[c.side] {
		return quantile(d, c.words.Uint64())
	}
	switch v.usedBy[c.side] = true; {
	case c.side == 1 && v.maximal && v.first.Count > 0:
		return maximal(d, &v.first, v.word, c.words)
	case c.side == 1 && v.shift != 0:
		return reflect(d, v.word, v.shift, c.words)
	}
	return quantile(d, v.word)
}

// quantile returns the outcome at the probability that a word stands for.
func quantile(d *ir.Draw, word uint64) int64 {
	if d.Distribution() == ir.Uniform {
		outcome, _ := bits.Mul64(word, uint64(d.Count))
		return int64(outcome)
	}
	return d.Quantile(tail(word), word>>63 == 1)
}

// tail returns the probability beyond a word, counted from the nearer end.
func tail(word uint64) float64 { return (float64(min(word, ^word)) + 0.5) * 0x1p-64 }

func uniform(words Words) float64 { return float64(words.Uint64()>>11) * 0x1p-53 }

// maximal is the maximal coupling by rejection (Thorisson). It repeats the outcome that a word gives another law as often as
// d allows, and otherwise takes one from where d exceeds that law.
func maximal(d, other *ir.Draw, word uint64, words Words) int64 {
	theirs := quantile(other, word)
	if own := counterpart(theirs, other, d); uniform(words)*mass(other, theirs) < mass(d, own) {
		return own
	}
	for {
		if own := quantile(d, words.Uint64()); uniform(words)*mass(d, own) >= mass(other, counterpart(own, d, other)) {
			return own
		}
	}
}

// counterpart returns the outcome of a second law that has the branch or the value of an outcome of a first, or -1.
func counterpart(outcome int64, first, second *ir.Draw) int64 {
	if first.Distribution() == ir.Categorical || second.Distribution() == ir.Categorical {
		if first.Distribution() != second.Distribution() {
			return -1
		}
		return int64(slices.Index(second.Branches, first.Branches[outcome]))
	}
	if steps, whole := exact.Mul(exact.Sub(first.Value(outcome), second.First), exact.Int(second.Scale)).Whole(); whole && steps < second.Count {
		return max(steps, -1)
	}
	return -1
}

func mass(d *ir.Draw, outcome int64) float64 {
	if outcome < 0 {
		return 0
	}
	below, from := d.Tails(outcome)
	through, above := d.Tails(outcome + 1)
	if through < from {
		return through - below
	}
	return from - above
}

// reflect is the reflection-maximal coupling (Bou-Rabee, Eberle and Zimmer). It moves the outcome
// of a word by shift as often as the law allows, and otherwise mirrors it, so that the law stays the same.
func reflect(d *ir.Draw, word uint64, shift float64, words Words) int64 {
	if d.Distribution() == ir.Uniform {
		outcome, limit := quantile(d, word), float64(d.Count)
		if moved := outcome + int64(math.Round(min(max(shift*float64(d.Scale), -limit), limit))); 0 <= moved && moved < d.Count {
			return moved
		}
		return d.Count - 1 - outcome
	}
	// Any other law is taken as a function of a standard normal variate.
	const oneDeviation = 0.15865525393145707
	deviation := exact.Sub(d.Value(d.Quantile(oneDeviation, true)), d.Value(d.Quantile(oneDeviation, false))).Float() / 2
	z := math.Sqrt2 * math.Erfcinv(2*tail(word))
	if word>>63 == 0 {
		z = -z
	}
	if moved := z + shift/deviation; uniform(words) < math.Exp((z*z-moved*moved)/2) {
		z = -moved
	}
	return d.Quantile(math.Erfc(math.Abs(z)/math.Sqrt2)/2, z < 0)
}
