package metric

import (
	"math/big"
	"math/rand/v2"
	"slices"
)

// randomAutomaton returns a system with the time properties of the calculus. State 1 is deadlocked, and
// untimed moves lead to lower states. The upper half is a copy of the lower with a few changes,
// some of which keep bisimilarity, so that states i and i + half are close.
func randomAutomaton(seed uint64, half int) naiveSystem {
	g := generator{Rand: rand.New(rand.NewPCG(seed, 7)), sys: naiveSystem{nil, {{naiveTau, point(naiveDead)}}}, half: half}
	for range half {
		g.sys = append(g.sys, g.moves())
	}
	for _, moves := range g.sys[firstLive:] {
		g.sys = append(g.sys, g.variant(moves))
	}
	return g.sys
}

const firstLive = 2

type generator struct {
	*rand.Rand
	sys  naiveSystem
	half int
}

func (g *generator) moves() (moves []naiveMove) {
	if len(g.sys) == firstLive || g.IntN(2) == 0 {
		moves = append(moves, naiveMove{naiveTick, g.dist(firstLive-g.IntN(4)/3, firstLive+g.half)})
	} else {
		for range 1 + g.IntN(2) {
			moves = append(moves, naiveMove{naiveTau, g.dist(firstLive, len(g.sys))})
		}
	}
	for len(g.sys) > firstLive && g.IntN(4) == 0 {
		moves = append(moves, naiveMove{[]string{"a", "a", "b"}[g.IntN(3)], g.dist(firstLive, len(g.sys))})
	}
	return moves
}

func (g *generator) dist(from, to int) naiveDist {
	var states []int
	for range 1 + g.IntN(3) {
		states = append(states, from+g.IntN(to-from))
	}
	return g.weigh(states)
}

func (g *generator) weigh(states []int) naiveDist {
	weights, total := make([]int64, len(states)), int64(0)
	for i := range weights {
		weights[i] = 1 + g.Int64N(3)
		total += weights[i]
	}
	d := naiveDist{}
	for i, s := range states {
		d.add(s, big.NewRat(weights[i], total))
	}
	return d
}

func (g *generator) variant(moves []naiveMove) (copies []naiveMove) {
	for _, move := range moves {
		to := naiveDist{}
		for _, s := range move.To.states() {
			if s < firstLive {
				to[s] = move.To[s]
			} else {
				to[s+g.half] = move.To[s]
			}
		}
		if g.IntN(5) == 0 {
			to = g.weigh(to.states())
		}
		copies = append(copies, naiveMove{move.Label, to})
	}
	if first := copies[0]; first.Label == naiveTau && g.IntN(2) == 0 {
		copies = append(copies, naiveMove{naiveTau, g.mixture(first.To, g.onward(first.To))})
	}
	return copies
}

// onward lets each state of d take its first internal move, if it has one.
func (g *generator) onward(d naiveDist) naiveDist {
	next := naiveDist{}
	for s, p := range d {
		to := point(s)
		if i := slices.IndexFunc(g.sys[s], func(m naiveMove) bool { return m.Label == naiveTau }); i >= 0 {
			to = g.sys[s][i].To
		}
		for t, q := range to {
			next.add(t, new(big.Rat).Mul(p, q))
		}
	}
	return next
}

func (g *generator) mixture(a, b naiveDist) naiveDist {
	weight, mixed := big.NewRat(1+g.Int64N(2), 3), naiveDist{}
	for _, d := range []naiveDist{a, b} {
		for s, p := range d {
			mixed.add(s, new(big.Rat).Mul(weight, p))
		}
		weight.Sub(big.NewRat(1, 1), weight)
	}
	return mixed
}
