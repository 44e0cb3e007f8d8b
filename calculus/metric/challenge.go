package metric

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/metric/internal/automaton"
	"github.com/pccps/pccps/calculus/metric/internal/game"
	"github.com/pccps/pccps/calculus/reach"
)

// A Challenge shows why two systems differ. It is a play of the game at the shortest horizon that
// tells them apart, and follows the pair of outcomes that adds most to the distance.
type Challenge struct {
	Systems [2]string
	Horizon string  // such as "ticks = 2"
	Rounds  []Round // the last has no answer
}

// A Round is a move of one system, with the other's best answer.
type Round struct {
	States     [2]string
	Challenger int     // which of the systems moves
	Action     string  // such as "send a"
	Cost       float64 // the mean distance between the outcomes under the best answer; 1 if there is none
	Outcomes   []Outcome
	Omitted    int // how many more pairs of outcomes there are
}

// An Outcome is a pair of states that a move and its best answer lead to together.
type Outcome struct {
	States      [2]string
	Probability float64
	Distance    float64
}

const mostOutcomes = 4

// String tells the play, a few lines a round.
func (c *Challenge) String() string {
	var text strings.Builder
	fmt.Fprintf(&text, "%s and %s differ from %s on, where their distance is %.6g.\n", c.Systems[0], c.Systems[1], c.Horizon, c.Rounds[0].Cost)
	for i, round := range c.Rounds {
		mover, other := c.Systems[round.Challenger], c.Systems[1-round.Challenger]
		fmt.Fprintf(&text, "%d. %s: %s\n   %s: %s\n", i+1, c.Systems[0], round.States[0], c.Systems[1], round.States[1])
		if len(round.Outcomes) == 0 {
			fmt.Fprintf(&text, "   %s does %s, which %s cannot do, even after internal steps.\n", mover, round.Action, other)
			continue
		}
		fmt.Fprintf(&text, "   %s does %s. The best answer of %s costs %.6g.\n", mover, round.Action, other, round.Cost)
		if len(round.Outcomes) == 1 {
			continue
		}
		for _, o := range round.Outcomes {
			fmt.Fprintf(&text, "     probability %.6g, distance %.6g: %s  against  %s\n", o.Probability, o.Distance, o.States[0], o.States[1])
		}
		if round.Omitted > 0 {
			fmt.Fprintf(&text, "     and %d more\n", round.Omitted)
		}
	}
	return text.String()
}

// explain adds a witness to a result whose systems differ. It comes after the answer and has
// a budget of its own, so that it can change nothing else.
func (s *solver) explain(r *Result) {
	var err error
	s.quotient = nil
	// The systems may have far more states than it takes to tell them apart, so the horizon grows.
	for horizon, more := 4, true; more && err == nil && r.Witness == nil && r.Challenge == nil; horizon *= 2 {
		if more = horizon < math.MaxInt32/2; s.last() != calculus.Unbounded && horizon >= s.last() {
			horizon, more = s.last(), false
		}
		if o := within(s.options, witnessSeconds); s.silent != neither && !s.steps {
			r.Witness, err = s.path(horizon, o)
		} else {
			r.Challenge, err = s.challenge(horizon, o)
		}
	}
	if err != nil {
		r.Note = strings.TrimPrefix(r.Note+"; no witness: "+err.Error(), "; ")
	}
}

func (s *solver) path(horizon int, o reach.Options) (*reach.Witness, error) {
	q, o := pmaxVisible(s.Systems[1-s.silent], s.Listening, horizon), resources(o)
	o.Witness = true
	answer, err := reach.Solve(s.ctx, q, o)
	if err == nil && answer.Witness == nil && answer.Upper > 0 {
		err = errors.New("the path is beyond the budget")
	}
	if err != nil || answer.Witness == nil {
		return nil, err
	}
	q.Ticks = answer.Witness.Steps[len(answer.Witness.Steps)-1].Tick
	for _, text := range namedEvents(ir.Open(q.System)) { // a path to one of these says more
		if q.Expr, err = q.System.Event(text); err != nil {
			continue
		}
		if named, err := reach.Solve(s.ctx, q, o); err == nil && named.Witness != nil {
			return named.Witness, nil
		}
	}
	return answer.Witness, nil
}

func namedEvents(sys *ir.System) (events []string) {
	for _, channel := range sys.Root.Sends {
		events = append(events, "sends("+sys.Channels[channel].Name+")")
	}
	return append(events, "deadlock")
}

func (s *solver) challenge(horizon int, o reach.Options) (c *Challenge, err error) {
	err = s.explore(horizon, o, func(union *automaton.Union, allowance *budget.Budget) {
		class, _ := s.classes(union.Automaton, allowance)
		if shortest, rounds := game.Explain(union.Automaton, class, game.Rules{Steps: s.steps, Horizon: horizon}, allowance); rounds != nil {
			c = s.describe(union, shortest, rounds)
		}
	})
	return c, err
}

func (s *solver) describe(union *automaton.Union, horizon int, rounds []game.Round) *Challenge {
	c := &Challenge{Systems: [2]string{s.Systems[0].Text, s.Systems[1].Text}, Horizon: fmt.Sprintf("ticks = %d", horizon)}
	if s.steps {
		c.Horizon = fmt.Sprintf("steps = %d", horizon)
	}
	both := func(states [2]int32) [2]string {
		return [2]string{union.DescribeState(0, states[0]), union.DescribeState(1, states[1])}
	}
	for _, r := range rounds {
		round := Round{
			States: both(r.States), Challenger: r.Challenger, Cost: r.Cost, Omitted: max(len(r.Coupling)-mostOutcomes, 0),
			Action: union.DescribeMove(r.Challenger, r.States[r.Challenger], r.Move),
		}
		for _, link := range r.Coupling[:len(r.Coupling)-round.Omitted] {
			round.Outcomes = append(round.Outcomes, Outcome{both(link.States), link.Mass.Float(), link.Distance})
		}
		c.Rounds = append(c.Rounds, round)
	}
	return c
}
