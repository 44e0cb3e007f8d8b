package trace

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
	"github.com/pccps/pccps/calculus/sample/internal/tables"
	"github.com/pccps/pccps/calculus/sample/internal/term"
	"github.com/pccps/pccps/calculus/sample/internal/vm"
)

// An Ending is how a path leaves its unit. Hit and Deadlocked combine.
type Ending uint8

// The endings. After GaveUp the rules must do the unit's work, from its start.
const (
	Continued Ending = 0
	Hit       Ending = 1 << iota
	Deadlocked
	GaveUp
)

// An Exit is a way out of a unit, with the draws that the path to it has looked at. Whoever redoes
// the unit must keep these. To draw again would make the runs that give up rarer than they are.
type Exit struct {
	Ending Ending
	Picks  []Pick
}

// A Pick is a point, uniform below Points, that decides a draw.
type Pick struct {
	Site   *ir.Expr // nil for the scheduler's choice
	Points int64
	Cell   vm.Cell        // holds the point
	Alias  *tables.Alias  // of a normal draw that is looked up
	Among  []rules.Action // of the scheduler: the point is a position here
}

type pendingPick struct {
	Pick
	point *term.Term
}

// Point returns a fresh uniform integer below p.Points, which decides the draw at p.Site.
func (t *Tracer) Point(p Pick) *term.Term {
	t.draws++
	point := t.Draw(p.Points, t.draws)
	t.picks = append(t.picks, pendingPick{p, point})
	return point
}

// Schedule picks uniformly among some of the scheduler's actions. Every action that a path takes
// must come from here, even if it is the only one.
func (t *Tracer) Schedule(among []rules.Action) rules.Action {
	point, picked := t.Point(Pick{Points: int64(len(among)), Among: among}), 0
	for !t.Decide(t.Within(point, term.Range{High: int64(picked)}), true) {
		picked++
	}
	return among[picked]
}

func (t *Tracer) exit(how Ending) int32 {
	exit := Exit{Ending: how}
	for _, p := range t.picks {
		if p.Cell = t.cell(p.point); p.Cell != vm.Zero || p.Site == nil && p.Points == 1 {
			exit.Picks = append(exit.Picks, p.Pick)
		}
	}
	if last := len(t.Exits) - 1; last >= 0 && slices.EqualFunc(t.Exits[last].Picks, exit.Picks, Pick.equal) {
		if exit.Picks = t.Exits[last].Picks; t.Exits[last].Ending == how {
			return int32(last)
		}
	}
	t.Exits = append(t.Exits, exit)
	return int32(len(t.Exits) - 1)
}

func (p Pick) equal(q Pick) bool {
	return p.Site == q.Site && p.Points == q.Points && p.Cell == q.Cell && p.Alias == q.Alias && slices.Equal(p.Among, q.Among)
}

// Action returns what the scheduler picked on m.
func (p Pick) Action(m *vm.Machine) rules.Action { return p.Among[m.Cells[p.Cell]] }

// Outcome returns the outcome of d that the pick's point on m stands for. Where the point
// does not settle it, the rest comes from words.
func (p Pick) Outcome(m *vm.Machine, d *ir.Draw, words ir.Words) int64 {
	point := m.Cells[p.Cell]
	switch {
	case p.Alias != nil:
		return p.Alias.Outcome(point)
	case d.Distribution() == ir.Normal:
		return tables.NormalAt(d, point)
	case d.Distribution() == ir.Categorical:
		return branchAt(d, exact.Frac(point, p.Points), exact.Frac(1, p.Points), words)
	case point >= p.Points-p.Points%d.Count: // rejected
		return d.Sample(words)
	}
	return point % d.Count
}

// branchAt returns the outcome whose share of [0, 1) holds a real that is uniform from low to low + width.
func branchAt(d *ir.Draw, low, width exact.Value, words ir.Words) int64 {
	const digit = 1 << 32
	border := exact.Int(0)
	for outcome, weight := range d.Weights[:d.Count-1] {
		border = exact.Add(border, weight)
		for exact.Cmp(low, border) < 0 {
			if exact.Cmp(exact.Add(low, width), border) <= 0 {
				return int64(outcome)
			}
			width = exact.Mul(width, exact.Frac(1, digit))
			low = exact.Add(low, exact.Mul(width, exact.Int(int64(words.Uint64()%digit))))
		}
	}
	return d.Count - 1
}
