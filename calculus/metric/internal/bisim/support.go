package bisim

import (
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/metric/internal/automaton"
	"github.com/pccps/pccps/calculus/metric/internal/transport"
)

// supports are values of the support function of each state's weak transitions, which form a convex
// set for each action: the highest expectation of a pseudo-random positive number for each block.
// Bisimilar states have the same set up to blocks, and so the same values. Internal moves form no
// cycle, so one pass finds them all.
type supports struct {
	*partition
	after  []support  // by state: by internal moves alone
	before [][]option // by state, in the order of their actions
}

// A support is for two directions, the second high where the first is low.
type support [2]exact.Value

type option struct {
	action automaton.Action
	support
}

func newSupports(p *partition) *supports {
	p.budget.Fit(int64(200 * len(p.Moves)))
	return &supports{p, make([]support, len(p.Moves)), make([][]option, len(p.Moves))}
}

// direction scrambles a block's number, by the finaliser of SplitMix64. A direction of 24 bits leaves room for the weights in an int64.
func direction(block int32) support {
	const bits = 24
	z := uint64(block+1) * 0x9e3779b97f4a7c15
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	n := int64(z >> (64 - bits))
	return support{exact.Int(n + 1), exact.Int(1<<bits - n)}
}

func (w support) atLeast(other support) support {
	for i := range w {
		if exact.Cmp(other[i], w[i]) > 0 {
			w[i] = other[i]
		}
	}
	return w
}

func (w support) times(mass exact.Value) support {
	return support{exact.Mul(w[0], mass), exact.Mul(w[1], mass)}
}

func (w support) plus(other support) support {
	return support{exact.Add(w[0], other[0]), exact.Add(w[1], other[1])}
}

// update takes in that some states have changed block, and returns those whose supports it has redone.
func (p *supports) update(changed []state) []state {
	expected := make(map[int32]support)
	expect := func(id int32) support {
		sum, known := expected[id]
		if !known {
			sum = support{exact.Int(0), exact.Int(0)}
			for _, share := range p.Dists[id] {
				sum = sum.plus(p.after[share.Item].times(share.Mass))
			}
			p.budget.Poll(4 * len(p.Dists[id]) * transport.Effort(sum[0]))
			expected[id] = sum
		}
		return sum
	}
	stale := p.ancestors(changed)
	for _, s := range stale {
		p.after[s] = direction(p.block[s])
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
		p.before[s] = combine(options, support.atLeast)
	}
	return stale
}

// mix returns the options after an internal move. An outcome that cannot do an action adds nothing for it.
func (p *supports) mix(d automaton.Dist) []option {
	if len(d) == 1 {
		return p.before[d[0].Item]
	}
	var options []option
	for _, share := range d {
		for _, o := range p.before[share.Item] {
			p.budget.Poll(4 * transport.Effort(o.support[0]))
			options = append(options, option{o.action, o.times(share.Mass)})
		}
	}
	return combine(options, support.plus)
}

// combine sorts options in place and joins those of one action.
func combine(options []option, join func(a, b support) support) []option {
	slices.SortFunc(options, func(a, b option) int { return cmp.Compare(a.action, b.action) })
	joined := options[:0]
	for _, o := range options {
		if last := len(joined) - 1; last >= 0 && joined[last].action == o.action {
			joined[last].support = join(joined[last].support, o.support)
		} else {
			joined = append(joined, o)
		}
	}
	return joined
}

func (p *supports) sign(key []byte, s state) []byte {
	key = exact.Append(exact.Append(key, p.after[s][0]), p.after[s][1])
	for _, o := range p.before[s] {
		key = exact.Append(exact.Append(binary.AppendUvarint(key, uint64(o.action)), o.support[0]), o.support[1])
	}
	return key
}
