package mixture

import (
	"math"
	"slices"

	"github.com/pccps/pccps/calculus/guide/internal/replay"
)

// A Goal says where the runs of a trial should get, and what to record of those that do.
type Goal[T any] struct {
	Milestones []replay.Milestone                   // to be watched
	All        bool                                 // the margins of all conditions are too
	Event      bool                                 // the goal is the event, and not to reach the milestones
	Record     func(*replay.Worker, *replay.Slot) T // may go on from the slot, after a fork
}

// A Trial is a pilot estimate, made in floating point.
type Trial[T any] struct {
	// Arrivals has weights that add up to the estimate times Runs.
	Arrivals []replay.Weighted[T]
	Origins  []int // by arrival: the run
	Runs     int
	Work     float64 // in slots

	values    []float64 // by run
	shares    [][]float64
	work      []float64 // by component
	plainWork float64
}

// Mean is the estimate.
func (t *Trial[T]) Mean() float64 {
	total, _ := replay.Effective(t.Arrivals)
	return total / float64(t.Runs)
}

// Effective is the effective number of arrivals.
func (t *Trial[T]) Effective() float64 {
	_, size := replay.Effective(t.Arrivals)
	return size
}

// Variance is that of the value of one run, over the square of the mean.
func (t *Trial[T]) Variance() (variance float64) {
	mean := t.Mean()
	for _, value := range t.values {
		variance += (value/mean - 1) * (value/mean - 1) / float64(max(t.Runs-1, 1))
	}
	return variance
}

// Keep drops the arrivals that fail a test.
func (t *Trial[T]) Keep(test func(T) bool) {
	n := 0
	for i, a := range t.Arrivals {
		if test(a.Run) {
			t.Arrivals[n], t.shares[n] = a, t.shares[i]
			n++
		}
	}
	t.Arrivals, t.shares = t.Arrivals[:n], t.shares[:n]
}

// Shares tells, by component, what part of the estimate it accounts for.
func (t *Trial[T]) Shares() []float64 { return t.moments(1) }

// moments adds up a power of the weights, relative to their sum, by the component that made each.
func (t *Trial[T]) moments(power float64) []float64 {
	total, _ := replay.Effective(t.Arrivals)
	sums := make([]float64, len(t.work))
	for i, a := range t.Arrivals {
		size := math.Pow(a.Weight/total, power)
		for c, share := range t.shares[i] {
			sums[c] += share * size
		}
	}
	return sums
}

// extend makes more runs.
func (t *Trial[T]) extend(pool *replay.Pool, m Mixture, goal Goal[T], runs int) {
	parts := make([]Trial[T], runs)
	pool.Each(runs, goal.Milestones, goal.All, func(w *replay.Worker, run int) {
		part := &parts[run]
		s := &Sampler{Mixture: m, Runner: w, Ticks: pool.Ticks, Arrives: func(s *replay.Slot) bool {
			return goal.Event && s.Hit || !goal.Event && s.Has(len(goal.Milestones))
		}}
		s.Arrived = func(end *replay.Slot, weight float64) {
			part.Arrivals = append(part.Arrivals, replay.Weighted[T]{Run: goal.Record(w, end), Weight: weight})
			part.shares = append(part.shares, append([]float64(nil), s.Shares...))
		}
		part.plainWork = float64(s.Sample(w.Words).Number + 1)
		part.work = s.Work
	})
	if t.work == nil {
		t.work = make([]float64, len(m))
	}
	for _, part := range parts {
		value, _ := replay.Effective(part.Arrivals)
		t.Origins = append(t.Origins, slices.Repeat([]int{t.Runs}, len(part.Arrivals))...)
		t.Arrivals, t.shares, t.values = append(t.Arrivals, part.Arrivals...), append(t.shares, part.shares...), append(t.values, value)
		t.Runs, t.Work, t.plainWork = t.Runs+1, t.Work+part.plainWork, t.plainWork+part.plainWork
		for c, work := range part.work {
			t.work[c], t.Work = t.work[c]+work, t.Work+work
		}
	}
}

// Try makes runs until enough have arrived, as an effective number, or so many slots are spent.
func Try[T any](pool *replay.Pool, m Mixture, goal Goal[T], enough, slots float64) *Trial[T] {
	const fewestRuns, mostArrivals = 8, 12
	t := &Trial[T]{}
	for runs := fewestRuns; ; {
		t.extend(pool, m, goal, runs)
		size := t.Effective()
		if size >= enough || t.Work >= slots || float64(len(t.Arrivals)) >= mostArrivals*enough {
			return t
		}
		growth := min(enough/(size+1), slots/t.Work, 3) - 1
		runs = max(int(growth*float64(t.Runs)), t.Runs/8, fewestRuns)
	}
}

// Balance sets the rates so that each component takes the given share of the slots, which come to a few plain runs' worth in all.
func Balance[T any](pool *replay.Pool, m Mixture, goal Goal[T], shares []float64) {
	const perPlainSlot, fewestSlots, runs = 4, 400, 8
	goal.Record = func(*replay.Worker, *replay.Slot) (none T) { return none }
	slots := max(perPlainSlot*float64(pool.Ticks+1), fewestSlots)
	for i := range m {
		c := &m[i]
		densities := float64(len(slices.Concat(c.Sequences...)))
		c.Rate = shares[i] * slots / densities / float64(c.Sequences[0][0].Length()+min(c.Late, pool.Ticks/2))
		c.Rate /= math.Pow(c.boost(), (densities-1)/2)
	}
	for settled, round := len(m) == 0, 0; !settled && round < 3; round++ {
		t := &Trial[T]{}
		t.extend(pool, m, goal, runs)
		settled = true
		for i := range m {
			// A component that forks less than once in all these runs is left as it is.
			expected, prior := shares[i]*slots*runs, float64(m[i].Sequences[0][0].Length()+min(m[i].Late, pool.Ticks))
			factor := min((expected+prior)/(t.work[i]+prior), 16)
			m[i].Rate, settled = m[i].Rate*factor, settled && 0.4 < factor && factor < 2.5
		}
	}
}

// Allocate moves the rates towards those that give the least variance for the work, as the trial shows them.
// No component falls under a small share of the work, so that one whose arrivals the trial missed still has its chance.
func (t *Trial[T]) Allocate(m Mixture) {
	const reserve = 0.1
	wanted, total, steered := t.moments(2), 0.0, t.Work-t.plainWork
	for c := range m {
		wanted[c] = math.Sqrt(wanted[c] * t.work[c])
		total += wanted[c]
	}
	for c := range m {
		if total > 0 && t.work[c] > 0 {
			share := (1-reserve)*wanted[c]/total + reserve/float64(len(m))
			m[c].Rate *= min(share*steered/t.work[c], 8)
		}
	}
}

// parts splits the slots of a run, and its relative variance. The particles' part of that falls as they
// multiply, and the rest comes from the plain run.
func (t *Trial[T]) parts() (plainSlots, steeredSlots, particles, rest float64) {
	runs := float64(t.Runs)
	particles = runs / t.Effective()
	return t.plainWork / runs, max(t.Work-t.plainWork, 1) / runs, particles, max(t.Variance()-particles, particles/20)
}

// Cost is how many slots an effective sample would take with the best number of particles.
func (t *Trial[T]) Cost() float64 {
	if t.Effective() == 0 {
		return math.Inf(1)
	}
	plainSlots, steeredSlots, particles, rest := t.parts()
	return math.Pow(math.Sqrt(plainSlots*rest)+math.Sqrt(steeredSlots*particles), 2)
}

// MostSlots is about the most that one run of a sampler should take, unless its horizon is very long.
const MostSlots = 50_000

// Scale multiplies all rates, for a run that is worth its work and whose value varies by no more than its
// mean. The mean of few such runs is near normal. It returns the slots that a run then takes.
func (t *Trial[T]) Scale(m Mixture, fewestSlots float64) (slots float64) {
	const leastVariance = 0.4
	plainSlots, steeredSlots, particles, rest := t.parts()
	factor := max(math.Sqrt(particles*plainSlots/(rest*steeredSlots)), particles/max(1, rest))
	factor = min(factor, particles/leastVariance, max(MostSlots, 8*plainSlots)/steeredSlots)
	factor = max(factor, max(fewestSlots, plainSlots)/steeredSlots)
	for c := range m {
		m[c].Rate *= factor
	}
	return plainSlots + factor*steeredSlots
}
