package graph

import (
	"math"
	"math/big"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/exact"
)

// A Hop is a move of a path, with the outcome taken.
type Hop struct {
	From, To Node
	Move     int         // among those of From
	Weight   exact.Value // of the outcome, times the default scheduler's share in a Scheduled graph
}

// A plan is the best way on from a node, when it is met in a given time slot.
type plan struct {
	cost float64 // minus the logarithm of its probability; infinite if there is no way
	slot int32   // plus one; 0 for no plan yet
	pick int32   // the move or branch
}

type planner struct {
	*Graph
	budget            *budget.Budget
	ofState, ofChance []plan
	costs             []float64 // by weight
}

// hopCost makes the shorter of two equally likely paths the better one.
const hopCost = 1e-11

// LikeliestPath returns, of the paths to the target with the fewest ticks, the most probable one.
// The graph must have a hit and have stopped AfterSlot. It must run inside the budget's Try.
//
// Such a path meets each of its states in that state's earliest slot, or a shorter one would
// exist. So the search has no cycles.
func (g *Graph) LikeliestPath(allowance *budget.Budget) []Hop {
	p := &planner{g, allowance, budget.Make[plan](allowance, g.States()), budget.Make[plan](allowance, g.Chances()), nil}
	for id := range g.Weights.Floats() {
		var mantissa big.Float // a weight may be too small for a float64
		exponent := mantissa.SetRat(g.Weights.Exact(WeightID(id)).Rat()).MantExp(&mantissa)
		fraction, _ := mantissa.Float64()
		p.costs = append(p.costs, -math.Log2(fraction)-float64(exponent))
	}
	for slot := g.Slots() - 1; slot >= 0; slot-- { // last first, which keeps the recursion shallow
		for state := int(g.slotStart[slot]); state < g.StatesWithin(slot); state++ {
			p.cost(Node(state), slot)
		}
	}
	var path []Hop
	for state := Initial; !g.Hit(state); state = path[len(path)-1].To {
		path = append(path, p.hop(state))
	}
	return path
}

func (p *planner) hop(state Node) Hop {
	moves, slot := p.Moves(state), p.Slot(state)
	hop := Hop{From: state, Move: int(p.ofState[state].pick), Weight: exact.Frac(1, p.shares(moves))}
	if hop.To = moves[hop.Move].To; moves[hop.Move].Label == Tick {
		slot++
	}
	for !hop.To.IsState() {
		p.cost(hop.To, slot) // it may have been planned for another slot since
		branch := p.Branches(hop.To)[p.ofChance[hop.To.Chance()].pick]
		hop.To, hop.Weight = branch.To, exact.Mul(hop.Weight, p.Weights.Exact(branch.Weight))
	}
	return hop
}

// shares is the number of moves among which chance decides.
func (p *planner) shares(moves []Move) int64 {
	if p.scheduled {
		return int64(len(moves))
	}
	return 1
}

func (p *planner) cost(n Node, slot int) float64 {
	p.budget.Poll(16)
	if n == Cut || n.IsState() && int32(n) < p.slotStart[slot] {
		return math.Inf(1)
	}
	var known *plan
	if n.IsState() {
		known = &p.ofState[n]
	} else {
		known = &p.ofChance[n.Chance()]
	}
	if known.slot != int32(slot)+1 {
		*known = p.plan(n, slot)
	}
	return known.cost
}

func (p *planner) plan(n Node, slot int) plan {
	best := plan{cost: math.Inf(1), slot: int32(slot) + 1}
	offer := func(pick int, cost float64) {
		if cost < best.cost {
			best.cost, best.pick = cost, int32(pick)
		}
	}
	switch {
	case !n.IsState():
		for i, branch := range p.Branches(n) {
			offer(i, p.costs[branch.Weight]+p.cost(branch.To, slot))
		}
	case p.Hit(n):
		best.cost = 0
	default:
		moves := p.Moves(n)
		own := hopCost + math.Log2(float64(p.shares(moves)))
		for i, move := range moves {
			if move.Label != Tick {
				offer(i, own+p.cost(move.To, slot))
			} else if slot+1 < p.Slots() {
				offer(i, own+p.cost(move.To, slot+1))
			}
		}
	}
	return best
}
