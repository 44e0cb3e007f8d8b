package sweep

import (
	"cmp"
	"runtime"
	"slices"
	"sync/atomic"

	"golang.org/x/sys/cpu"

	"github.com/pccps/pccps/calculus/reach/internal/dense/flow"
	"github.com/pccps/pccps/calculus/reach/internal/dense/spans"
)

// An operation writes a vector in units that may be done in any order, or at once.
type operation struct {
	units int64
	work  float64
	run   func(from, to int64)
}

// A level is operations that need only those of earlier levels.
type level struct {
	operations []operation
	work       float64
	tasks      []task
}

type task struct {
	run      func(from, to int64)
	from, to int64
	place    float64 // of its middle within its vector, from 0 to 1
}

type schedule []level

const (
	operationWork = 30 // of calling an operation, however small

	// taskWork keeps what a task writes in the processor's cache while its terms are applied.
	taskWork = 1 << 14
	// sharedWork is the least that a level must take to pay for moving data between two cores.
	sharedWork = 1 << 19
)

// emit adds the operation that writes out from the inputs with that many more roundings.
func (p *planner) emit(out segment, inputs []segment, roundings int, work float64, units int64, run func(from, to int64)) {
	after, before := 0, 0
	for i := range inputs {
		level, rounded := inputs[i].age()
		after, before = max(after, level), max(before, rounded)
	}
	out.buffer.level, out.buffer.roundings = after+1, before+roundings
	for len(*p.schedule) <= after {
		*p.schedule = append(*p.schedule, level{})
	}
	l := &(*p.schedule)[after]
	l.operations = append(l.operations, operation{units, work, run})
	l.work += work + operationWork
}

func (s schedule) work() (sum float64) {
	for _, l := range s {
		sum += l.work
	}
	return sum
}

func (s schedule) divide() {
	for i := range s {
		for _, op := range s[i].operations {
			size := max(int64(float64(op.units)*taskWork/max(op.work, taskWork)), 1)
			for from := int64(0); from < op.units; from += size {
				to := min(from+size, op.units)
				s[i].tasks = append(s[i].tasks, task{op.run, from, to, float64(from+to) / float64(2*op.units)})
			}
		}
		slices.SortStableFunc(s[i].tasks, func(a, b task) int { return cmp.Compare(a.place, b.place) })
	}
}

// check ends the analysis if its context is done. The work itself was counted beforehand.
func (p *Plan) check() {
	for p.ctx.Err() != nil {
		p.allowance.Poll(taskWork)
	}
}

func (p *Plan) run(s schedule, workers int) {
	for i := range s {
		if l := &s[i]; workers > 1 && l.work >= sharedWork {
			p.share(l.tasks, min(workers, int(l.work/sharedWork)+1))
			p.check()
			continue
		}
		for _, t := range s[i].tasks {
			p.check()
			t.run(t.from, t.to)
		}
	}
}

// share gives each worker the same stretch of the grid every time, so that its vectors stay in one
// core's cache. A worker that is done helps the others, so one that is slow to wake delays nothing.
func (p *Plan) share(tasks []task, workers int) {
	taken := make([]counter, workers)
	var open atomic.Int64
	open.Store(int64(len(tasks)))
	work := func(worker int) {
		done := int64(0)
		for turn := range workers {
			owner := (worker + turn) % workers
			stretch, next := tasks[owner*len(tasks)/workers:(owner+1)*len(tasks)/workers], &taken[owner]
			for i := next.Add(1) - 1; i < int64(len(stretch)); i = next.Add(1) - 1 {
				if t := stretch[i]; p.ctx.Err() == nil {
					t.run(t.from, t.to)
				}
				done++
			}
		}
		open.Add(-done)
	}
	for worker := 1; worker < workers; worker++ {
		go work(worker)
	}
	// The wait is one task long. To sleep through it would wake this goroutine on another core.
	work(0)
	for spins := 0; open.Load() > 0; spins++ {
		if spins > mostSpins {
			runtime.Gosched()
		}
	}
}

const mostSpins = 1 << 16

type counter struct {
	atomic.Int64
	_ cpu.CacheLinePad
}

// Start allocates the vectors, and gives every tick its value with none left. The caller charges Bytes and SetupWork.
func (p *Plan) Start(workers int) {
	for _, b := range p.buffers {
		p.check()
		if b.now = make([]float64, b.size); b.carried {
			b.past = make([]float64, b.size)
			fill(b.now, p.main.Miss) // Step makes this the past
		}
		if b.wins {
			fill(b.now, p.main.Goal)
		}
	}
	for _, prepare := range p.prepare {
		prepare()
	}
	p.setup.divide()
	p.step.divide()
	p.run(p.setup, workers)
}

// Assume gives ticks the value of the goal at some of their indexes, between Start and the first Step.
func (p *Plan) Assume(sets flow.Sets) {
	for n, set := range sets {
		if n.Kind != flow.Tick {
			continue
		}
		for _, s := range p.main.layout(n) {
			s.past = false
			for _, span := range set.Within(s.Span) {
				fill(s.at(span), p.main.Goal)
			}
		}
	}
}

// Step computes every node. The first call allows no tick, and each later one a tick more.
func (p *Plan) Step(workers int) {
	p.check()
	for _, b := range p.buffers {
		if b.carried {
			b.now, b.past = b.past, b.now
		}
	}
	p.run(p.step, workers)
}

// Read copies the values of n, from the given index on, as the last Step left them.
func (p *Plan) Read(out []float64, n *flow.Node, index int64) {
	for _, s := range p.main.view(n, spans.Span{Lo: index, Hi: index + int64(len(out)) - 1}) {
		if part := out[s.Lo-index:][:s.Len()]; s.buffer == nil {
			fill(part, s.constant)
		} else {
			copy(part, s.at(s.Span))
		}
	}
}

// Value returns the value of the start, as the last Step left it.
func (p *Plan) Value() float64 {
	var value [1]float64
	p.Read(value[:], p.main.reach.Root, p.main.reach.From[0].Lo)
	return value[0]
}
