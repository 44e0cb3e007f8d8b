package unbounded

import (
	"math"
	"math/big"

	"github.com/pccps/pccps/calculus/internal/arithmetic"
	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/explicit/bellman"
	"github.com/pccps/pccps/calculus/internal/interval"
)

// The methods of a solution, besides bellman.ByGraph.
const (
	ByFractions      = "elimination in rational arithmetic"
	ByIteration      = "interval iteration"
	BySoundIteration = "sound value iteration"
	ByElimination    = "subtraction-free elimination"
)

// Amounts of work, in the units of budget.Budget.
const (
	fractionWork = 2e6
	firstWork    = 1e6  // of the first turn of each method
	mostWork     = 3e10 // of its last
)

const (
	goal     = 1e-12 // the relative width at which an interval is the answer
	enough   = 1e-9  // the same for an iteration that rounding has brought to a standstill
	mostBits = 1 << 16
)

// Solve encloses the probability of ever reaching the target of eq. The interval is wide if the
// budget did not suffice. Solve must run inside the budget's Try.
//
// Iteration suits large systems that mix fast, and elimination those that stay sparse. Which of
// the two holds is hard to foresee, so they take turns, with more work each time.
func Solve(allowance *budget.Budget, eq *bellman.Equations) bellman.Solution {
	s := reduce(allowance, eq)
	if s.initial <= one {
		return bellman.Solution{Enclosure: interval.Whole(int64(s.initial)), Method: bellman.ByGraph}
	}
	b := newBounds(s)
	var fraction *big.Rat
	if len(s.terms) < fractionWork/1000 && allowance.Attempt(fractionWork, func() { fraction = b.fraction() }) {
		return bellman.Solution{Enclosure: interval.Exactly(fraction), Method: ByFractions}
	}
	e := &eliminator{system: s, best: interval.Between(0, 0, 1)}
	for work := firstWork + 8*float64(b.sweepWork()); ; work = min(4*work, mostWork) {
		if allowance.Attempt(min(work, allowance.WorkLeft()/2), func() { b.narrow(goal) }) && b.interval().Within(enough) {
			return bellman.Solution{Enclosure: b.interval(), Method: ByIteration}
		}
		if e.policy == nil {
			e.policy = b.policy()
		}
		if e.attempt(min(work, allowance.WorkLeft()/2)) {
			return bellman.Solution{Enclosure: e.best, Method: ByElimination}
		}
		if work >= min(mostWork, allowance.WorkLeft()) {
			return bellman.Solution{Enclosure: b.interval().Meet(e.best.Lower, e.best.Upper), Method: ByIteration}
		}
	}
}

// An eliminator keeps the policy and the precision from one turn to the next.
type eliminator struct {
	*system
	policy []node
	bits   int // 0 for wide numbers
	best   interval.Enclosure
}

// attempt reports whether the answer was found.
func (e *eliminator) attempt(work float64) bool {
	done := func() bool { return e.best.Upper-e.best.Lower <= goal*e.best.Upper+16*math.SmallestNonzeroFloat64 }
	e.budget.Attempt(work, func() {
		for ; e.bits <= mostBits && !done(); e.bits = max(2*e.bits, 256) {
			var found interval.Enclosure
			if e.bits == 0 {
				found = newImprover[arithmetic.Double](e.system, arithmetic.Wide{}, e.policy).enclose()
			} else {
				found = newImprover[*big.Float](e.system, arithmetic.Long{Budget: e.budget, Bits: e.bits}, e.policy).enclose()
			}
			e.best = found.Meet(e.best.Lower, e.best.Upper)
		}
	})
	return done()
}

// Fraction is Solve in rational arithmetic.
func Fraction(allowance *budget.Budget, eq *bellman.Equations) *big.Rat {
	return newBounds(reduce(allowance, eq)).fraction()
}

func (b *bounds) fraction() *big.Rat {
	return newImprover[exact.Value](b.system, arithmetic.Rational{Budget: b.budget}, b.policy()).enclose().Exact
}
