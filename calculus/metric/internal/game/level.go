package game

import (
	"encoding/binary"
	"math"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/metric/internal/automaton"
	"github.com/pccps/pccps/calculus/metric/internal/transport"
)

// A level is what a search knows with so much of the horizon left.
type level struct {
	number int
	before *level // with one less left

	same   []state // by state: the lowest that is strongly bisimilar to it for so many ticks
	merges bool    // that is not always the state itself

	// By state: its distance to nil, which is the highest probability of an input, an output or deadlock.
	// The first is for this level's ticks, and the others for ever fewer.
	toNil     [][testCount]float64
	forced    []bool  // by state: until then, the scheduler has no choice
	roundings float64 // in each of them

	rows    []*row // by the state on the left
	waiting []*row // that have mass to spread
	strata  [][]*row
}

// testCount is for how many horizons the distances to nil are compared.
const testCount, nearTests = 16, 12

// LevelBytes is about what a search takes for each state and horizon before it has looked at any pair.
const LevelBytes = 8*testCount + 13

// A row holds the pairs of one level that have a given state on the left.
type row struct {
	left   state
	rights []state
	bounds []interval.Interval
	index  []entry // by open addressing

	inbox    []message
	selected []int32 // places, from the highest right state down
}

// An entry holds a right state and its place plus one, or nothing.
type entry struct {
	right state
	place int32
}

func (r *row) entry(right state) *entry {
	for at := int(uint32(right) * 0x9e3779b1 >> 8); ; at++ {
		if e := &r.index[at&(len(r.index)-1)]; e.right == right || e.place == 0 {
			return e
		}
	}
}

// find returns the place of a pair, or -1.
func (r *row) find(right state) int32 {
	if r == nil || r.index == nil {
		return -1
	}
	return r.entry(right).place - 1
}

func (r *row) add(right state, bounds interval.Interval) (place int32) {
	r.rights, r.bounds = append(r.rights, right), append(r.bounds, bounds)
	first := len(r.rights) - 1
	if 3*len(r.rights) > 2*len(r.index) {
		r.index, first = make([]entry, max(2*len(r.index), 16)), 0
	}
	for i := first; i < len(r.rights); i++ {
		*r.entry(r.rights[i]) = entry{r.rights[i], int32(i + 1)}
	}
	return int32(len(r.rights) - 1)
}

func (s *Search) newLevel() *level {
	n := len(s.Moves)
	l := &level{number: len(s.levels), toNil: budget.Make[[testCount]float64](s.budget, n), rows: budget.Make[*row](s.budget, n)}
	l.forced = budget.Make[bool](s.budget, n)
	if l.number > 0 {
		l.before = s.levels[l.number-1]
		l.roundings = l.before.roundings
	}
	s.findDistancesToNil(l)
	for test, horizon := 1, l.number; test < testCount; test++ {
		// The nearest horizons tell most, and all have a test. The others fall towards them by a constant factor.
		if horizon = max(horizon-1, 0); horizon >= nearTests && test <= testCount-nearTests {
			horizon = int((nearTests - 1) * math.Pow(float64(horizon+1)/(nearTests-1), 1-1/float64(testCount-nearTests-test+1)))
		}
		shorter := l
		if horizon < l.number {
			shorter = s.levels[horizon]
		}
		for from := range l.toNil {
			l.toNil[from][test] = shorter.toNil[from][0]
		}
	}
	s.lump(l)
	return l
}

// next returns the level whose ticks are left after a move, or nil past the last.
func (l *level) next(move automaton.Move) *level {
	if move.Action == automaton.Tick {
		return l.before
	}
	return l
}

func (s *Search) findDistancesToNil(l *level) {
	widest, highest := 0, int32(0)
	for from, moves := range s.Moves {
		best := 0.0
		if len(moves) == 0 || moves[len(moves)-1].Action > automaton.Tick {
			best, moves = 1, nil
		}
		l.forced[from] = len(moves) <= 1
		for _, move := range moves {
			next, outcomes := l.next(move), s.marginal(move.To)
			if next == nil {
				continue
			}
			sum, possible := 0.0, false
			for i, share := range outcomes.Dist {
				chance := next.toNil[share.Item][0]
				sum, possible = sum+outcomes.Weights[i]*chance, possible || chance > 0
				l.forced[from] = l.forced[from] && next.forced[share.Item]
			}
			if s.budget.Poll(30 + 4*len(outcomes.Dist)); possible {
				best, widest = max(best, sum, transport.Tiny), max(widest, len(outcomes.Dist))
			}
		}
		l.toNil[from][0], highest = min(best, 1), max(highest, s.heights[from])
	}
	l.roundings += float64(widest+2) * float64(highest+1)
}

// lump finds the states that cannot be told apart in the ticks that are left. Near the horizon those are many.
func (s *Search) lump(l *level) {
	if l.before != nil && !l.before.merges {
		l.same = l.before.same
		return
	}
	l.same = budget.Make[state](s.budget, len(s.Moves))
	known := map[string]state{}
	var key []byte
	var lifted automaton.Dist
	for from, moves := range s.Moves {
		key = key[:0]
		for _, move := range moves {
			if key = binary.AppendUvarint(key, uint64(move.Action)); l.next(move) != nil {
				lifted = s.Dists[move.To].Lift(lifted, l.next(move).same)
				key = lifted.AppendKey(key)
			}
			s.budget.Poll(100 * len(s.Dists[move.To]))
		}
		if _, met := known[string(key)]; !met {
			known[string(key)] = state(from)
		}
		l.same[from] = known[string(key)]
	}
	if l.merges = len(known) < len(s.Moves)-len(s.Moves)/16; !l.merges { // too few to pay
		for from := range l.same {
			l.same[from] = state(from)
		}
	}
}

// bounds encloses the distance between two states.
func (s *Search) bounds(l *level, left, right state) interval.Interval {
	left, right = l.same[left], l.same[right]
	if place := l.rows[left].find(right); place >= 0 {
		return l.rows[left].bounds[place]
	}
	switch {
	case left == right || s.Steps && l.number == 0:
		return interval.Zero
	case s.unanswerable(pairOf(left, right)):
		return interval.One
	case s.onward[left] != automaton.Dead && s.onward[right] != automaton.Dead:
		return interval.Interval{Lower: s.bounds(l, s.onward[left], s.onward[right]).Lower, Upper: 1}
	}
	// The triangle inequality by way of nil. dⁿ has none, but is at most the distance for as many ticks.
	a, b, relativeError := &l.toNil[left], &l.toNil[right], (l.roundings+4)*interval.Unit
	lower, sum := 0.0, a[0]+b[0]
	switch {
	case s.Steps || sum == 0:
	case l.forced[left] && l.forced[right]: // the total variation between the times at which the two break their silence
		later := 0.0
		for test := range testCount {
			difference := a[test] - b[test]
			lower, later = lower+math.Abs(difference-later), difference
		}
		lower = (lower + math.Abs(later)) / 2
	default:
		for test := range testCount {
			lower = max(lower, math.Abs(a[test]-b[test]))
		}
	}
	return outward(lower-2*testCount*sum*relativeError, sum, relativeError)
}

// negligible is a lower end under which underflows could matter.
const negligible = 1e-250

// outward widens a computed interval by a relative error, within the range of a distance.
func outward(lower, upper, relativeError float64) interval.Interval {
	relativeError += 3 * interval.Unit
	v := interval.Interval{Lower: lower * (1 - relativeError), Upper: upper * (1 + relativeError)}
	if v.Lower < negligible {
		v.Lower = 0
	}
	if v.Upper > 1 {
		v.Upper = 1
	}
	return v
}
