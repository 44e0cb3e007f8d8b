package replay

import (
	"math/rand/v2"

	"github.com/pccps/pccps/calculus/internal/budget"
)

// A Pool makes floating-point runs on several workers. What comes of them does not depend on how many there are.
type Pool struct {
	*Model
	Budget *budget.Budget
	// Report, unless nil, is called after each round of tasks.
	Report func()

	seed    uint64
	rounds  int
	runners []*Float
}

// NewPool returns a pool whose random words all come from the seed.
func (m *Model) NewPool(b *budget.Budget, workers int, seed uint64) *Pool {
	return &Pool{Model: m, Budget: b, seed: seed, runners: make([]*Float, max(workers, 1))}
}

// A Worker is what a task works with.
type Worker struct {
	*Float
	Words  *rand.Rand
	budget *budget.Budget
}

// Step takes a slot and counts its work.
func (w *Worker) Step(source Source) *Slot {
	w.budget.Poll(w.SlotCost)
	return w.Float.Step(source)
}

// Finish takes plain slots from s, which is the present one, to the end of the run.
func (w *Worker) Finish(s *Slot) *Slot {
	for plain := Source(Plain{w.Words}); !s.Over; {
		s = w.Step(plain)
	}
	return s
}

// Words returns fresh random words.
func (p *Pool) Words() *rand.Rand {
	p.rounds++
	return NewWords(p.seed, p.rounds)
}

// Each does the items from 0 to count-1, each with words of its own and a runner that watches as Float.Watch says.
func (p *Pool) Each(count int, milestones []Milestone, all bool, do func(w *Worker, item int)) {
	const mostTasks = 32
	p.rounds++
	tasks := min(count, mostTasks)
	p.Budget.Parallel(len(p.runners), tasks, func(own *budget.Budget, worker, task int) {
		if p.runners[worker] == nil {
			p.runners[worker] = p.NewFloat()
		}
		w := &Worker{Float: p.runners[worker], Words: NewWords(p.seed, p.rounds, task), budget: own}
		w.Watch(milestones, all)
		for item := task * count / tasks; item < (task+1)*count/tasks; item++ {
			do(w, item)
		}
	})
	if p.Report != nil {
		p.Report()
	}
}

// Workers returns how many goroutines the pool may use.
func (p *Pool) Workers() int { return len(p.runners) }

// A Weighted record of a run stands for some probability.
type Weighted[T any] struct {
	Run    T
	Weight float64
}

// Resample draws n of the runs in proportion to their weights, systematically.
func Resample[T any](runs []Weighted[T], n int, words *rand.Rand) (drawn []T) {
	total := 0.0
	for _, r := range runs {
		total += r.Weight
	}
	due := words.Float64()
	for _, r := range runs {
		for due += r.Weight / total * float64(n); due >= 1; due-- {
			drawn = append(drawn, r.Run)
		}
	}
	return drawn
}

// Effective returns the total weight of some runs, and their effective sample size.
func Effective[T any](runs []Weighted[T]) (total, size float64) {
	for _, r := range runs {
		total += r.Weight
	}
	if total == 0 {
		return 0, 0
	}
	for _, r := range runs {
		size += (r.Weight / total) * (r.Weight / total)
	}
	return total, 1 / size
}
