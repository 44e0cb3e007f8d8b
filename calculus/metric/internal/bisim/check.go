package bisim

import (
	"slices"

	"github.com/pccps/pccps/calculus/metric/internal/automaton"
	"github.com/pccps/pccps/calculus/metric/internal/transport"
)

// A challenge is a move up to blocks. Its distribution is an index into checker.lifted.
type challenge automaton.Move

// A checker tests a partition against the definition of a weak bisimulation.
type checker struct {
	*partition
	solver transport.Solver
	lifted []automaton.Dist
	known  map[string]int32
	lift   map[int32]int32
}

// splitByChallenges splits each block in which some member cannot answer a move of another, and
// returns the states that moved.
func (p *partition) splitByChallenges() (moved []state) {
	c := checker{partition: p, solver: transport.Solver{Budget: p.budget}, known: map[string]int32{}, lift: map[int32]int32{}}
	blocks := make([][]state, len(p.size))
	for s, block := range p.block {
		blocks[block] = append(blocks[block], state(s))
	}
	var parts [][]state
	for _, members := range blocks {
		if splitter, found := c.unanswered(members); found {
			parts = append(parts, slices.DeleteFunc(members, func(s state) bool { return c.answers(s, splitter) }))
		}
	}
	for _, part := range parts {
		p.separate(part, p.signature[p.block[part[0]]])
		moved = append(moved, part...)
	}
	return moved
}

// unanswered compares each member of a block with the lowest, both ways. That is enough: the lowest
// member answers through lower blocks only, so by induction every member can follow its answers.
func (c *checker) unanswered(members []state) (_ challenge, found bool) {
	lowest := members[0]
	answered := make(map[challenge]bool)
	for _, s := range members[1:] {
		inert := false
		for _, move := range c.Moves[s] {
			ch := c.challenge(move)
			if c.inert(s, ch) {
				inert = true
			} else if !answered[ch] && !c.answers(lowest, ch) {
				return ch, true
			}
			answered[ch] = true
		}
		if inert { // s can step to lower members, which have passed already
			continue
		}
		for _, move := range c.Moves[lowest] {
			if ch := c.challenge(move); !c.answers(s, ch) {
				return ch, true
			}
		}
	}
	return challenge{}, false
}

func (c *checker) challenge(move automaton.Move) challenge {
	id, known := c.lift[move.To]
	if !known {
		c.budget.Poll(150 * len(c.Dists[move.To]))
		d := c.Dists[move.To].Lift(nil, c.block)
		key := string(d.AppendKey(nil))
		if id, known = c.known[key]; !known {
			id = int32(len(c.lifted))
			c.known[key], c.lifted = id, append(c.lifted, d)
		}
		c.lift[move.To] = id
	}
	return challenge{move.Action, id}
}

// inert reports whether s answers a challenge by standing still.
func (c *checker) inert(s state, ch challenge) bool {
	d := c.lifted[ch.To]
	return ch.Action == automaton.Tau && len(d) == 1 && d[0].Item == c.block[s]
}

// answers reports whether s has a weak transition that matches a challenge in full. Mass that fails
// to do the action goes to Dead, and the supports have parted Dead from whatever an input or output leads to.
func (c *checker) answers(s state, ch challenge) bool {
	if c.inert(s, ch) || slices.ContainsFunc(c.On(s, ch.Action), func(m automaton.Move) bool { return c.challenge(m) == ch }) {
		return true
	}
	if !c.Can(s, ch.Action) {
		return false
	}
	network, wanted := c.WeakTransitions(s, automaton.WeakOptions{Action: ch.Action}), c.lifted[ch.To]
	c.budget.Poll(500 * network.Size())
	c.budget.Fit(int64(40 * len(wanted) * len(network.Stops)))
	var mismatch []float64
	for _, share := range wanted {
		for _, stop := range network.Stops {
			if c.block[stop] == share.Item {
				mismatch = append(mismatch, 0)
			} else {
				mismatch = append(mismatch, 1)
			}
		}
	}
	least, _ := c.solver.Approx(transport.New(transport.NewMarginal(wanted), transport.NewAnswers(network)), mismatch)
	return least == 0
}
