// Package greedy turns an explicit graph into the policy that attains its minimal or maximal value:
// backward induction in floating point, and then the best actions of each state that they reach.
package greedy

import (
	"math"
	"slices"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/explicit/graph"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/policy"
	"github.com/pccps/pccps/calculus/internal/rules"
)

const (
	// Actions whose values differ by less than this share are equally good.
	tie = 1e-13
	// Without a horizon, a tick costs this share of the value, so that waiting for ever does not look as good as acting.
	impatience = 1e-9
	mostRounds = 1 << 20
)

// values are those of the states and then the chance nodes, with some number of ticks left.
type values []float64

type induction struct {
	*graph.Graph
	allowance      *budget.Budget
	sign, discount float64
	rewards        []float64
	finals         []float64
}

// Policy must run inside the budget's Try. The graph must have all actions, and observe the objective.
func Policy(allowance *budget.Budget, g *graph.Graph, o *ir.Objective, scheduler ir.Scheduler, ticks int) *policy.Table {
	in := &induction{Graph: g, allowance: allowance, sign: 1, discount: 1}
	if scheduler == ir.Minimal {
		in.sign = -1
	}
	in.rewards, in.finals = in.observe(o.Reward), in.observe(o.Final)
	rounds := []values{nil, in.round(nil)} // by ticks left, after one for none at all
	if ticks == ir.Endless {
		in.discount = 1 - impatience
		for range mostRounds {
			if rounds = []values{rounds[1], in.round(rounds[1])}; slices.EqualFunc(rounds[0], rounds[1], func(a, b float64) bool { return b-a <= tie/16*b }) {
				break
			}
			allowance.Refund(8 * int64(len(rounds[0])))
		}
	}
	for range max(ticks, 0) {
		rounds = append(rounds, in.round(rounds[len(rounds)-1]))
	}
	f := &follower{induction: in, learner: policy.NewLearner(allowance), reader: g.NewReader(), machine: rules.NewInterpreter(g.System, nil)}
	f.follow(rounds, ticks == ir.Endless)
	table, _ := f.learner.Table(0)
	return table
}

// observe counts a quantity that faults as 0: the analysis has shown that no run needs it there.
func (in *induction) observe(o *ir.Observable) []float64 {
	list, reader := budget.Make[float64](in.allowance, in.States()), in.NewReader()
	for state := 0; o != nil && state < len(list); state++ {
		in.allowance.Poll(256)
		_ = diag.Try(func() { list[state] = reader.Value(graph.Node(state), o).Float() })
	}
	return list
}

func (in *induction) index(n graph.Node) int {
	if n.IsState() {
		return int(n)
	}
	return in.States() + n.Chance()
}

// round returns the values with one tick more left than later has, or with none if later is nil.
func (in *induction) round(later values) values {
	now := values(budget.Make[float64](in.allowance, in.States()+in.Chances()))
	for i := range now {
		now[i] = math.NaN()
	}
	for state := range in.States() {
		in.value(graph.Node(state), now, later)
	}
	for chance := range in.Chances() {
		in.value(^graph.Node(chance), now, later)
	}
	return now
}

func (in *induction) value(n graph.Node, now, later values) float64 {
	v := &now[in.index(n)]
	if !math.IsNaN(*v) {
		return *v
	}
	switch *v = 0; {
	case !n.IsState():
		for _, b := range in.Branches(n) {
			in.allowance.Poll(6)
			*v += in.Weights.Floats()[b.Weight] * in.value(b.To, now, later)
		}
	case in.Hit(n):
		*v = 1
	case in.Stopped(n):
	case len(in.Moves(n)) == 0:
		*v = in.finals[n]
	default:
		best := math.Inf(-1)
		for _, move := range in.Moves(n) {
			in.allowance.Poll(12)
			best = max(best, in.sign*in.worth(n, move, now, later))
		}
		*v = in.sign * best
	}
	return *v
}

func (in *induction) worth(state graph.Node, move graph.Move, now, later values) float64 {
	switch {
	case move.Label != graph.Tick:
		return in.value(move.To, now, later)
	case later == nil || move.To == graph.Cut:
		return in.finals[state]
	}
	return in.rewards[state] + in.discount*later[in.index(move.To)]
}

// A follower visits all that the best actions reach, since the table may take any of them.
type follower struct {
	*induction
	learner *policy.Learner
	reader  *graph.Reader
	machine *rules.Interpreter
}

func (f *follower) follow(rounds []values, endless bool) {
	seen, pending := budget.Make[bool](f.allowance, len(rounds[1])), []graph.Node{graph.Initial}
	for slot := range len(rounds) - 1 {
		now, later := rounds[len(rounds)-1-slot], rounds[len(rounds)-2-slot]
		var next []graph.Node
		for clear(seen); len(pending) > 0; {
			n := pending[len(pending)-1]
			if pending = pending[:len(pending)-1]; n == graph.Cut || seen[f.index(n)] {
				continue
			}
			if seen[f.index(n)] = true; !n.IsState() {
				for _, b := range f.Branches(n) {
					pending = append(pending, b.To)
				}
				continue
			}
			for _, move := range f.best(n, slot, now, later) {
				if move.Label == graph.Tick && !endless {
					next = append(next, move.To)
				} else {
					pending = append(pending, move.To)
				}
			}
		}
		pending = next
	}
}

// best returns the best moves of a state, and tells the learner if there are others.
func (f *follower) best(state graph.Node, slot int, now, later values) (best []graph.Move) {
	moves := f.Moves(state)
	regrets := make([]float64, len(moves))
	for i, move := range moves {
		if math.Abs(f.worth(state, move, now, later)-now[state]) > tie*math.Abs(now[state]) {
			regrets[i] = 1
		} else {
			best = append(best, move)
		}
	}
	if f.allowance.Poll(50 * (1 + len(moves))); len(best) < len(moves) {
		s := f.reader.State(state)
		f.learner.Add(policy.See(f.System, slot, s, exact.Value.Float), f.machine.Actions(s), regrets)
	}
	return best
}
