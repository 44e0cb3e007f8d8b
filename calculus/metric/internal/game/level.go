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
	// The first is for this level's ticks, and the others for fewer.
	toNil     [][testCount]float64
	roundings float64 // in each of them

	rows    []*row // by the state on the left
	waiting []*row // that have mass to spread
	strata  [][]*row
}

// testCount is for how many horizons the distances to nil are compared. They fill a cache line.
const testCount = 8

// LevelBytes is about what a search takes for each state and horizon before it has looked at any pair.
const LevelBytes = 8*testCount + 12

// A row holds the pairs of one level that have a given state on the left.
type row struct {
	left   state
	rights []state
	bounds []interval.Interval
	slots  []int32 // by open addressing on the right state: its place plus one

	inbox    []message
	selected []int32 // places, from the highest right state down
}

func (r *row) slot(right state) *int32 {
	for at := int(uint32(right) * 0x9e3779b1 >> 8); ; at++ {
		if slot := &r.slots[at&(len(r.slots)-1)]; *slot == 0 || r.rights[*slot-1] == right {
			return slot
		}
	}
}

// find returns the place of a pair, or -1.
func (r *row) find(right state) int32 {
	if r == nil || r.slots == nil {
		return -1
	}
	return *r.slot(right) - 1
}

func (r *row) add(right state, bounds interval.Interval) (place int32) {
	r.rights, r.bounds = append(r.rights, right), append(r.bounds, bounds)
	first := len(r.rights) - 1
	if 2*len(r.rights) > len(r.slots) {
		r.slots, first = make([]int32, max(2*len(r.slots), 16)), 0
	}
	for i := first; i < len(r.rights); i++ {
		*r.slot(r.rights[i]) = int32(i + 1)
	}
	return int32(len(r.rights) - 1)
}

func (s *Search) newLevel() *level {
	n := len(s.Moves)
	l := &level{number: len(s.levels), toNil: budget.Make[[testCount]float64](s.budget, n), rows: budget.Make[*row](s.budget, n)}
	if l.number > 0 {
		l.before = s.levels[l.number-1]
		l.roundings = l.before.roundings
	}
	s.findDistancesToNil(l)
	for test := 1; test < testCount && l.number > 0; test++ {
		shorter := s.levels[min(int(math.Pow(float64(l.number+1), float64(test+1)/(testCount+1))), l.number-1)].toNil
		for from := range l.toNil {
			l.toNil[from][test] = shorter[from][0]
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
		for _, move := range moves {
			next, outcomes := l.next(move), s.marginal(move.To)
			if next == nil {
				continue
			}
			sum, possible := 0.0, false
			for i, share := range outcomes.Dist {
				chance := next.toNil[share.Item][0]
				sum, possible = sum+outcomes.Weights[i]*chance, possible || chance > 0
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
	var difference uint64 // floats sort as their bits do, once the sign is shifted out
	for test := 0; test < testCount && !s.Steps; test++ {
		difference = max(difference, math.Float64bits(a[test]-b[test])<<1)
	}
	sum := a[0] + b[0]
	return outward(math.Float64frombits(difference>>1)-sum*relativeError, sum, relativeError)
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
