package reach

import (
	"math/big"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
)

// A naive analyzer is the definitions and nothing else: whole states, every outcome of every
// step listed, and fractions. It shares only the rules with the real one.
type naive struct {
	in     *rules.Interpreter
	query  *calculus.Query
	codec  rules.Codec
	ids    map[string]int
	states []*naiveState
}

type naiveState struct {
	rules.Concrete
	moves    []naiveMove
	expanded bool
}

type naiveMove struct {
	tick bool
	text string
	to   map[int]*big.Rat
}

func newNaive(q *calculus.Query) *naive {
	sys := ir.Open(q.System)
	n := &naive{in: rules.NewInterpreter(sys, nil), query: q, codec: rules.Codec{System: sys}, ids: map[string]int{}}
	var s rules.Concrete
	n.in.Start(&s)
	n.id(&s)
	return n
}

func (n *naive) id(s *rules.Concrete) int {
	key := exact.Append(n.codec.AppendThreads(nil, s), exact.Bool(s.Dead))
	for _, value := range s.Vars {
		key = exact.Append(key, value)
	}
	id, ok := n.ids[string(key)]
	if !ok {
		id, n.ids[string(key)] = len(n.states), len(n.states)
		n.states = append(n.states, &naiveState{})
		n.states[id].CopyFrom(s)
	}
	return id
}

func (n *naive) scheduled() bool {
	return n.query.Kind == calculus.Prob || n.query.Kind == calculus.Mean
}

func (n *naive) moves(id int) []naiveMove {
	s := n.states[id]
	if s.expanded {
		return s.moves
	}
	s.expanded = true
	actions := n.in.Actions(&s.Concrete)
	if n.scheduled() {
		actions = n.in.Scheduled(&s.Concrete)
	}
	var outcomes ir.Enumerator
	var next rules.Concrete
	n.in.Evaluator.Chance = &outcomes
	for _, action := range actions {
		move := naiveMove{action.Rule == rules.Time, n.in.Describe(&s.Concrete, action), map[int]*big.Rat{}}
		for range outcomes.All() {
			next.CopyFrom(&s.Concrete)
			n.in.Do(&next, action)
			to := n.id(&next)
			move.to[to] = plus(move.to[to], outcomes.Weight().Rat())
		}
		s.moves = append(s.moves, move)
	}
	return s.moves
}

func plus(a, b *big.Rat) *big.Rat {
	if a == nil {
		return b
	}
	return new(big.Rat).Add(a, b)
}

func times(a, b *big.Rat) *big.Rat { return new(big.Rat).Mul(a, b) }

func (n *naive) hit(id int) bool {
	return n.query.Kind != calculus.Mean && n.in.Holds(&n.states[id].Concrete, ir.Open(n.query.Expr))
}

// decide combines the values of a state's moves.
func (n *naive) decide(values []*big.Rat) *big.Rat {
	value := new(big.Rat)
	for i, v := range values {
		switch {
		case n.scheduled():
			value = plus(value, times(v, big.NewRat(1, int64(len(values)))))
		case i == 0, v.Cmp(value) < 0 && n.query.Kind == calculus.Pmin, v.Cmp(value) > 0 && n.query.Kind == calculus.Pmax:
			value = v
		}
	}
	return value
}

// bounded returns a probability or mean with so many ticks left, or with so many steps of any kind.
func (n *naive) bounded(left int, steps bool) *big.Rat {
	known := map[[2]int]*big.Rat{}
	var value func(id, left int) *big.Rat
	value = func(id, left int) *big.Rat {
		switch {
		case left < 0:
			return new(big.Rat)
		case n.hit(id):
			return big.NewRat(1, 1)
		case known[[2]int{id, left}] != nil:
			return known[[2]int{id, left}]
		}
		var values []*big.Rat
		for _, move := range n.moves(id) {
			sum, after := new(big.Rat), left
			if move.tick || steps {
				after--
			}
			if move.tick && left > 0 && n.query.Kind == calculus.Mean {
				sum = n.in.Value(&n.states[id].Concrete, ir.Open(n.query.Expr)).Rat()
			}
			for to, weight := range move.to {
				sum = plus(sum, times(weight, value(to, after)))
			}
			values = append(values, sum)
		}
		known[[2]int{id, left}] = n.decide(values)
		return known[[2]int{id, left}]
	}
	return value(0, left)
}

// within lists the states that can occur within so many ticks.
func (n *naive) within(ticks int) map[int]bool {
	seen, states := map[[2]int]bool{}, map[int]bool{}
	var visit func(id, left int)
	visit = func(id, left int) {
		if left < 0 || seen[[2]int{id, left}] {
			return
		}
		seen[[2]int{id, left}], states[id] = true, true
		for _, move := range n.moves(id) {
			for to := range move.to {
				if move.tick {
					visit(to, left-1)
				} else {
					visit(to, left)
				}
			}
		}
	}
	visit(0, ticks)
	return states
}

// extreme returns inf or sup, or nil for an empty range.
func (n *naive) extreme(ticks int) (best *big.Rat) {
	for id := range n.within(ticks) {
		if s := &n.states[id].Concrete; n.in.Holds(s, ir.Open(n.query.When)) {
			value := n.in.Value(s, ir.Open(n.query.Expr)).Rat()
			if best == nil || (value.Cmp(best) < 0) == (n.query.Kind == calculus.Inf) {
				best = value
			}
		}
	}
	return best
}

// likeliest returns the highest probability of one path to the event within so many ticks.
func (n *naive) likeliest(id, left int, known map[[2]int]*big.Rat) *big.Rat {
	switch {
	case left < 0:
		return new(big.Rat)
	case n.hit(id):
		return big.NewRat(1, 1)
	case known[[2]int{id, left}] != nil:
		return known[[2]int{id, left}]
	}
	best, moves := new(big.Rat), n.moves(id)
	for _, move := range moves {
		after, share := left, big.NewRat(1, 1)
		if move.tick {
			after--
		}
		if n.scheduled() {
			share = big.NewRat(1, int64(len(moves)))
		}
		for to, weight := range move.to {
			if p := times(times(share, weight), n.likeliest(to, after, known)); p.Cmp(best) > 0 {
				best = p
			}
		}
	}
	known[[2]int{id, left}] = best
	return best
}

// ever returns the probability over all time by value iteration from below, in floats. That is
// unsound in general, so it reports whether the values came to a standstill, which on these
// small and quickly mixing models they do.
func (n *naive) ever() (value float64, still bool) {
	type edge struct {
		to     int
		weight float64
	}
	var moves [][][]edge
	var values []float64
	for len(moves) < len(n.states) {
		id := len(moves)
		moves, values = append(moves, nil), append(values, 0)
		if n.hit(id) {
			values[id] = 1
			continue
		}
		for _, move := range n.moves(id) {
			var edges []edge
			for to, weight := range move.to {
				edges = append(edges, edge{to, exact.FromRat(weight).Float()})
			}
			moves[id] = append(moves[id], edges)
		}
	}
	for range 3000 {
		still = true
		for id := len(values) - 1; id >= 0; id-- {
			next := values[id]
			for i, edges := range moves[id] {
				sum := 0.0
				for _, e := range edges {
					sum += e.weight * values[e.to]
				}
				next = n.decideFloat(next, sum, i)
			}
			still, values[id] = still && next-values[id] <= 1e-15*next, next
		}
		if still {
			break
		}
	}
	return values[0], still
}

// decideFloat folds in the value of move i.
func (n *naive) decideFloat(sofar, value float64, i int) float64 {
	switch {
	case i == 0:
		return value
	case n.query.Kind == calculus.Pmin:
		return min(sofar, value)
	case n.query.Kind == calculus.Pmax:
		return max(sofar, value)
	}
	return (sofar*float64(i) + value) / float64(i+1)
}
