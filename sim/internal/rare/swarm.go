package rare

import (
	"context"
	"math"

	"github.com/pccps/pccps/calculus/guide"
	"github.com/pccps/pccps/sim/internal/stream"
)

// A tuning is how a swarm spends its effort. No value of it biases the estimate.
type tuning struct {
	size int // how many paths carry the chance of a hit while nothing much is at stake
	// zeal times the guide's spread is how many times as many paths a critical state gets.
	zeal float64
}

const (
	// A path is split if it deserves more than heavy paths, and merged if it deserves less than light.
	light, heavy = 0.5, 2

	// A run may take about allowance times the slots of its calm paths, and never has more than crowd paths.
	allowance = 32
	crowd     = 1 << 15

	// A guide may be wrong to give up on a path, so in one slot its chance may fall only to this
	// share. In states that the guide does not know, it fades slowly.
	steepestFall = 1. / 32
	fading       = 0.8
)

// A steerer is a guide.Steerer.
type steerer interface {
	Outlook(p *guide.Path, slots int) (chance, spread float64, known bool)
	Step(p *guide.Path, slots int, words interface{ Uint64() uint64 }) (guide.Slot, error)
}

// A member is a path that stands for so much probability.
type member struct {
	path           *guide.Path
	weight         float64
	steps          int     // the actions it has taken
	chance, spread float64 // as last guessed
	deserved       float64 // how many paths should carry its weight
	hopeful        bool    // the guide has not given up on it
	calm           bool    // it deserves that by its chance alone
}

// A swarm is the paths of one run. They are steered, split and merged in step, slot by slot. Each
// of these keeps the expected weight on every future as it is, so the weight that hits is unbiased.
type swarm struct {
	tuning
	steerer       steerer
	conclusive    bool // as its guide is
	src           *stream.Stream
	members, next []member
	spare         []*guide.Path
	findings
}

// findings are what one run of a swarm came to.
type findings struct {
	hit, open   float64 // the weight that hit, and that was still under way at the end
	work, slots int     // how many slots all paths took, and the longest
	choice      bool
	deadlock    int // 1 plus the first slot in which a path deadlocked, or 0
}

// A course is the stretch that a swarm runs.
type course struct {
	ticks int
	// endless says that ticks is only where to give up. The guide then always looks that far ahead.
	endless bool
}

// An arrival is a path that hit the event.
type arrival struct {
	weight      float64
	slot, steps int
	deadlocked  bool
}

// run passes each hit to arrived, unless that is nil.
func (s *swarm) run(ctx context.Context, src *stream.Stream, c course, arrived func(arrival)) error {
	s.src, s.findings = src, findings{}
	for _, m := range s.members {
		s.release(m)
	}
	first := s.newPath()
	first.Reset()
	s.members = append(s.members[:0], member{path: first, weight: 1})
	const slotsPerLook = 1 << 12
	for slot, look := 0, 0; slot <= c.ticks && len(s.members) > 0; slot++ {
		if s.work >= look {
			if look = s.work + slotsPerLook; ctx.Err() != nil {
				return ctx.Err()
			}
		}
		// Whatever the guide says, the weight of plain sampling is kept alive, by one path at least.
		left, plain := c.ticks-slot+1, max(float64(s.size)/4, 1)
		hopeless := plain
		if c.endless {
			left = c.ticks + 1
		}
		if c.endless && s.conclusive { // or they would count as undecided at the end
			const patience = 100 // slots
			age := 1 + float64(slot)/patience
			hopeless /= age * age * age * age
		}
		calm := float64(s.size) * float64(c.ticks+1)
		s.appraise(left, plain, hopeless, min(max((allowance*calm-float64(s.work))/8, 8*float64(s.size)), crowd))
		s.rebalance()
		if err := s.advance(slot, left, arrived); err != nil {
			return err
		}
	}
	for _, m := range s.members {
		s.open += m.weight
	}
	return nil
}

// appraise shares out paths in proportion to weight times chance, and more where the next slot decides
// much. Dividing by the total makes that independent of the guide's scale, which may be far out.
// A unit of weight deserves plain paths at least, or hopeless if it has no chance; all together, most.
func (s *swarm) appraise(left int, plain, hopeless, most float64) {
	total := s.hit
	for i := range s.members {
		m := &s.members[i]
		chance, spread, known := s.steerer.Outlook(m.path, left)
		switch m.hopeful = !known || chance > 0; {
		case !known:
			m.chance *= fading
		case chance < m.chance*steepestFall:
			m.chance, m.spread = m.chance*steepestFall, 0
		default:
			m.chance, m.spread = chance, spread
		}
		if m.chance < 1e-290 { // on its way to the slow subnormal floats
			m.chance = 0
		}
		total += m.weight * m.chance
	}
	wanted := 0.0
	for i := range s.members {
		m := &s.members[i]
		if m.deserved = 0; total > 0 {
			m.deserved = float64(s.size) * (m.weight * m.chance / total) * max(s.zeal*m.spread, 1)
		}
		m.calm = s.zeal*m.spread <= 1 && m.deserved > 0
		if m.deserved = max(m.deserved, m.weight*hopeless); m.hopeful {
			m.deserved = max(m.deserved, m.weight*plain)
		}
		wanted += m.deserved
	}
	if wanted > most {
		for i := range s.members {
			s.members[i].deserved *= most / wanted
		}
	}
}

// rebalance splits the heavy members and merges the light ones. Merging, unlike roulette, loses no
// weight when copies of a path fall back together from a near miss. Calm members merge among
// themselves, since their weights buy the same.
func (s *swarm) rebalance() {
	s.next = s.next[:0]
	var calm, lively member
	host := -1 // a calm member that stays
	for _, m := range s.members {
		if m.deserved < light {
			pool := &lively
			if m.calm {
				pool = &calm
			}
			if *pool = s.merge(*pool, m); pool.deserved < light {
				continue
			}
			m, *pool = *pool, member{}
		}
		if s.keep(m); m.calm {
			host = len(s.next) - 1
		}
	}
	if host >= 0 {
		s.next[host] = s.merge(s.next[host], calm)
	} else {
		s.gamble(calm)
	}
	s.gamble(lively)
	s.members, s.next = s.next, s.members
}

func (s *swarm) keep(m member) {
	if m.deserved > heavy {
		copies := math.Round(m.deserved)
		m.weight, m.deserved = m.weight/copies, m.deserved/copies
		for range int(copies) - 1 {
			twin := m
			twin.path = s.newPath()
			twin.path.CopyFrom(m.path)
			s.next = append(s.next, twin)
		}
	}
	s.next = append(s.next, m)
}

// merge keeps one of two members, in proportion to what they deserve. Either may be empty.
func (s *swarm) merge(a, b member) member {
	if a.deserved < b.deserved || a.path == nil {
		a, b = b, a
	}
	if b.path == nil || b.deserved == 0 { // only a weight that has underflowed deserves nothing
		s.release(b)
		return a
	}
	total := a.deserved + b.deserved
	odds := rounded(b.deserved / total)
	if s.unit() < odds {
		a, b = b, a
	} else {
		odds = 1 - odds
	}
	s.release(b)
	a.weight, a.deserved = a.weight/odds, total
	return a
}

// gamble plays Russian roulette with a light member that nothing is left to merge with.
func (s *swarm) gamble(m member) {
	if m.path == nil {
		return
	}
	const spared = light / 2
	if odds := rounded(m.deserved / spared); odds < 1 {
		if s.unit() >= odds {
			s.release(m)
			return
		}
		m.weight /= odds
	}
	s.next = append(s.next, m)
}

// rounded returns the probability with which unit is below p, but never 0.
func rounded(p float64) float64 { return max(math.Ceil(p*(1<<53)), 1) / (1 << 53) }

func (s *swarm) unit() float64 { return float64(s.src.Uint64()>>11) / (1 << 53) }

func (s *swarm) advance(slot, left int, arrived func(arrival)) error {
	s.next = s.next[:0]
	s.work, s.slots = s.work+len(s.members), slot+1
	for _, m := range s.members {
		result, err := s.steerer.Step(m.path, left, s.src)
		if err != nil {
			s.members = nil // some are released already
			return err
		}
		m.weight, m.steps = m.weight*result.Ratio, m.steps+result.Steps
		s.choice = s.choice || result.Choice
		if result.Deadlocked && s.deadlock == 0 {
			s.deadlock = slot + 1
		}
		if result.Hit {
			s.hit += m.weight
			if arrived != nil {
				arrived(arrival{m.weight, slot, m.steps, result.Deadlocked})
			}
		}
		if result.Hit || result.Deadlocked {
			s.release(m)
		} else {
			s.next = append(s.next, m)
		}
	}
	s.members, s.next = s.next, s.members
	return nil
}

func (s *swarm) newPath() *guide.Path {
	if n := len(s.spare); n > 0 {
		path := s.spare[n-1]
		s.spare = s.spare[:n-1]
		return path
	}
	return new(guide.Path)
}

func (s *swarm) release(m member) {
	if m.path != nil {
		s.spare = append(s.spare, m.path)
	}
}
