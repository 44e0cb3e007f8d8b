package symbolic

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/reach/internal/dense/flow"
	"github.com/pccps/pccps/calculus/reach/internal/dense/spans"
)

// A sum records that a term with noise has become a term of a new unknown.
type sum struct{ source, result term }

// mostLanes bounds how many windows one draw may be spread over.
const mostLanes = 400

// recall rewrites a term that is linear in one that has been settled before.
func (d *domain) recall(t term) term {
	for _, s := range d.sums {
		if ratio, ok := proportion(t, s.source); ok {
			scaled := s.result.times(ratio)
			scaled.linear = scaled.plus(exact.Sub(t.offset, exact.Mul(ratio, s.source.offset)))
			scaled.noise = slices.DeleteFunc(slices.Clone(t.noise), func(n noise) bool { return indexOf(s.source.noise, n.draw) >= 0 })
			t = scaled
		}
	}
	return t
}

// proportion reports whether t is a multiple of source, but for its offset and further noise.
func proportion(t, source term) (ratio exact.Value, ok bool) {
	if t.of != source.of || t.base != source.base {
		return ratio, false
	}
	for k, n := range source.noise {
		i := indexOf(t.noise, n.draw)
		if i < 0 {
			return ratio, false
		}
		if k == 0 {
			ratio = exact.Quo(t.noise[i].weight, n.weight)
		} else if !exact.Equal(t.noise[i].weight, exact.Mul(ratio, n.weight)) {
			return ratio, false
		}
	}
	return ratio, exact.Equal(t.slope, exact.Mul(ratio, source.slope)) && exact.Equal(t.blur, exact.Mul(abs(ratio), source.blur))
}

// settle returns t without noise: as a function of a new unknown, the sum, if need be.
func (d *domain) settle(t term) term {
	if t = d.recall(t); len(t.noise) == 0 {
		return t
	}
	for _, n := range t.noise {
		if slices.ContainsFunc(d.sums, func(s sum) bool { return indexOf(s.source.noise, n.draw) >= 0 }) {
			d.pinDraw(n.draw)
		}
	}
	if t.of != nil && t.of.role == reading {
		t = d.pin(t)
	}
	shape := d.shapeOf(t)
	u := d.open(summed, func(u *unknown) {
		span := d.rangeOf(shape)
		for lane := range shape.lanes {
			u.todo = append(u.todo, cell{lane, span})
		}
		u.join = func(parts []part) outcome { return d.joinSum(u, shape, parts) }
	})
	result := shape.result(u)
	d.sums = append(d.sums, sum{t, result})
	return result
}

// pinDraw takes the outcomes of a draw one by one, since it is in two different sums. It does not return.
func (d *domain) pinDraw(draw *unknown) {
	if draw.Len() > fewValues {
		panic(unsupported("one wide draw is added to two different values"))
	}
	d.steady(draw, sameValue(linear{offset: zero, slope: one}))
}

// A shape describes a sum, in multiples of a unit that divides the weights of all its draws.
//
// Its start, the sum at the least outcomes, is a whole number of units and a fraction. If the
// fraction is not constant, it is sorted into lanes: one for each multiple of half a grid step,
// and a blurred one for what lies between two. That is all that rounding and guards need.
type shape struct {
	parent   *unknown
	span     spans.Span // of the parent
	unit     exact.Value
	start    linear // in units
	kernels  []*flow.Kernel
	strides  []int64
	lanes    int
	fraction exact.Value // if there is one lane
}

func (d *domain) shapeOf(t term) *shape {
	s := &shape{parent: t.of, span: spans.Everything, unit: abs(t.noise[0].weight), lanes: 1}
	for _, n := range t.noise[1:] {
		s.unit = gcd(s.unit, abs(n.weight))
	}
	start := t.linear
	for _, n := range t.noise {
		if n.weight.Sign() < 0 {
			start = start.plus(exact.Mul(n.weight, exact.Int(n.draw.Len()-1)))
		}
		s.kernels = append(s.kernels, n.draw.kernel(n.weight.Sign() < 0))
		s.strides = append(s.strides, laneCount(exact.Quo(abs(n.weight), s.unit)))
	}
	if t.of != nil {
		s.span = t.of.Span
	}
	s.start = start.times(exact.Quo(one, s.unit))
	if s.start.base == nil && isWhole(s.start.slope) && !t.blurred() {
		s.fraction = exact.Mod(s.start.offset, one)
		s.start = s.start.plus(exact.Neg(s.fraction))
		return s
	}
	resolution := exact.Mul(gcd(s.unit, exact.Frac(1, t.noise[0].draw.scale)), half)
	t.avoid(zero, resolution)
	s.lanes = int(laneCount(exact.Quo(s.unit, exact.Mul(resolution, half))))
	return s
}

func laneCount(ratio exact.Value) int64 {
	count, fits := ratio.Whole()
	if !fits || count > mostLanes {
		panic(unsupported("the steps of a scaled draw line up with the grid too rarely"))
	}
	return count
}

// coder gives the codes of the start, such that a unit has as many codes as there are lanes, or two.
func (s *shape) coder(lib *library) *coder {
	return lib.coder(s.start.times(exact.Int(int64(max(s.lanes/2, 1)))))
}

// rangeOf returns a span that holds the sum. The middle lane is that of the whole numbers.
func (d *domain) rangeOf(s *shape) spans.Span {
	span, perUnit := s.coder(d.library).codes(s.span), int64(max(s.lanes, 2))
	span.Lo, _ = divide(span.Lo+perUnit/2, perUnit)
	span.Hi, _ = divide(span.Hi+perUnit/2, perUnit)
	for i, k := range s.kernels {
		if k.Count > far/s.strides[i] || span.Hi > far {
			panic(unsupported("a draw has too many grid points"))
		}
		span.Hi += s.strides[i] * (k.Count - 1)
	}
	return span
}

// result returns the sum as a term of u, in u's present lane.
func (s *shape) result(u *unknown) term {
	t := term{linear: linear{offset: s.fraction, slope: one}, of: u, blur: zero}
	if lanes := int64(s.lanes); lanes > 1 {
		if t.offset = exact.Frac(int64(u.lane)-lanes/2, lanes); u.lane%2 == 1 {
			t.blur = exact.Frac(1, lanes)
		}
	}
	return t.times(s.unit)
}

// route returns the function of the parent that draws the sum and goes on as the parts, changed by leaf, say.
func (d *domain) route(s *shape, parts []part, leaf func(*flow.Node) *flow.Node) *flow.Node {
	lanes := make([]*flow.Node, s.lanes)
	for lane := range lanes {
		lanes[lane] = d.pieces(parts, lane, leaf)
		for i, kernel := range s.kernels {
			lanes[lane] = smear(d.builder, kernel, s.strides[i], lanes[lane])
		}
	}
	if s.lanes == 1 {
		return d.nearest(d.builder, s.start, s.span, lanes[0])
	}
	c := s.coder(d.library)
	return deal(d.builder, c.key("lanes "), c.code, int64(s.lanes/2), lanes)
}

// joinSum sums u out. If what follows depends on u, that is a window. If u only steered the step,
// as a noisy reading does, it is a gate.
func (d *domain) joinSum(u *unknown, s *shape, parts []part) outcome {
	of, nodes := common(parts), nodesOf(parts)
	switch {
	case of == u:
		return outcome{d.route(s, parts, unchanged), s.parent}
	case !slices.ContainsFunc(nodes, func(n *flow.Node) bool { return n != nodes[0] }):
		return outcome{nodes[0], of}
	case s.parent != nil && of != nil && of != s.parent:
		panic(unsupported("two noisy copies of the grid variable are in use at once"))
	case s.parent != nil:
		of = s.parent
	}
	return outcome{d.builder.Gate(s.span, nodes, func(drawn *flow.Node) *flow.Node {
		return d.route(s, parts, func(n *flow.Node) *flow.Node {
			if n == drawn {
				return d.builder.Goal
			}
			return d.builder.Miss
		})
	}), of}
}
