package game

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/arithmetic"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/explicit/unbounded"
	"github.com/pccps/pccps/calculus/metric/internal/automaton"
	"github.com/pccps/pccps/calculus/metric/internal/transport"
)

// A policy fixes both players' choices, which makes the unbounded game a Markov chain.
type policy struct {
	*qualitative
	strategy []id                // the challenger's input at each greatest node
	open     []id                // the nodes that are neither certain nor, under strategy, worth 0
	plans    [][]automaton.Share // by node
}

// numbers is what policy iteration needs of floating-point or rational arithmetic.
type numbers[T any] interface {
	arithmetic.Arithmetic[T]
	compare(a, b T) int
	exceeds(a, b T) bool // by more than rounding could explain
	value(n node, values []T) T
	transportSolver() *transport.Solver
	solve(equations []unbounded.Equation[T]) []T
}

func newPolicy(s *qualitative) *policy {
	p := &policy{qualitative: s, plans: make([][]automaton.Share, len(s.nodes))}
	_, p.strategy = s.positive(nil, nil)
	return p
}

// iterate improves the challenger's strategy against the defender's best reply, for at most the
// given number of linear systems, and returns the values of the last.
//
// Where the defender can hold a strategy to 0, the values are set to 0. On the other nodes every
// reply leads to an exit, so the defender's own iteration finds the one solution. A strategy's
// values are at most the game's. Once no switch improves them they are a fixed point, and so the least.
func iterate[T any](p *policy, num numbers[T], systems int) (values []T) {
	for {
		p.adopt(num.transportSolver())
		for improved := true; improved; systems-- {
			if values = evaluate(p, num, nil); systems <= 0 {
				return values
			}
			improved = improveDefender(p, num, values)
		}
		if !improveChallenger(p, num, values) {
			return values
		}
	}
}

// adopt finds the open nodes under the challenger's strategy, and gives each a plan.
func (p *policy) adopt(solver *transport.Solver) {
	marks, _ := p.positive(nil, p.strategy)
	p.open = p.open[:0]
	for at, n := range p.nodes {
		if marks[at] == 0 || p.certain[at] {
			continue
		}
		p.open = append(p.open, id(at))
		if n.kind == greatest {
			p.plans[at] = automaton.Point(p.strategy[at])
		} else if p.plans[at] == nil {
			p.plans[at] = p.plan(n, solver, func(a, b id) int { return int(a - b) })
		}
	}
}

// evaluate returns by node the chance of reaching a certain one. Given gains by node, it
// returns instead the expected sum of those met on the way.
func evaluate[T any](p *policy, num numbers[T], gains []T) []T {
	row := slices.Repeat([]int32{-1}, len(p.nodes))
	for i, at := range p.open {
		row[at] = int32(i)
	}
	equations := make([]unbounded.Equation[T], len(p.open))
	for i, at := range p.open {
		if equations[i] = equation(p, num, p.plans[at], row); gains != nil {
			equations[i].Gain = gains[at]
		}
	}
	x := num.solve(equations)
	values := slices.Repeat([]T{num.From(exact.Int(0))}, len(p.nodes))
	for at := range values {
		if row[at] >= 0 {
			values[at] = x[row[at]]
		} else if p.certain[at] && gains == nil {
			values[at] = num.From(exact.Int(1))
		}
	}
	return values
}

func equation[T any](p *policy, num numbers[T], plan []automaton.Share, row []int32) unbounded.Equation[T] {
	num.transportSolver().Budget.Poll(150 + 25*len(plan))
	r := unbounded.Equation[T]{Exit: num.From(exact.Int(0)), Gain: num.From(exact.Int(0))}
	for _, share := range plan {
		weight := num.From(share.Mass)
		if row[share.Item] >= 0 {
			r.Edges = append(r.Edges, unbounded.Edge[T]{To: row[share.Item], Weight: weight})
			continue
		}
		if r.Exit = num.Add(r.Exit, weight); p.certain[share.Item] {
			r.Gain = num.Add(r.Gain, weight)
		}
	}
	return r
}

func improveDefender[T any](p *policy, num numbers[T], values []T) (improved bool) {
	for _, at := range p.open {
		if n := p.nodes[at]; (n.kind == least || n.kind == coupling) && num.exceeds(values[at], num.value(n, values)) {
			p.plans[at], improved = p.plan(n, num.transportSolver(), func(a, b id) int { return num.compare(values[a], values[b]) }), true
		}
	}
	return improved
}

func improveChallenger[T any](p *policy, num numbers[T], values []T) (improved bool) {
	for at, n := range p.nodes {
		if n.kind != greatest || p.certain[at] {
			continue
		}
		best := slices.MaxFunc(n.inputs, func(a, b id) int { return num.compare(values[a], values[b]) })
		if num.exceeds(values[best], values[at]) {
			p.strategy[at], improved = best, true
		}
	}
	return improved
}
