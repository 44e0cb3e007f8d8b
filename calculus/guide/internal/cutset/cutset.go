// Package cutset searches for the ways in which a rare event comes about, and builds an importance density
// that follows them all.
//
// In goes a model. Out come a mixture for package mixture's sampler, the ways that it follows, and a second
// estimate by subset simulation. A way is a cut set, as in fault tree analysis: some rare conditions that
// together lead to the event. The search takes the likeliest set that it has not yet extended, and adds
// one more condition. If that depends on the set, subset simulation finds how likely it then is; if not,
// what was found for it alone serves again. A set is dropped once it is far less likely than the ways found.
package cutset

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/pccps/pccps/calculus/guide/internal/mixture"
	"github.com/pccps/pccps/calculus/guide/internal/replay"
)

// A milestone is a condition that comes to hold after those of a context.
type milestone struct {
	id        int
	condition int
	context   []*milestone
	follows   *milestone // the member of the context that it must follow soon
	stratum   replay.Stratum
	sequelTo  *milestone // the member after whose density its own sets in, since they tilt the same sites
	replaces  cutSet     // the members whose densities its own takes the place of

	// These are given the context.
	chance, variance float64 // by subset simulation; the variance is that of the logarithm

	ends    bool            // nearly all runs through it hit the event
	draws   []int           // that it sets apart from plain runs
	mixture mixture.Mixture // that steers to it through its context
	density *mixture.Density
	steered Figure          // the probability of the milestone with its context, by that mixture
	cost    float64         // the slots that the density takes for one effective sample
	unseen  float64         // the share of its runs that the density hardly ever makes
	traces  []*replay.Trace // some whole runs through it
}

// passing returns the share of some runs that reach m.
func (m *milestone) passing(traces []*replay.Trace, model *replay.Model) (share float64) {
	list := cutSet(m.context).with(m).list()
	for _, t := range traces {
		if t.Passes(list, len(model.Conditions)) {
			share += 1 / float64(len(traces))
		}
	}
	return share
}

// isSound reports whether the density makes nearly all runs through m, at a fair cost, and the two methods agree on it.
func (m *milestone) isSound() bool {
	const few, fairCost = 0.02, 60
	chance, variance := cutSet(m.context).with(m).chance()
	agrees := math.Abs(math.Log(chance/m.steered.Value)) < 3*math.Sqrt(variance)+m.steered.Spread
	return agrees && m.unseen < few && m.cost < fairCost*float64(m.density.Length()+10)*float64(1+len(m.context))
}

// A cutSet is some milestones with all their contexts, in the order in which they were found.
type cutSet []*milestone

func (s cutSet) with(m *milestone) cutSet {
	return slices.SortedFunc(slices.Values(append(slices.Clone(s), m)), func(a, b *milestone) int { return cmp.Compare(a.id, b.id) })
}

func (s cutSet) has(condition int) bool {
	return slices.ContainsFunc(s, func(m *milestone) bool { return m.condition == condition })
}

func (s cutSet) key() (key string) {
	for _, m := range s {
		key += fmt.Sprint(m.id, " ")
	}
	return key
}

// chance is the probability that a run reaches all milestones, with the variance of its logarithm.
func (s cutSet) chance() (chance, variance float64) {
	chance = 1
	for _, m := range s {
		chance, variance = chance*m.chance, variance+m.variance
	}
	return chance, variance
}

// list returns the milestones as a runner watches them.
func (s cutSet) list() []replay.Milestone {
	list := make([]replay.Milestone, len(s))
	for i, m := range s {
		list[i].Condition, list[i].Stratum = m.condition, m.stratum
		for _, earlier := range m.context {
			bit := uint16(1) << slices.Index(s, earlier)
			list[i].After, list[i].Again = list[i].After|bit, list[i].Again || earlier.condition == m.condition
			if earlier == m.follows {
				list[i].Follows = bit
			}
		}
	}
	return list
}

// steering lists the milestones whose densities steer a run through the set.
func (s cutSet) steering() cutSet {
	return slices.DeleteFunc(slices.Clone(s), func(m *milestone) bool {
		return slices.ContainsFunc(s, func(later *milestone) bool { return slices.Contains(later.replaces, m) })
	})
}

// tips lists the milestones that are in no other's context.
func (s cutSet) tips() cutSet {
	return slices.DeleteFunc(slices.Clone(s), func(m *milestone) bool {
		return slices.ContainsFunc(s, func(later *milestone) bool { return slices.Contains(later.context, m) })
	})
}

// bearsOn reports whether m or its context, but for the given milestones, sets any of some draws apart.
func (m *milestone) bearsOn(draws []int, but cutSet) bool {
	return slices.ContainsFunc(append(cutSet{m}, m.context...), func(m *milestone) bool {
		return !slices.Contains(but, m) && slices.ContainsFunc(m.draws, func(draw int) bool { return slices.Contains(draws, draw) })
	})
}

// sequences groups the densities that steer a run through the set. If two that tilt the same site are not in one
// sequence, it returns the earlier of their milestones instead.
func (s cutSet) sequences() (sequences [][]*mixture.Density, clash *milestone) {
	steering, ends, owners := s.steering(), map[*milestone]int{}, map[int]*milestone{}
	places := map[*milestone]int{}
	for _, m := range steering {
		place, follows := ends[m.sequelTo]
		if delete(ends, m.sequelTo); !follows {
			place, sequences = len(sequences), append(sequences, nil)
		}
		sequences[place], ends[m], places[m] = append(sequences[place], m.density), place, place
		for _, site := range m.density.Sites() {
			if owner := owners[site]; owner != nil && places[owner] != place {
				return nil, owner
			}
			owners[site] = m
		}
	}
	return sequences, nil
}

// components returns the ways to steer runs through the set. The milestones may lie anywhere in time, unless
// the arrival is known to be prompt. Where there are several they may also have to coincide, or nearly so.
func (s cutSet) components(ticks int, prompt bool) (m mixture.Mixture) {
	sequences, _ := s.sequences()
	switch len(s.steering()) {
	case 0:
		return nil
	case 1:
		if m = (mixture.Mixture{{Sequences: sequences, Early: ticks, Late: 1}}); prompt {
			return m
		}
	default:
		for _, slack := range []int{1, 12} {
			if 4*slack <= ticks && (len(sequences) > 1 || slack > 1) {
				m = append(m, mixture.Component{Sequences: sequences, Early: slack, Late: slack})
			}
		}
	}
	return append(m, mixture.Component{Sequences: sequences, Early: ticks, Late: ticks})
}

// evenly returns n equal shares.
func evenly(n int) []float64 { return slices.Repeat([]float64{1 / float64(n)}, n) }
