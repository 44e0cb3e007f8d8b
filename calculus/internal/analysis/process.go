package analysis

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/ir"
)

// How often a node's locals may grow before they are widened. The start of a
// definition goes first, so that a guard further on can still bound them.
const (
	callPatience = 8
	nodePatience = 40
)

// A flow finds what the locals at each node of the control graph may be, at any time.
type flow struct {
	sys      *ir.System
	work     *int
	sensors  []Span   // by variable
	written  []Span   // by variable
	channels []Span   // what may be sent
	locals   [][]Span // by node; nil until reached
	growths  []int    // by node
	queue    []*ir.Proc
	waiting  map[int][]*ir.Proc // the receivers reached, by channel
}

// writes returns what may be written to each variable, given what the sensors may read.
func writes(sys *ir.System, sensors []Span, work *int) []Span {
	f := &flow{
		sys: sys, work: work, sensors: sensors,
		written:  slices.Repeat([]Span{nothing}, len(sys.Vars)),
		channels: slices.Repeat([]Span{nothing}, len(sys.Channels)),
		locals:   make([][]Span, len(sys.Procs)),
		growths:  make([]int, len(sys.Procs)),
		waiting:  map[int][]*ir.Proc{},
	}
	f.reach(sys.Root, make([]Span, sys.Frame), nodePatience)
	for len(f.queue) > 0 {
		if *work += sys.Frame + 1; *work > maxWork {
			return slices.Repeat([]Span{anything}, len(sys.Vars))
		}
		p := f.queue[0]
		f.queue = f.queue[1:]
		f.step(p, scope{locals: slices.Clone(f.locals[p.ID]), work: work})
	}
	return f.written
}

func (f *flow) reach(p *ir.Proc, locals []Span, patience int) {
	join := Span.join
	if f.growths[p.ID] >= patience {
		join = Span.widen
	}
	switch {
	case f.locals[p.ID] == nil:
		f.locals[p.ID] = append([]Span{}, locals...)
		if p.Kind == ir.Recv {
			f.waiting[p.Index] = append(f.waiting[p.Index], p)
		}
	case !joinInto(f.locals[p.ID], locals, join):
		return
	}
	f.growths[p.ID]++
	f.queue = append(f.queue, p)
}

func (f *flow) step(p *ir.Proc, s scope) {
	if p.Timeout != nil {
		f.reach(p.Timeout, s.locals, nodePatience)
	}
	for _, part := range p.Parts {
		f.reach(part, s.locals, nodePatience)
	}
	patience := nodePatience
	switch p.Kind {
	case ir.Read:
		s.locals[p.Slot] = f.sensors[p.Index]
	case ir.Write:
		f.written[p.Index] = f.written[p.Index].join(s.locals[p.Slot])
	case ir.Send:
		f.send(p, s)
	case ir.Recv:
		if f.channels[p.Index].empty() {
			return
		}
		if p.Slot != ir.NoSlot {
			s.locals[p.Slot] = f.channels[p.Index]
		}
	case ir.Let:
		s.locals[p.Slot] = s.eval(p.Expr)
	case ir.If:
		if other := s.clone(); other.assume(p.Expr, false) {
			f.reach(p.Else, other.locals, patience)
		}
		if !s.assume(p.Expr, true) {
			return
		}
	case ir.Call:
		fresh := make([]Span, len(s.locals))
		for i, arg := range p.Args {
			fresh[i] = s.eval(arg)
		}
		s.locals, patience = fresh, callPatience
	}
	if p.Next != nil {
		f.reach(p.Next, s.locals, patience)
	}
}

func (f *flow) send(p *ir.Proc, s scope) {
	value := zero
	if p.Slot != ir.NoSlot {
		value = s.locals[p.Slot]
	}
	if old := f.channels[p.Index]; old.join(value) != old {
		f.channels[p.Index] = old.join(value)
		f.queue = append(f.queue, f.waiting[p.Index]...)
	}
}
