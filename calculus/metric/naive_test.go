package metric

import (
	"fmt"
	"maps"
	"math/big"
	"slices"
)

// The naive oracle follows the paper's definitions to the letter, in big.Rat. It shares no code with
// the solvers, and suits only systems of a few dozen states.

// The state and the labels that every system has.
const (
	naiveDead = 0
	naiveTau  = "tau"
	naiveTick = "tick"
)

// A naiveDist gives states their probabilities.
type naiveDist map[int]*big.Rat

// A naiveMove is a transition.
type naiveMove struct {
	Label string
	To    naiveDist
}

// A naiveSystem lists the moves of each state.
type naiveSystem [][]naiveMove

// Tractable reports whether every state has few enough schedulers to list them.
func (sys naiveSystem) Tractable() bool {
	const most = 60
	known := map[[2]int]int{}
	var count func(s, actions int) int
	count = func(s, actions int) int {
		if n := known[[2]int{s, actions}]; n > 0 {
			return n
		}
		sum := 1
		for _, move := range sys[s] {
			left, product := actions, 1
			if move.Label != naiveTau {
				left--
			}
			for next := range move.To {
				if left >= 0 {
					product = min(product*count(next, left), most+1)
				}
			}
			if left >= 0 {
				sum += product
			}
		}
		known[[2]int{s, actions}] = sum
		return sum
	}
	for s := range sys {
		if count(s, 1) > most {
			return false
		}
	}
	return true
}

// Steps returns dⁿ(s, t) = Bⁿ(0)(s, t).
func (sys naiveSystem) Steps(s, t, n int) *big.Rat {
	known := map[[3]int]*big.Rat{}
	var distance func(s, t, n int) *big.Rat
	distance = func(s, t, n int) *big.Rat {
		key := [3]int{s, t, n}
		if n == 0 {
			return new(big.Rat)
		}
		if known[key] == nil {
			known[key] = sys.functional(s, t, func(s, t int) *big.Rat { return distance(s, t, n-1) })
		}
		return known[key]
	}
	return distance(s, t, n)
}

// Ticks returns d between s and t cut after the given slot. The cut system has no cycle but
// the tick of its idle state, so B has only one fixed point that is 0 there.
func (sys naiveSystem) Ticks(s, t, slot int) *big.Rat {
	idle := (slot + 1) * len(sys)
	cut := make(naiveSystem, idle+1)
	cut[idle] = []naiveMove{{naiveTick, point(idle)}}
	for at := range idle {
		for _, move := range sys[at%len(sys)] {
			now, to := at/len(sys), naiveDist{}
			if move.Label == naiveTick {
				now++
			}
			for next, p := range move.To {
				switch {
				case now > slot:
					to.add(idle, p)
				case next == naiveDead:
					to.add(naiveDead, p)
				default:
					to.add(now*len(sys)+next, p)
				}
			}
			cut[at] = append(cut[at], naiveMove{move.Label, to})
		}
	}
	known := map[[2]int]*big.Rat{{idle, idle}: new(big.Rat)}
	var distance func(s, t int) *big.Rat
	distance = func(s, t int) *big.Rat {
		if known[[2]int{s, t}] == nil {
			known[[2]int{s, t}] = cut.functional(s, t, distance)
		}
		return known[[2]int{s, t}]
	}
	return distance(s, t)
}

// Bisimilarity returns the greatest weak bisimulation, by striking out pairs until all that are left pass.
func (sys naiveSystem) Bisimilarity() func(s, t int) bool {
	apart := map[[2]int]bool{}
	mismatch := func(s, t int) *big.Rat {
		if apart[[2]int{min(s, t), max(s, t)}] {
			return big.NewRat(1, 1)
		}
		return new(big.Rat)
	}
	for changed := true; changed; {
		changed = false
		for t := range sys {
			for s := range t {
				if !apart[[2]int{s, t}] && sys.functional(s, t, mismatch).Sign() > 0 {
					apart[[2]int{s, t}], changed = true, true
				}
			}
		}
	}
	return func(s, t int) bool { return mismatch(s, t).Sign() == 0 }
}

// functional is B(d)(s, t), for a symmetric d.
func (sys naiveSystem) functional(s, t int, d func(s, t int) *big.Rat) *big.Rat {
	worst := new(big.Rat)
	for _, roles := range [][2]int{{s, t}, {t, s}} {
		for _, move := range sys[roles[0]] {
			cost := big.NewRat(1, 1)
			if move.Label == naiveTau || sys.reaches(roles[1], move.Label) {
				cost = naiveCheapest(move.To, sys.weak(roles[1], move.Label), d)
			}
			if cost.Cmp(worst) > 0 {
				worst = cost
			}
		}
	}
	return worst
}

func (sys naiveSystem) reaches(s int, label string) bool {
	return slices.ContainsFunc(sys[s], func(m naiveMove) bool {
		return m.Label == label || m.Label == naiveTau && slices.ContainsFunc(m.To.states(), func(next int) bool { return sys.reaches(next, label) })
	})
}

// weak lists the weak transitions of s under every scheduler that does not randomise.
func (sys naiveSystem) weak(s int, label string) (answers []naiveDist) {
	if label == naiveTau {
		answers = append(answers, point(s))
	} else if !slices.ContainsFunc(sys[s], func(m naiveMove) bool { return m.Label == label }) {
		answers = append(answers, point(naiveDead))
	}
	for _, move := range sys[s] {
		switch move.Label {
		case naiveTau:
			answers = append(answers, sys.continuations(move.To, label)...)
		case label:
			answers = append(answers, sys.continuations(move.To, naiveTau)...)
		}
	}
	return distinct(answers)
}

func (sys naiveSystem) continuations(from naiveDist, label string) []naiveDist {
	sums := []naiveDist{{}}
	for _, s := range from.states() {
		var longer []naiveDist
		for _, answer := range sys.weak(s, label) {
			for _, sum := range sums {
				sum = maps.Clone(sum)
				for t, p := range answer {
					sum.add(t, new(big.Rat).Mul(from[s], p))
				}
				longer = append(longer, sum)
			}
		}
		sums = distinct(longer)
	}
	return sums
}

func distinct(dists []naiveDist) []naiveDist {
	seen := map[string]bool{}
	return slices.DeleteFunc(dists, func(d naiveDist) bool {
		key := fmt.Sprint(d)
		repeated := seen[key]
		seen[key] = true
		return repeated
	})
}

func point(s int) naiveDist { return naiveDist{s: big.NewRat(1, 1)} }

func (d naiveDist) states() []int { return slices.Sorted(maps.Keys(d)) }

func (d naiveDist) add(s int, p *big.Rat) {
	if d[s] != nil {
		p = new(big.Rat).Add(d[s], p)
	}
	d[s] = p
}
