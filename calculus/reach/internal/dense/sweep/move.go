package sweep

import (
	"slices"

	"github.com/pccps/pccps/calculus/reach/internal/dense/flow"
	"github.com/pccps/pccps/calculus/reach/internal/dense/spans"
	"github.com/pccps/pccps/calculus/reach/internal/dense/window"
)

// compute plans one segment of a node that has vectors of its own.
func (p *planner) compute(n *flow.Node, out segment) {
	switch n.Kind {
	case flow.Remap:
		p.remap(n, out)
	case flow.Window:
		p.window(n, out)
	case flow.Mix:
		p.mix(n, out)
	case flow.Best:
		p.best(n, out)
	case flow.Note:
		p.note(n, out)
	case flow.Goal, flow.Miss, flow.Trap, flow.Tick, flow.Mark, flow.Pieces, flow.Shift, flow.Gate:
	}
}

func (p *planner) window(n *flow.Node, out segment) {
	k, to := n.Kernel, n.Edges[0].To
	span := spans.Span{Lo: out.Lo, Hi: out.Hi + k.Count - 1}
	switch in := p.view(to, span); {
	case k.Mass == nil:
		p.slide(out, in, int(k.Count))
	case slices.ContainsFunc(in, func(s segment) bool { return s.buffer != nil }):
		p.weigh(out, p.contiguous(to, span), k)
	default:
		p.weighSteps(out, in, k)
	}
}

// inputOf takes adjacent segments.
func inputOf(list []segment) window.Input {
	in, start := make(window.Input, len(list)), list[0].Lo
	for k, s := range list {
		in[k] = window.Piece{End: int(s.Hi + 1 - start), Data: s.data(), Offset: int(start - s.origin), Constant: s.constant}
	}
	return in
}

// slide plans the three stages of a window.Slider.
func (p *planner) slide(out segment, inputs []segment, width int) {
	s := window.New(int(out.Len()), width, 1/float64(width))
	p.Bytes += 8 * float64(s.Scratch())
	p.prepare = append(p.prepare, s.Allocate)
	in := inputOf(inputs)
	if s.Totals() > 0 {
		totals, middles := segment{buffer: &buffer{}}, segment{buffer: &buffer{}} // only to order the stages
		p.emit(totals, inputs, 0, float64(s.Totals())*window.Chunk/4, int64(s.Totals()), func(from, to int64) {
			s.Total(in, int(from), int(to))
		})
		p.emit(middles, []segment{totals}, 0, float64(s.Totals()), 1, func(int64, int64) { s.Join() })
		inputs = []segment{middles}
	}
	p.emit(out, inputs, s.Roundings(), float64(out.Len()), int64(s.Chunks()), func(from, to int64) {
		s.Finish(out.at(out.Span), in, int(from), int(to))
	})
}

// The work of a product in window.Weighted, and of a call of Kernel.Mass.
const productWork, massWork = 0.25, 50

// weigh plans a window with unequal weights, which takes time in proportion to its width.
func (p *planner) weigh(out, in segment, k *flow.Kernel) {
	var weights []float64
	p.Bytes += 8 * float64(k.Count)
	p.SetupWork += massWork * float64(k.Count)
	p.prepare = append(p.prepare, func() {
		weights = make([]float64, k.Count)
		p.each(spans.Set{{Hi: k.Count - 1}}, func(i int64) { weights[i] = k.Mass(spans.Point(i)) })
	})
	const group = 8 // outputs that window.Weighted computes at once
	roundings, work := flow.MassRoundings+window.WeightedRoundings(int(k.Count)), productWork*float64(out.Len())*float64(k.Count)
	p.emit(out, []segment{in}, roundings, work, (out.Len()+group-1)/group, func(from, to int64) {
		from, to = from*group, min(to*group, out.Len())
		window.Weighted(out.at(out.Span)[from:to], in.at(in.Span)[from:], weights)
	})
}

// weighSteps plans a window over a step function, such as the odds of a guard on a noisy reading.
func (p *planner) weighSteps(out segment, steps []segment, k *flow.Kernel) {
	steps = slices.DeleteFunc(steps, func(s segment) bool { return s.constant == 0 })
	work := massWork * float64(out.Len()) * float64(len(steps))
	p.emit(out, nil, flow.MassRoundings+1+len(steps), work, out.Len(), func(from, to int64) {
		for j := from; j < to; j++ {
			sum := 0.0
			for _, s := range steps {
				if part := s.Shift(-out.Lo - j).Meet(spans.Span{Hi: k.Count - 1}); !part.Empty() {
					sum += float64(s.constant * k.Mass(part))
				}
			}
			out.buffer.now[j] = sum
		}
	})
}

// A place is a position in one of the sources of a Remap, in one word.
type place uint64

const sourceBits = 24

// remap plans a table of where each value comes from.
func (p *planner) remap(n *flow.Node, out segment) {
	reached := p.reach.Sets[n].Within(out.Span)
	if n.Map.Constant {
		p.broadcast(n, out)
		return
	}
	sources := []segment{{constant: p.Miss}} // for the indexes that are not reached
	layouts, first := make([][]segment, len(n.Edges)), make([]int, len(n.Edges))
	for k, e := range n.Edges {
		layouts[k], first[k] = p.layout(e.To), len(sources)
		sources = append(sources, layouts[k]...)
	}
	var table []place
	p.Bytes += 8 * float64(out.Len())
	p.SetupWork += (n.Map.Cost + 10) * float64(reached.Len())
	p.prepare = append(p.prepare, func() {
		table = make([]place, out.Len())
		p.each(reached, func(i int64) {
			edge, index := n.Map.At(i)
			if k, found := find(layouts[edge], index); found {
				table[i-out.Lo] = locate(first[edge]+k, &layouts[edge][k], index)
			}
		})
	})
	p.emit(out, sources, 0, float64(out.Len()), out.Len(), func(from, to int64) {
		gather(out.buffer.now[from:to], table[from:to], sources)
	})
}

func locate(source int, s *segment, index int64) place {
	if s.buffer == nil {
		return place(source)
	}
	return place(index-s.Lo)<<sourceBits | place(source)
}

func gather(out []float64, table []place, sources []segment) {
	vectors := make([][]float64, len(sources))
	for k := range sources {
		if s := &sources[k]; s.buffer == nil {
			vectors[k] = []float64{s.constant}
		} else {
			vectors[k] = s.at(s.Span)
		}
	}
	for i, from := range table {
		out[i] = vectors[from&(1<<sourceBits-1)][from>>sourceBits]
	}
}

func (p *planner) broadcast(n *flow.Node, out segment) {
	edge, index := n.Map.At(out.Lo)
	in := p.contiguous(n.Edges[edge].To, spans.Point(index))
	p.emit(out, []segment{in}, 0, float64(out.Len())/2, out.Len(), func(from, to int64) {
		fill(out.buffer.now[from:to], in.at(in.Span)[0])
	})
}

// each visits a set, and notices the end of the context.
func (p *Plan) each(set spans.Set, visit func(i int64)) {
	for _, span := range set {
		for i := span.Lo; i <= span.Hi; i++ {
			if i%(1<<14) == 0 {
				p.check()
			}
			visit(i)
		}
	}
}
