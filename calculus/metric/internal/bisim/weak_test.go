package bisim

import (
	"context"
	"testing"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/metric/internal/automaton"
)

// Two states choose among sure outcomes 0 and 1 and some mixtures of 0, 1 and 2, given in thousandths.
// A mixture adds nothing exactly if it lies in the triangle of the others. Supports see only the corners
// that are best for their directions, so they miss most of these differences and the check must find them.
func TestChoicesMatterUpToTheirConvexHull(t *testing.T) {
	for _, c := range []struct {
		mixture [3]int64
		inside  bool
	}{
		{[3]int64{300, 300, 400}, true},
		{[3]int64{625, 125, 250}, true},
		{[3]int64{626, 124, 250}, false},
		{[3]int64{124, 626, 250}, false},
	} {
		m := budget.New(context.Background(), 0)
		b := automaton.NewBuilder(m)
		outcomes := [3]state{b.State(), b.State(), b.State()}
		for i, s := range outcomes {
			b.Move(s, automaton.Tick, b.Dist(automaton.Point(s)))
			if i > 0 {
				b.Move(s, automaton.Tick+automaton.Action(i), b.Dist(automaton.Point(outcomes[0])))
			}
		}
		chooser := func(mixtures ...[3]int64) state {
			s := b.State()
			b.Move(s, automaton.Tick, b.Dist(automaton.Point(s)))
			for _, weights := range append(mixtures, [3]int64{1000, 0, 0}, [3]int64{0, 1000, 0}, [3]int64{250, 250, 500}) {
				var d automaton.Dist
				for i, weight := range weights {
					if weight > 0 {
						d = append(d, automaton.Share{Item: outcomes[i], Mass: exact.Frac(weight, 1000)})
					}
				}
				b.Move(s, automaton.Tick+3, b.Dist(d))
			}
			return s
		}
		if a, _ := b.Finish(chooser(), chooser(c.mixture), nil); Bisimilar(a, m) != c.inside {
			t.Errorf("with %v: want %v", c.mixture, c.inside)
		}
	}
}
