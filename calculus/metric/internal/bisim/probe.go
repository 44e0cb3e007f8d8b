package bisim

import (
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/metric/internal/automaton"
	"github.com/pccps/pccps/calculus/metric/internal/match"
)

// Probes give each block an arbitrary positive prize, and find the most that a state can expect to
// win by a weak transition on each action. Bisimilar states have the same weak transitions up to
// blocks, so they win the same. Internal moves form no cycle, so one pass finds every winning.
type probes struct {
	*partition
	after  []winning  // by state: by internal moves alone
	before [][]option // by state, in the order of their actions
}

// A winning is for two lists of prizes, the second high where the first is low.
type winning [2]exact.Value

type option struct {
	action automaton.Action
	winning
}

func newProbes(p *partition) *probes {
	p.budget.Fit(int64(200 * len(p.Moves)))
	return &probes{p, make([]winning, len(p.Moves)), make([][]option, len(p.Moves))}
}

// prize scrambles a block's number, by the finaliser of SplitMix64. A prize of 24 bits leaves room for the weights in an int64.
func prize(block int32) winning {
	const bits = 24
	z := uint64(block+1) * 0x9e3779b97f4a7c15
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	n := int64(z >> (64 - bits))
	return winning{exact.Int(n + 1), exact.Int(1<<bits - n)}
}

func (w winning) atLeast(other winning) winning {
	for i := range w {
		if exact.Cmp(other[i], w[i]) > 0 {
			w[i] = other[i]
		}
	}
	return w
}

func (w winning) times(mass exact.Value) winning {
	return winning{exact.Mul(w[0], mass), exact.Mul(w[1], mass)}
}

func (w winning) plus(other winning) winning {
	return winning{exact.Add(w[0], other[0]), exact.Add(w[1], other[1])}
}

// update takes in that some states have changed block, and returns those whose winnings it has redone.
func (p *probes) update(changed []state) []state {
	expected := make(map[int32]winning)
	expect := func(id int32) winning {
		sum, known := expected[id]
		if !known {
			sum = winning{exact.Int(0), exact.Int(0)}
			for _, share := range p.Dists[id] {
				sum = sum.plus(p.after[share.Item].times(share.Mass))
			}
			p.budget.Poll(4 * len(p.Dists[id]) * match.Effort(sum[0]))
			expected[id] = sum
		}
		return sum
	}
	stale := p.ancestors(changed)
	for _, s := range stale {
		p.after[s] = prize(p.block[s])
		for _, move := range p.On(s, automaton.Tau) {
			p.after[s] = p.after[s].atLeast(expect(move.To))
		}
	}
	stale = p.ancestors(p.predecessors(stale))
	for _, s := range stale {
		options := p.before[s][:0]
		for _, move := range p.Moves[s] {
			if move.Action == automaton.Tau {
				options = append(options, p.mix(p.Dists[move.To])...)
			} else {
				options = append(options, option{move.Action, expect(move.To)})
			}
		}
		p.before[s] = combine(options, winning.atLeast)
	}
	return stale
}

// mix returns the options after an internal move. An outcome that cannot do an action wins nothing by it.
func (p *probes) mix(d automaton.Dist) []option {
	if len(d) == 1 {
		return p.before[d[0].Item]
	}
	var options []option
	for _, share := range d {
		for _, o := range p.before[share.Item] {
			p.budget.Poll(4 * match.Effort(o.winning[0]))
			options = append(options, option{o.action, o.times(share.Mass)})
		}
	}
	return combine(options, winning.plus)
}

// combine sorts options in place and joins those of one action.
func combine(options []option, join func(a, b winning) winning) []option {
	slices.SortFunc(options, func(a, b option) int { return cmp.Compare(a.action, b.action) })
	joined := options[:0]
	for _, o := range options {
		if last := len(joined) - 1; last >= 0 && joined[last].action == o.action {
			joined[last].winning = join(joined[last].winning, o.winning)
		} else {
			joined = append(joined, o)
		}
	}
	return joined
}

func (p *probes) sign(key []byte, s state) []byte {
	key = exact.Append(exact.Append(key, p.after[s][0]), p.after[s][1])
	for _, o := range p.before[s] {
		key = exact.Append(exact.Append(binary.AppendUvarint(key, uint64(o.action)), o.winning[0]), o.winning[1])
	}
	return key
}
