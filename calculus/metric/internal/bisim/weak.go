package bisim

import (
	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/metric/internal/automaton"
)

// Weak returns the class of each state under weak probabilistic bisimilarity with randomised
// weak transitions. Classes are numbered as Automaton.Quotient needs.
func Weak(a *automaton.Automaton, allowance *budget.Budget) []int32 {
	p := newPartition(a, allowance)
	p.refineWeakly(func() bool { return false })
	return p.classes()
}

// Bisimilar reports whether the two roots are weakly bisimilar. It stops as soon as they part.
func Bisimilar(a *automaton.Automaton, allowance *budget.Budget) bool {
	p := newPartition(a, allowance)
	parted := func() bool { return p.block[a.Roots[0]] != p.block[a.Roots[1]] }
	p.refineWeakly(parted)
	return !parted()
}

// refineWeakly splits by supports for as long as they tell states apart, since they take linear time.
// They may miss a difference, so the partition is final only once it is checked to be a bisimulation.
// Neither kind of split parts bisimilar states, so that bisimulation is the coarsest.
func (p *partition) refineWeakly(enough func() bool) {
	supports := newSupports(p)
	for changed := p.everything(); len(changed) > 0 && !enough(); {
		if changed = p.split(supports.update(changed), supports.sign); len(changed) == 0 {
			changed = p.splitByChallenges()
		}
	}
}
