// Package subset estimates the probability of a rare milestone by subset simulation (Au and Beck, 2001).
//
// In go some plain runs and a milestone. Out come its probability, and runs that reach it. A sample is a run
// cut at a slot in which the milestone's margin rises, so a run counts once for each such slot, and at the
// last level once. Each level keeps the samples with the highest margins, and multiplies them by a Markov
// chain on the inputs of their last slots. So the cost follows the memory of the system, not the horizon.
package subset

import (
	"cmp"
	"math"
	"slices"

	"github.com/pccps/pccps/calculus/guide/internal/margin"
	"github.com/pccps/pccps/calculus/guide/internal/replay"
)

// A Problem asks how likely the last of some milestones is, given the others.
type Problem struct {
	Milestones []replay.Milestone
	// Pilot has whole runs that reach the others, and that watched them and all conditions.
	Pilot []*replay.Slot
	Moved []int // the sites that bear on the milestones
	Own   []int // those among them whose unusual inputs, however old, the chain should move
	Size  int   // of the sample at each level
	// Patient lets it try long and hard to get over a plateau of the margin.
	Patient bool
	Floor   float64 // the probability under which the answer does not matter
}

// A Result is the answer to a Problem. It has no runs if the milestone was not reached.
type Result struct {
	Runs        []*replay.Slot // each ends in the slot of the milestone
	Families    []int          // by run: the stretch of a pilot run that it stems from
	Probability float64
	Variance    float64 // of the logarithm of Probability
	// Mobility tells by lag how freely the chain has moved the inputs there, from 0 to 1.
	Mobility []float64
	// Last has the samples of the last level, even if that fell short.
	Last []*replay.Slot
	// Stalled says that it gave up on a plateau, whose probability is then Probability.
	Stalled bool
	Window  int // how many slots up to the milestone may have unusual inputs
}

type sample struct {
	*replay.Slot
	margin   float64
	ancestor int // the run of the pilot that it stems from
	family   int // the stretch of that run
}

type simulation struct {
	Problem
	*replay.Pool
	goal    replay.Milestone
	samples []sample
	mass    float64 // of all samples together
	levels  []float64
	kernel
}

const (
	// selection is how many samples there are for each that passes a level.
	selection = 4
	// patience is how many generations may be spent on a plateau of the margin, for fewestSeeds to rise above it.
	patience, longPatience, fewestSeeds = 2, 40, 8
	// leastStep is the smallest share of the samples that may pass a level, short of patience. A rarer step is better
	// taken as a milestone of its own.
	leastStep = 0.012
	// finalGenerations mix the runs that are returned.
	finalGenerations = 2
)

// Simulate solves a problem.
func Simulate(pool *replay.Pool, p Problem) Result {
	goal := p.Milestones[len(p.Milestones)-1]
	s := &simulation{Problem: p, Pool: pool, goal: goal, kernel: newKernel(pool.Ticks, &pool.Conditions[goal.Condition])}
	s.gather()
	most := map[bool]int{false: patience, true: longPatience}[p.Patient]
	for waited := 0; len(s.samples) > 0; {
		seeds, level := s.best()
		step := float64(len(seeds)) / float64(len(s.samples))
		few := step < 1./selection/8 && families(seeds) < fewestSeeds
		if few && waited < most {
			waited++
			s.samples = append(s.samples, s.multiply(s.samples[max(len(s.samples)-s.Size, 0):], s.level())...)
			continue
		}
		if len(seeds) == 0 || !p.Patient && (few || step < leastStep && len(s.samples) < 2*selection*s.Size) {
			return Result{Stalled: true, Probability: s.mass, Last: back(s.samples[:min(len(s.samples), s.Size)], 0)}
		}
		waited, s.mass, s.levels = 0, s.mass*step, append(s.levels, level)
		if s.mass < max(s.Floor, 1e-290) || s.converges() {
			return Result{Last: back(seeds, 0)}
		}
		s.widen(seeds)
		if s.samples = s.multiply(seeds, level); level == margin.Holds {
			return s.result(seeds)
		}
	}
	return Result{}
}

// gather takes the first samples from the pilot.
func (s *simulation) gather() {
	const stretch = 64
	for i, run := range s.Pilot {
		before := margin.Unreached
		for _, slot := range run.Forwards() {
			now := s.goal.MarginIn(slot)
			if now > before {
				s.samples = append(s.samples, sample{slot, now, i, i + len(s.Pilot)*(slot.Number/stretch)})
			}
			if before = now; now == margin.Holds {
				break
			}
		}
	}
	s.mass = float64(len(s.samples)) / float64(len(s.Pilot))
	s.Words().Shuffle(len(s.samples), func(i, j int) { s.samples[i], s.samples[j] = s.samples[j], s.samples[i] })
}

func (s *simulation) level() float64 {
	if len(s.levels) == 0 {
		return -math.MaxFloat64
	}
	return s.levels[len(s.levels)-1]
}

// best returns the next level, and the samples that pass it.
func (s *simulation) best() (seeds []sample, level float64) {
	margins := make([]float64, len(s.samples))
	for i, x := range s.samples {
		margins[i] = x.margin
	}
	slices.SortFunc(margins, func(a, b float64) int { return cmp.Compare(b, a) })
	wanted := min(len(margins)/selection, s.Size)
	if level = margins[wanted]; margins[wanted/2] == margin.Holds {
		level = margin.Holds
	} else if level == margins[len(margins)*3/4] { // a plateau
		level = math.Nextafter(level, margin.Holds)
	}
	for _, x := range s.samples {
		if x.margin >= level {
			seeds = append(seeds, x)
		}
	}
	if len(seeds) > 0 && !slices.ContainsFunc(seeds, func(x sample) bool { return x.margin != margin.Holds }) {
		level = margin.Holds
	}
	return seeds, level
}

// converges reports whether the levels are closing in on a margin that is short of the milestone.
func (s *simulation) converges() bool {
	const span, hopeless, mostLevels = 4, 200, 600
	n := len(s.levels) - 1
	if n < 2*span || s.levels[n] == margin.Holds {
		return false
	}
	rise, earlier, gap := s.levels[n]-s.levels[n-span], s.levels[n-span]-s.levels[n-2*span], -s.levels[n]
	if s.Conditions[s.goal.Condition].IsOpenEnded() {
		gap = s.levels[n] - s.levels[0]
	}
	return n > mostLevels || rise < earlier && gap > hopeless*rise
}

// result estimates the variance from how unevenly the families have multiplied (Chan and Lai, 2013).
func (s *simulation) result(seeds []sample) Result {
	r := Result{Probability: s.mass, Window: s.window, Last: back(seeds, 0)}
	sizes, pairs := map[int]int{}, 0
	for _, x := range seeds {
		pairs += 2*sizes[x.family] + 1
		sizes[x.family]++
	}
	// With few families left that is too low, so it is at least what the levels would give if they mixed fairly well.
	const perLevel = 2.5 * (selection - 1)
	r.Variance = max(float64(pairs)/float64(len(seeds)*len(seeds)), perLevel*float64(len(s.levels))/float64(s.Size))
	before := s.samples
	for range finalGenerations {
		s.samples = s.multiply(s.samples, margin.Holds)
		for _, x := range s.samples {
			r.Runs, r.Families = append(r.Runs, x.Slot), append(r.Families, x.family)
		}
	}
	s.Words().Shuffle(len(r.Runs), func(i, j int) {
		r.Runs[i], r.Runs[j], r.Families[i], r.Families[j] = r.Runs[j], r.Runs[i], r.Families[j], r.Families[i]
	})
	r.Mobility = s.mobility(before, s.samples)
	return r
}

func families(samples []sample) int {
	seen := map[int]bool{}
	for _, x := range samples {
		seen[x.family] = true
	}
	return len(seen)
}

// widen makes the window take in any older inputs by which the seeds differ from plain runs. The chain has
// not moved those, so that their noise is that of a mean over the ancestors.
func (s *simulation) widen(seeds []sample) {
	const significant, noticeable = 4.5, 0.15
	for from, walkers := s.window, back(seeds, s.window); from <= s.Ticks; from *= 2 {
		sums, counts := make([][]float64, 2*len(s.Own)), 0
		for j := range sums {
			sums[j] = make([]float64, 2*len(s.Pilot))
		}
		for i := range walkers {
			for j, sum := range blockSums(&walkers[i], from, s.Own) {
				if replay.Drawn(sum) {
					sums[j][2*seeds[i].ancestor] += sum
					sums[j][2*seeds[i].ancestor+1]++
					counts++
				}
			}
		}
		for _, byAncestor := range sums {
			var sum, n, variance float64
			for a := 0; a < len(byAncestor); a += 2 {
				sum, n, variance = sum+byAncestor[a], n+byAncestor[a+1], variance+byAncestor[a+1]*byAncestor[a+1]
			}
			if math.Abs(sum) > max(significant*math.Sqrt(variance), noticeable*n) {
				s.window = min(4*from, s.Ticks+1)
			}
		}
		if counts == 0 {
			break
		}
	}
}

// back returns the slots that are so many before the ends of the samples.
func back(samples []sample, lag int) []*replay.Slot {
	slots := make([]*replay.Slot, len(samples))
	for i, x := range samples {
		slots[i] = x.Back(max(x.Number-lag, -1))
	}
	return slots
}

// blockSums moves a slot back by length, and returns for each site the sum of the inputs on the way and that of
// their squares, scaled to a mean of 0 and a variance of 1. They are NaN if there were no inputs.
func blockSums(slot **replay.Slot, length int, sites []int) []float64 {
	sums, counts := make([]float64, 2*len(sites)), make([]float64, len(sites))
	for ; length > 0 && (*slot).Number >= 0; length, *slot = length-1, (*slot).Before {
		for j, site := range sites {
			if z := (*slot).Inputs[site]; replay.Drawn(z) {
				sums[2*j], sums[2*j+1], counts[j] = sums[2*j]+z, sums[2*j+1]+(z*z-1)/math.Sqrt2, counts[j]+1
			}
		}
	}
	for j := range sums {
		sums[j] /= math.Sqrt(counts[j/2])
	}
	return sums
}
