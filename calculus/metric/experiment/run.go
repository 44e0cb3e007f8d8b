package experiment

import (
	"context"
	"math"
	"slices"

	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
)

// never is the slot of what has not happened.
const never = math.MaxInt

// A message is an output with its value.
type message struct {
	channel int
	value   exact.Value
}

func (m message) equals(other message) bool {
	return m.channel == other.channel && exact.Equal(m.value, other.value)
}

// deadlock stands in for the channel of the last event of a run that deadlocks.
const deadlock = -1

type event struct {
	message
	slot int
}

// A trace is what a listening environment sees of one run.
type trace struct {
	events []event
	chose  int  // the first slot in which the scheduler made a choice that may matter, or never
	offers bool // the run has offered an input or an output
}

// A runner runs one system in a listening environment.
type runner struct {
	trace
	*independence
	in     *rules.Interpreter
	chance chance
	state  rules.Concrete
	ahead  rules.Concrete // where the state is heading
	offer  []offer
	hadAny bool // the scheduler has had more than one action to pick from
}

type offer struct {
	message
	action rules.Action
}

// A pair runs two systems together. Until they part, it is a strategy of the defender in the game of the distance:
// one step of either system is answered by one step of the other, or by none, and only those two steps share
// their random numbers. So the probability of parting is at least the distance.
type pair struct {
	*design
	runners  [2]*runner
	variates variates
	slot     int
	watched  int     // the last slot whose outputs are kept
	active   *runner // whose step is being taken, for the place of a fault

	parted int // the slot, or never
	why    Obstacle
	forked bool // several outputs have been on offer at once in this slot
}

func (d *design) newPair() *pair {
	p := &pair{design: d, variates: variates{bySite: make([]variate, len(d.sites.list))}}
	for side, sys := range d.systems {
		r := &runner{independence: d.independence[side], chance: chance{variates: &p.variates, side: side, numbers: d.sites.numbers[side]}}
		r.in, p.runners[side] = rules.NewInterpreter(sys, &r.chance), r
	}
	return p
}

// run makes both runs up to one slot, and goes on up to another for as long as they have not parted.
func (p *pair) run(ctx context.Context, words Words, couplings []coupling, watched, last int) error {
	p.variates.words, p.slot, p.watched, p.parted, p.why = words, 0, watched, never, NoObstacle
	p.variates.maximalChoices = couplings[len(p.sites.list)].maximal
	var stopped error
	fault := diag.Try(func() {
		for _, r := range p.runners {
			r.trace, r.hadAny, p.active = trace{events: r.events[:0], chose: never}, false, r
			r.in.Start(&r.state)
		}
		for ; stopped == nil; p.slot++ {
			p.finishSlot()
			if p.slot >= last || p.slot >= watched && p.parted != never || p.runners[0].state.Dead && p.runners[1].state.Dead {
				return
			}
			if p.tick(couplings); p.slot%256 == 255 {
				stopped = ctx.Err()
			}
		}
	})
	if fault != nil {
		return rules.InSlot(fault, p.active.in.System, &p.active.state, p.slot)
	}
	return stopped
}

func (p *pair) part(why Obstacle) {
	if p.parted == never {
		p.parted, p.why = p.slot, why
	}
}

func (p *pair) finishSlot() {
	p.forked = false
	for more := true; more && p.parted == never; {
		more = p.stepTogether()
	}
	for _, r := range p.runners {
		for actions := p.enabled(r); len(actions) > 0; actions = p.enabled(r) {
			i := slices.IndexFunc(actions, func(a rules.Action) bool { return len(actions) == 1 || r.commutes(&r.state, a) })
			if i < 0 {
				r.chose, i = min(r.chose, p.slot), int(quantile(&ir.Draw{Count: int64(len(actions))}, p.variates.words.Uint64()))
			}
			p.variates.nextStep()
			p.do(r, actions[i])
		}
	}
}

// enabled lists the untimed actions of a system. Unless the environment listens, an offer to it ends the strategy.
func (p *pair) enabled(r *runner) []rules.Action {
	for i := 0; i < len(r.state.Threads) && !r.offers; i++ {
		t := &r.state.Threads[i]
		if r.offers = (t.At.Kind == ir.Send || t.At.Kind == ir.Recv && !p.listening) && t.Public(); r.offers && !p.listening {
			p.part(Environment)
		}
	}
	actions := r.in.Scheduled(&r.state)
	if len(actions) == 1 && actions[0].Rule == rules.Time {
		return nil
	}
	r.hadAny = r.hadAny || len(actions) > 1
	return actions
}

func (p *pair) do(r *runner, a rules.Action) {
	if p.active = r; a.Rule == rules.Out && p.slot <= p.watched {
		channel, value := r.in.Message(&r.state, a)
		r.events = append(r.events, event{message{channel, value}, p.slot})
	} else if a.Rule == rules.Deadlock {
		r.events = append(r.events, event{message{channel: deadlock}, p.slot})
	}
	r.in.Do(&r.state, a)
}

// stepTogether takes the next step that both systems must take at once, and reports whether the slot goes on.
func (p *pair) stepTogether() bool {
	a, b := p.runners[0], p.runners[1]
	first, second := p.advance(a), p.advance(b)
	switch internal := [2]bool{len(first) > 0 && first[0].Rule.Internal(), len(second) > 0 && second[0].Rule.Internal()}; {
	case p.parted != never:
		return false
	case internal[0] || internal[1]: // each is its system's only action, and draws
		p.variates.nextStep()
		// An initial draw goes only with the other's, as it must in a larger system.
		if internal[0] && (a.state.Unstarted || !b.state.Unstarted) {
			together := internal[1] && a.state.Unstarted == b.state.Unstarted
			if p.do(a, first[0]); !together {
				return true
			}
		}
		p.do(b, second[0])
		return true
	case a.state.Dead != b.state.Dead || !sameOffers(a.listOffers(first), b.listOffers(second)):
		p.part(NoObstacle)
		return false
	case len(first) == 0:
		return false
	}
	p.forked = p.forked || len(first) > 1
	answer := b.offer[slices.IndexFunc(b.offer, func(o offer) bool { return o.equals(a.offer[0].message) })]
	if p.forked && (!a.interleaves(a.offer[0].action) || !b.interleaves(answer.action)) {
		p.part(Scheduler)
		return false
	}
	p.variates.nextStep()
	p.do(a, a.offer[0].action)
	p.do(b, answer.action)
	return true
}

// advance takes the internal steps that a system can take by itself. It returns what is left: nothing, outputs,
// or one internal action that draws. If the scheduler has a choice that may matter, the runs part.
func (p *pair) advance(r *runner) []rules.Action {
	for {
		actions := p.enabled(r)
		if p.parted != never || !slices.ContainsFunc(actions, func(a rules.Action) bool { return a.Rule.Internal() }) {
			return actions
		}
		i := slices.IndexFunc(actions, func(a rules.Action) bool {
			return a.Rule.Internal() && (len(actions) == 1 || r.commutes(&r.state, a))
		})
		// After outputs in an order of the scheduler's choosing, what follows must depend on one of them alone.
		if i < 0 || p.forked && (actions[i].Rule == rules.Com || r.mayDraw(&r.state, actions[i])) {
			p.part(Scheduler)
			return nil
		}
		if len(actions) == 1 && r.mayDraw(&r.state, actions[i]) {
			return actions
		}
		p.variates.nextStep()
		p.do(r, actions[i])
	}
}

func (r *runner) listOffers(outputs []rules.Action) []offer {
	r.offer = r.offer[:0]
	for _, a := range outputs {
		channel, value := r.in.Message(&r.state, a)
		r.offer = append(r.offer, offer{message{channel, value}, a})
	}
	return r.offer
}

func sameOffers(a, b []offer) bool {
	lacks := func(offers, others []offer) bool {
		return slices.ContainsFunc(offers, func(o offer) bool { return count(others, o.message) == 0 })
	}
	return len(a) == len(b) && !lacks(a, b) && !lacks(b, a)
}

func count(offers []offer, m message) (n int) {
	for _, o := range offers {
		if o.equals(m) {
			n++
		}
	}
	return n
}

// interleaves reports whether taking an output first, of several, leaves the others as they are and tells nothing that
// another order would not. If each output of both systems then brings on the same further ones, all orders match.
func (r *runner) interleaves(first rules.Action) bool {
	return !r.mayDraw(&r.state, first) && !slices.ContainsFunc(r.offer, func(o offer) bool {
		return count(r.offer, o.message) > 1 || !r.commutes(&r.state, o.action)
	})
}

// tick is rule Time for both systems, a phase at a time, so that each phase can steer by the states before it.
func (p *pair) tick(couplings []coupling) {
	for _, ph := range []phase{evolving, measuring} {
		p.variates.nextStep()
		p.steer(ph, couplings)
		for _, r := range p.runners {
			p.assign(r, &r.state, ph)
		}
	}
	for _, r := range p.runners {
		if p.active = r; !r.state.Dead {
			r.in.CheckInvariant(&r.state)
			r.in.Elapse(&r.state)
		}
	}
}

func (p *pair) assign(r *runner, s *rules.Concrete, ph phase) {
	if p.active = r; !r.state.Dead {
		for _, plant := range r.in.System.Plants {
			r.in.Assign(s, ph.block(plant))
		}
	}
}

// steer settles how the draws of a phase are coupled, by looking where the two systems are heading.
func (p *pair) steer(ph phase, couplings []coupling) {
	for i := range p.variates.bySite {
		v := &p.variates.bySite[i]
		v.shift, v.maximal, v.first.Count = 0, couplings[i].maximal, 0
	}
	known := false
	for i, s := range p.sites.list {
		if s.phase != ph {
			continue
		}
		if couplings[i] == (coupling{}) || p.parted != never {
			continue
		}
		for side := 0; side < len(p.runners) && !known; side++ {
			r := p.runners[side]
			r.ahead.Vars, r.chance.central = append(r.ahead.Vars[:0], r.state.Vars...), true
			p.assign(r, &r.ahead, ph)
			r.chance.central = false
		}
		if known = true; couplings[i].gain == 0 {
			continue
		}
		gap := p.runners[0].ahead.Vars[s.variables[0]].Float() - p.runners[1].ahead.Vars[s.variables[1]].Float()
		p.variates.bySite[i].shift = couplings[i].gain * gap / s.slope
	}
}
