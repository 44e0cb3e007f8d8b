// Package bisim computes strong and weak probabilistic bisimilarity, exactly, by partition refinement.
package bisim

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/metric/internal/automaton"
)

type state = automaton.State

// A partition is refined by signatures. Only states whose signature may have changed are looked at.
type partition struct {
	*automaton.Automaton
	budget *budget.Budget

	block     []int32  // by state
	size      []int    // by block
	signature []string // by block: that of all its members

	within [][]int32  // by state: the distributions that reach it
	users  [][]source // by distribution
	seen   []int32    // by state: the last search that met it
	search int32
}

type source struct {
	from     state
	internal bool
}

func newPartition(a *automaton.Automaton, allowance *budget.Budget) *partition {
	n := len(a.Moves)
	p := &partition{
		Automaton: a, budget: allowance, block: make([]int32, n), size: []int{n}, signature: []string{"none yet"},
		within: make([][]int32, n), users: make([][]source, len(a.Dists)), seen: make([]int32, n),
	}
	for s, moves := range a.Moves {
		for _, move := range moves {
			p.users[move.To] = append(p.users[move.To], source{state(s), move.Action == automaton.Tau})
		}
	}
	for id, d := range a.Dists {
		for _, share := range d {
			p.within[share.Item] = append(p.within[share.Item], int32(id))
		}
	}
	return p
}

func (p *partition) everything() []state {
	all := make([]state, len(p.Moves))
	for s := range all {
		all[s] = state(s)
	}
	return all
}

// predecessors returns, in order, the given states and those with a move to one of them.
func (p *partition) predecessors(states []state) []state { return p.searchBack(states, false) }

// ancestors returns, in order, the states from which internal moves may reach one of the given states.
func (p *partition) ancestors(states []state) []state { return p.searchBack(states, true) }

func (p *partition) searchBack(states []state, internal bool) []state {
	p.search++
	found := slices.Clone(states)
	for _, s := range found {
		p.seen[s] = p.search
	}
	for i := 0; i < len(found) && (internal || i < len(states)); i++ {
		p.budget.Poll(50 + 5*len(p.within[found[i]]))
		for _, d := range p.within[found[i]] {
			for _, user := range p.users[d] {
				if p.seen[user.from] != p.search && (user.internal || !internal) {
					p.seen[user.from], found = p.search, append(found, user.from)
				}
			}
		}
	}
	slices.Sort(found)
	return found
}

type group struct {
	block     int32
	signature string
}

// split moves the given states out of their blocks if their signature differs from the block's,
// and returns those that moved. Where all of a block differs, its largest part keeps the number.
func (p *partition) split(states []state, sign func(key []byte, s state) []byte) (moved []state) {
	var groups []group
	var key []byte
	members := make(map[group][]state)
	leaving := make(map[int32]int)
	for _, s := range states {
		block := p.block[s]
		key = sign(key[:0], s)
		p.budget.Poll(100 + 5*len(key))
		if string(key) == p.signature[block] {
			continue
		}
		g := group{block, string(key)}
		if members[g] == nil {
			groups = append(groups, g)
		}
		members[g] = append(members[g], s)
		leaving[block]++
	}
	slices.SortStableFunc(groups, func(a, b group) int { return len(members[b]) - len(members[a]) })
	for _, g := range groups {
		if leaving[g.block] == p.size[g.block] {
			p.signature[g.block], leaving[g.block] = g.signature, -1
			continue
		}
		leaving[g.block] = -1
		p.separate(members[g], g.signature)
		moved = append(moved, members[g]...)
	}
	return moved
}

// separate makes a new block of some members of one block.
func (p *partition) separate(states []state, signature string) {
	p.size[p.block[states[0]]] -= len(states)
	for _, s := range states {
		p.block[s] = int32(len(p.size))
	}
	p.size, p.signature = append(p.size, len(states)), append(p.signature, signature)
}

// classes numbers the blocks in the order of their lowest members.
func (p *partition) classes() []int32 {
	number := slices.Repeat([]int32{-1}, len(p.size))
	class, next := make([]int32, len(p.block)), int32(0)
	for s, block := range p.block {
		if number[block] < 0 {
			number[block], next = next, next+1
		}
		class[s] = number[block]
	}
	return class
}
