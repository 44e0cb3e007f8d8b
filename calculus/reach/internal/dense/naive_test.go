package dense

import (
	"math/big"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
)

// A naive answers a question from the definitions: every state and every outcome, one by one, with
// 192 bits of precision. It shares only the transition rules with the package.
type naive struct {
	question
	in      *rules.Interpreter
	chance  ir.Enumerator
	codec   rules.Codec
	states  map[string]*naiveState
	budget  int // of outcomes
	extent  Extent
	choice  bool
	stopped bool // a run has deadlocked
}

type naiveState struct {
	rules.Concrete
	actions []rules.Action
	moves   map[int]map[*naiveState]*big.Float // by action
	values  map[int]*big.Float                 // by ticks left
}

const precision = 192

func precise(v exact.Value) *big.Float { return new(big.Float).SetPrec(precision).SetRat(v.Rat()) }

func newNaive(q question) *naive {
	n := &naive{question: q, codec: rules.Codec{System: q.sys}, states: map[string]*naiveState{}, budget: 60_000, extent: Extent{Empty: true}}
	n.in = rules.NewInterpreter(q.sys, &n.chance)
	return n
}

// solve fails with a *diag.Error if a run does, and with a *diag.LimitError if the system is too large.
func (n *naive) solve(ticks int) (value *big.Float, err error) {
	defer diag.Recover(&err)
	var start rules.Concrete
	n.in.Start(&start)
	return n.value(n.state(&start), ticks), nil
}

func (n *naive) state(s *rules.Concrete) *naiveState {
	key := exact.Append(exact.Append(nil, exact.Bool(s.Broken)), exact.Bool(s.Dead))
	for _, v := range s.Vars {
		key = exact.Append(key, v)
	}
	key = n.codec.AppendThreads(key, s)
	if n.states[string(key)] == nil {
		made := &naiveState{moves: map[int]map[*naiveState]*big.Float{}, values: map[int]*big.Float{}}
		made.CopyFrom(s)
		n.states[string(key)] = made
	}
	return n.states[string(key)]
}

func (n *naive) value(s *naiveState, ticks int) *big.Float {
	if s.values[ticks] == nil {
		s.values[ticks] = n.compute(s, ticks)
	}
	return s.values[ticks]
}

func (n *naive) compute(s *naiveState, ticks int) *big.Float {
	switch n.Kind {
	case calculus.Mean:
	case calculus.Inf:
		if n.when == nil || n.in.Holds(&s.Concrete, n.when) {
			n.extent.include(n.in.Value(&s.Concrete, n.expr))
		}
	case calculus.Prob, calculus.Pmin, calculus.Pmax:
		if n.in.Holds(&s.Concrete, n.expr) {
			return precise(exact.Int(1))
		}
	case calculus.Saving, calculus.Sup, calculus.Bisimilar, calculus.Distance, calculus.Expect, calculus.Emin, calculus.Emax, calculus.Quantile, calculus.Arithmetic:
		panic("the naive solver does not know this query")
	}
	uniform := n.Kind == calculus.Prob || n.Kind == calculus.Mean
	if uniform {
		s.actions = append(s.actions[:0], n.in.Scheduled(&s.Concrete)...)
	} else {
		s.actions = append(s.actions[:0], n.in.Actions(&s.Concrete)...)
	}
	n.choice, n.stopped = n.choice || len(s.actions) > 1, n.stopped || s.Dead
	value := precise(exact.Int(0))
	for i := range s.actions {
		switch worth := n.worth(s, i, ticks); {
		case uniform:
			value.Add(value, worth.Quo(worth, precise(exact.Int(int64(len(s.actions))))))
		case i == 0, (worth.Cmp(value) > 0) == (n.Kind == calculus.Pmax):
			value = worth
		}
	}
	return value
}

func (n *naive) worth(s *naiveState, action, ticks int) *big.Float {
	sum := precise(exact.Int(0))
	if s.actions[action].Rule == rules.Time {
		if ticks--; ticks < 0 {
			return sum
		}
		if n.Kind == calculus.Mean {
			sum = precise(n.in.Value(&s.Concrete, n.expr))
		}
	}
	var product big.Float
	for next, weight := range n.move(s, action) {
		sum.Add(sum, product.Mul(weight, n.value(next, ticks)))
	}
	return sum
}

func (n *naive) move(s *naiveState, action int) map[*naiveState]*big.Float {
	if s.moves[action] != nil {
		return s.moves[action]
	}
	weights := map[*naiveState]*big.Float{}
	var next rules.Concrete
	for range n.chance.All() {
		if n.budget--; n.budget < 0 {
			panic(diag.Limitf("", "too many outcomes"))
		}
		next.CopyFrom(&s.Concrete)
		n.in.Do(&next, s.actions[action])
		to, weight := n.state(&next), precise(n.chance.Weight())
		if weights[to] != nil {
			weight.Add(weight, weights[to])
		}
		weights[to] = weight
	}
	s.moves[action] = weights
	return weights
}
