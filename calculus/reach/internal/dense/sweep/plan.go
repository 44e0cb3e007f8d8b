// Package sweep computes the values of a flow graph at every reached index, backwards in time.
package sweep

import (
	"context"
	"slices"
	"sort"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/reach/internal/dense/flow"
	"github.com/pccps/pccps/calculus/reach/internal/dense/spans"
)

// Values say what the ends of a run are worth.
type Values struct {
	Goal, Miss float64 // a run that is out of ticks misses too
	Unit       float64 // what a quantity of 1 is worth: a power of 2
	Minimal    bool    // the scheduler likes low values
}

// A Plan is the vectors and the operations of one step back in time. Making it allocates no vector.
type Plan struct {
	Bytes     float64 // what Start will allocate
	SetupWork float64 // of Start
	StepWork  float64 // of each Step
	Roundings int     // the most that one Step puts a term through

	allowance   *budget.Budget
	ctx         context.Context // for the workers, who may not touch the allowance
	main        *planner
	buffers     []*buffer
	prepare     []func() // fill the tables, once the buffers exist
	setup, step schedule
}

// A planner lays out one graph: the system's, or the odds of one of its gates, which are computed once.
type planner struct {
	*Plan
	Values
	reach    *flow.Reach
	schedule *schedule
	layouts  map[*flow.Node][]segment
	directs  map[*flow.Node]bool
}

// A buffer is a vector. One that a tick reads has a second copy, for the step before.
type buffer struct {
	size      int64
	carried   bool
	wins      bool // it starts with the value of the goal
	now, past []float64

	level     int // of the operation that writes it
	roundings int // since the start of the step
}

// A segment is a node's value on a span: a constant, or a stretch of a buffer.
type segment struct {
	spans.Span
	constant float64
	buffer   *buffer
	origin   int64 // the index whose value is first in the buffer
	past     bool
}

// data returns where a segment's vector will be in every step, or nil for a constant.
func (s *segment) data() *[]float64 {
	switch {
	case s.buffer == nil:
		return nil
	case s.past:
		return &s.buffer.past
	}
	return &s.buffer.now
}

// at returns the values on part of a segment that has a buffer.
func (s *segment) at(part spans.Span) []float64 {
	return (*s.data())[part.Lo-s.origin : part.Hi-s.origin+1]
}

// age returns the level after which a segment can be read, and how often it was rounded in this step.
func (s *segment) age() (level, roundings int) {
	if s.buffer == nil || s.past {
		return 0, 0
	}
	return s.buffer.level, s.buffer.roundings
}

// New plans the sweep of what r reaches, which must hold no trap.
func New(ctx context.Context, allowance *budget.Budget, r *flow.Reach, values Values) *Plan {
	p := &Plan{ctx: ctx, allowance: allowance}
	p.main = p.add(r, values, &p.step)
	for _, b := range p.buffers {
		p.Bytes += 8 * float64(b.size)
		if b.carried {
			p.Bytes += 8 * float64(b.size)
		}
		p.Roundings = max(p.Roundings, b.roundings)
	}
	p.SetupWork += p.setup.work() + p.Bytes/8
	p.StepWork = p.step.work() + operationWork
	return p
}

func (p *Plan) add(r *flow.Reach, values Values, s *schedule) *planner {
	pl := &planner{Plan: p, Values: values, reach: r, schedule: s, layouts: map[*flow.Node][]segment{}, directs: map[*flow.Node]bool{}}
	for _, n := range r.Nodes {
		if n.Kind == flow.Gate {
			pl.gate(n)
		} else if computed(n) {
			for _, out := range pl.layout(n) {
				pl.compute(n, out)
			}
		}
	}
	for _, n := range r.Nodes {
		if n.Kind != flow.Tick {
			continue
		}
		for _, out := range pl.layout(n) { // which also marks the buffers that are carried
			if out.buffer != nil && (n.Wins || !pl.direct(n.Body)) {
				out.past = false
				pl.combine(out, pl.terms(assign, n.Body, out.Span), 0)
			}
		}
	}
	return pl
}

// computed reports whether a node has vectors of its own. The others are views of their operands, as most of a gate is.
func computed(n *flow.Node) bool { return n.Kind >= flow.Remap && n.Kind != flow.Gate }

// direct reports whether n is a view of nothing but vectors that each step computes, which a tick may then share.
func (p *planner) direct(n *flow.Node) bool {
	is, known := p.directs[n]
	if !known {
		indirect := func(e flow.Edge) bool { return len(p.reach.Sets[e.To]) > 0 && !p.direct(e.To) }
		is = computed(n) || len(n.Edges) > 0 && !slices.ContainsFunc(n.Edges, indirect)
		p.directs[n] = is
	}
	return is
}

// bridge is the widest gap between reached indexes that is computed rather than skipped.
// The values there mean nothing, and never flow into those that do.
const bridge = 64

// layout returns rising segments that cover the reached indexes of n.
func (p *planner) layout(n *flow.Node) []segment {
	list, known := p.layouts[n]
	if !known && len(p.reach.Sets[n]) > 0 {
		list = clip(p.lay(n), p.reach.Sets[n].Hull())
		p.layouts[n] = list
	}
	return list
}

func (p *planner) lay(n *flow.Node) (list []segment) {
	switch n.Kind {
	case flow.Goal:
		return []segment{{Span: spans.Everything, constant: p.Goal}}
	case flow.Miss:
		return []segment{{Span: spans.Everything, constant: p.Miss}}
	case flow.Tick:
		return p.layTick(n)
	case flow.Gate:
		return p.layGate(n)
	case flow.Pieces:
		for _, e := range n.Edges {
			list = append(list, clip(p.layout(e.To), e.Span)...)
		}
		return list
	case flow.Mark, flow.Shift:
		for _, s := range p.layout(n.Edges[0].To) {
			s.Span, s.origin = s.Shift(-n.Offset), s.origin-n.Offset
			list = append(list, s)
		}
		return list
	case flow.Trap, flow.Remap, flow.Window, flow.Mix, flow.Best, flow.Note:
	}
	return p.own(n)
}

func (p *planner) layTick(n *flow.Node) (list []segment) {
	switch {
	case n.Body == nil && n.Wins:
		return []segment{{Span: spans.Everything, constant: p.Goal}}
	case n.Body == nil: // reached only in the last slot
		return nil
	case !n.Wins && p.direct(n.Body):
		list = slices.Clone(p.layout(n.Body))
	default:
		list = p.own(n)
	}
	for i := range list {
		list[i].past, list[i].buffer.carried, list[i].buffer.wins = true, true, n.Wins
	}
	return list
}

func (p *planner) own(n *flow.Node) (list []segment) {
	gap := int64(bridge)
	if n.Kind == flow.Window && n.Kernel.Mass == nil { // starting a window anew costs its width
		gap = max(gap, n.Kernel.Count)
	}
	for _, span := range p.reach.Sets[n].Bridged(gap) {
		list = append(list, p.vector(span))
	}
	return list
}

// bufferBytes is about what a buffer and the operation that writes it take, beside the numbers.
const bufferBytes = 1024

func (p *Plan) vector(span spans.Span) segment {
	p.allowance.Charge(bufferBytes)
	b := &buffer{size: span.Len()}
	p.buffers = append(p.buffers, b)
	return segment{Span: span, buffer: b, origin: span.Lo}
}

// find returns the position of the first segment that ends at or after index, and whether it holds index.
func find(list []segment, index int64) (int, bool) {
	k := sort.Search(len(list), func(k int) bool { return list[k].Hi >= index })
	return k, k < len(list) && list[k].Lo <= index
}

func clip(list []segment, span spans.Span) (clipped []segment) {
	first, _ := find(list, span.Lo)
	for _, s := range list[first:] {
		if s.Span = s.Meet(span); s.Empty() {
			break
		}
		clipped = append(clipped, s)
	}
	return clipped
}

// view returns segments that cover all of span.
func (p *planner) view(n *flow.Node, span spans.Span) (list []segment) {
	fill := func(upTo int64) {
		if gap := (spans.Span{Lo: span.Lo, Hi: upTo}); !gap.Empty() {
			list = append(list, segment{Span: gap, constant: p.Miss})
		}
	}
	for _, s := range clip(p.layout(n), span) {
		fill(s.Lo - 1)
		list, span.Lo = append(list, s), s.Hi+1
	}
	fill(span.Hi)
	return list
}

// contiguous returns the values of n on span as one stretch of a buffer, which it gathers if need be.
func (p *planner) contiguous(n *flow.Node, span spans.Span) segment {
	if list := p.view(n, span); len(list) == 1 && list[0].buffer != nil {
		return list[0]
	}
	out := p.vector(span)
	p.combine(out, p.terms(assign, n, span), 0)
	return out
}
