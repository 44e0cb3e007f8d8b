package analysis

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
)

// How often the locals at a prefix may grow before they are widened. Every loop passes a prefix that lets time
// pass. That one goes first, so that a guard further on can still bound the others.
const (
	loopPatience = 8
	patience     = 60
)

// A domain runs the rules on intervals. It takes each way through the tests and choices of a step in turn,
// and narrows the locals to those that go that way.
type domain struct {
	work       *int
	ways       ir.Enumerator
	infeasible bool // no values go the present way
}

func (*domain) Const(v exact.Value) interval.Interval { return ir.RangeOf(v) }

func (d *domain) Eval(e *ir.Expr, vars, locals []interval.Interval) interval.Interval {
	return box{vars, locals, d.work}.eval(e)
}

func (d *domain) Test(condition *ir.Expr, vars, locals []interval.Interval) bool {
	b := box{vars, locals, d.work}
	truth := b.clone().assume(condition, true)
	if truth && b.clone().assume(condition, false) {
		truth = d.pick(2) == 0
	}
	d.infeasible = !b.assume(condition, truth) || d.infeasible
	return truth
}

func (d *domain) Choose(choice *ir.Expr, _, _ []interval.Interval) int {
	return d.pick(len(choice.Args) / 2)
}

func (d *domain) pick(count int) int { return int(d.ways.Pick(&ir.Draw{Count: int64(count)})) }

// threadRanges finds what the locals at each prefix may be, at any time. It follows one thread at a time,
// and takes a message to be anything that any thread may send on its channel.
type threadRanges struct {
	domain
	machine *rules.Machine[interval.Interval]
	state   rules.State[interval.Interval]

	sensors, written []interval.Interval   // by variable
	messages         []interval.Interval   // by channel: the elements that may be sent
	locals           [][]interval.Interval // by node; nil until reached
	growths          []int                 // by node
	queue            []*ir.Proc
	receivers        map[int][]*ir.Proc // that were reached, by channel
}

// writes returns what may be written to each variable, given what the sensors may read.
func writes(sys *ir.System, sensors []interval.Interval, work *int) []interval.Interval {
	r := &threadRanges{
		domain: domain{work: work}, sensors: sensors, receivers: map[int][]*ir.Proc{},
		written: all(interval.Empty, len(sys.Vars)), messages: all(interval.Empty, len(sys.Channels)),
		locals: make([][]interval.Interval, len(sys.Procs)), growths: make([]int, len(sys.Procs)),
	}
	r.machine = rules.New(sys, rules.Domain[interval.Interval](&r.domain))
	err := diag.Try(func() {
		for r.settle(sys.Root, nil); len(r.queue) > 0 && *work <= maxWork; r.queue = r.queue[1:] {
			r.step(r.queue[0])
		}
	})
	if err != nil || *work > maxWork {
		return all(interval.All, len(sys.Vars))
	}
	return r.written
}

func all(each interval.Interval, count int) []interval.Interval {
	return slices.Repeat([]interval.Interval{each}, count)
}

// settle takes a thread with the given locals from p to every prefix where it, or one that it starts, may rest.
func (r *threadRanges) settle(p *ir.Proc, locals []interval.Interval) {
	for range r.ways.All() {
		r.infeasible, r.state.Threads = false, r.state.Threads[:0]
		copy(r.state.AddThread(r.machine.System, nil, nil).Locals, locals)
		r.machine.Settle(&r.state, 0, p)
		for _, t := range r.state.Threads {
			if *r.work += len(t.Locals) + 16; t.At != nil && !r.infeasible {
				r.reach(t.At, t.Locals)
			}
		}
		if *r.work > maxWork {
			return
		}
	}
}

func (r *threadRanges) reach(p *ir.Proc, locals []interval.Interval) {
	grew := r.locals[p.ID] == nil
	if grew {
		r.locals[p.ID] = all(interval.Empty, len(locals))
		if p.Kind == ir.Recv {
			r.receivers[p.Index] = append(r.receivers[p.Index], p)
		}
	}
	join := interval.Interval.Hull
	if r.growths[p.ID] >= patience || p.Timeout != nil && r.growths[p.ID] >= loopPatience {
		join = interval.Interval.Widen
	}
	for _, slot := range p.Live {
		old := r.locals[p.ID][slot]
		r.locals[p.ID][slot] = join(old, locals[slot])
		grew = grew || r.locals[p.ID][slot] != old
	}
	if grew {
		r.growths[p.ID]++
		r.queue = append(r.queue, p)
	}
}

func (r *threadRanges) step(p *ir.Proc) {
	t := rules.Thread[interval.Interval]{At: p, Locals: slices.Clone(r.locals[p.ID])}
	if p.Timeout != nil {
		r.settle(p.Timeout, t.Locals)
	}
	switch passed := t.Offered(); {
	case p.Kind == ir.Tick, p.Kind == ir.Recv && r.messages[p.Index].IsEmpty():
		return
	case p.Kind == ir.Recv:
		copy(passed, all(r.messages[p.Index], len(passed)))
	case p.Kind == ir.Read:
		copy(passed, r.sensors[p.Index:])
	case p.Kind == ir.Write:
		joinInto(r.written[p.Index:][:p.Width], passed, interval.Interval.Hull)
	case len(passed) == 0:
		r.send(p.Index, interval.Zero)
	default:
		for _, element := range passed {
			r.send(p.Index, element)
		}
	}
	r.settle(p.Next, t.Locals)
}

func (r *threadRanges) send(channel int, element interval.Interval) {
	if old := r.messages[channel]; old.Hull(element) != old {
		r.messages[channel] = old.Hull(element)
		r.queue = append(r.queue, r.receivers[channel]...)
	}
}
