package sweep

import (
	"sync"
	"sync/atomic"

	"github.com/pccps/pccps/calculus/internal/dense/flow"
	"github.com/pccps/pccps/calculus/internal/dense/spans"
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
}

type schedule []level

const (
	operationWork = 30 // of calling an operation, however small

	// taskWork keeps what a task writes in the processor's cache while its terms are applied.
	taskWork = 1 << 14
	// sharedWork is the least that a level must take to be worth waking another worker.
	sharedWork = 1 << 16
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
				s[i].tasks = append(s[i].tasks, task{op.run, from, min(from+size, op.units)})
			}
		}
	}
}

func (p *Plan) run(s schedule, workers int) {
	for i := range s {
		if l := &s[i]; workers > 1 && l.work >= sharedWork {
			p.share(l.tasks, min(workers, int(l.work/sharedWork)+1))
			p.meter.Check()
			continue
		}
		for _, t := range s[i].tasks {
			p.meter.Check()
			t.run(t.from, t.to)
		}
	}
}

// share waits for the tasks and not for the workers, so one that is slow to wake delays nothing.
func (p *Plan) share(tasks []task, workers int) {
	var next atomic.Int64
	var open sync.WaitGroup
	open.Add(len(tasks))
	work := func() {
		for i := next.Add(1) - 1; i < int64(len(tasks)); i = next.Add(1) - 1 {
			if t := tasks[i]; p.meter.Context.Err() == nil {
				t.run(t.from, t.to)
			}
			open.Done()
		}
	}
	for range workers - 1 {
		go work()
	}
	work()
	open.Wait()
}

// Start allocates the vectors, and gives every tick the value of a miss. The caller meters Bytes and SetupWork.
func (p *Plan) Start(workers int) {
	for _, b := range p.buffers {
		p.meter.Check()
		if b.now = make([]float64, b.size); b.carried {
			b.past = make([]float64, b.size)
			fill(b.now, p.main.Miss) // Step makes this the past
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
