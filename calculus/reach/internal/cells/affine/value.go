package affine

import (
	"math"

	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/reach/internal/cells/grid"
	"github.com/pccps/pccps/calculus/reach/internal/cells/hybrid"
	"github.com/pccps/pccps/calculus/reach/internal/cells/term"
)

// A Bound is at most Height + Σ Slopes[i] × δ[i], where each δ runs from -1 to 1 across the box.
type Bound struct {
	Height float64
	Slopes [MostVariables]float64
	Excess float64 // how far at least the plane is above the value, on average along the axes that have Blur
}

// A Value bounds what a run is worth from above, and the negative of that.
type Value [2]Bound

// A Setting is all that the value of a node depends on, beside the variables.
type Setting struct {
	Last   bool          // the slot is the last of the horizon
	Fields []*grid.Field // of the next slot, by mode; nil where nothing is known

	Top, NextTop [2]float64 // bound every value in this slot, and every expectation of one in the next

	Cells func(draw *hybrid.Node) []float64 // the edges for the variable of a Draw; the outer cells have no end
}

// An Evaluator encloses nodes on one box at a time. It is not safe for concurrent use.
type Evaluator struct {
	Setting
	Work int // counted so far, in about nanoseconds
	// Blur is, for each axis with noise, how far its value may be from a continuous draw, as a share of its radius. It is 0 for any other.
	Blur  [MostVariables]float64
	Fault *ir.Expr // the last operation that may have had no value

	chooser int // the side on which the scheduler takes the highest value; -1 if it has no choice
	n       int // how many variables have been given a box

	// What was computed at the clock or after changed[v+1] is valid if its last variable is v.
	clock     uint64
	changed   [65]uint64
	variables [64]form
	forms     []cachedForm
	values    []cachedValue

	encloser       grid.Encloser
	linearizations [1 << cacheBits]linearization
	crossings      [1 << cacheBits]crossing
	pieces         [MostVariables][]piece
}

type cachedValue struct {
	Value
	stamp uint64
	near  [grid.MostAxes]int32 // of a Jump: the nodes at which its last box began
}

// About what the steps take.
const termWork, truthWork, operatorWork, nodeWork, lookupWork, enclosedWork, edgeWork = 25, 6, 60, 30, 45, 6, 120

// Bytes is about what an evaluator of a graph takes.
func Bytes(g *hybrid.Graph) int64 { return 1<<20 + 160*int64(g.Terms.Count()) + 272*int64(g.Count()) }

func New(g *hybrid.Graph) *Evaluator {
	e := &Evaluator{chooser: map[ir.Scheduler]int{ir.Default: -1, ir.Maximal: 0, ir.Minimal: 1}[g.Scheduler]}
	e.Fit(g)
	return e
}

// Fit makes room for the terms and nodes that the graph has gained.
func (e *Evaluator) Fit(g *hybrid.Graph) {
	e.forms = append(e.forms, make([]cachedForm, g.Terms.Count()-len(e.forms))...)
	e.values = append(e.values, make([]cachedValue, g.Count()-len(e.values))...)
}

// Reset forgets all boxes, and takes a new setting.
func (e *Evaluator) Reset(s Setting) {
	e.Setting, e.n, e.Blur = s, 0, [MostVariables]float64{}
	e.clock++
	e.changed[0] = e.clock
}

// Bind gives a variable its box, as slope number position. Variables are bound in rising order,
// so all after this one must be bound again before they are used.
func (e *Evaluator) Bind(variable *term.Term, position int, box interval.Interval) {
	f := &e.variables[variable.Index]
	e.Fix(variable, box)
	if e.n = position + 1; f.Rest > 0 {
		f.Slopes[position], f.Rest, f.n = f.Rest, 0, e.n
	}
}

// Fix is Bind for a variable that takes no slope.
func (e *Evaluator) Fix(variable *term.Term, box interval.Interval) {
	e.variables[variable.Index].setRange(box)
	e.clock++
	e.changed[variable.Index+1] = e.clock
}

// Approximately returns the middle of a term's enclosure, or NaN if it may have no value.
func (e *Evaluator) Approximately(t *term.Term) float64 { return e.form(t).Centre }

// Of encloses the value of a node. The result is valid until a variable changes.
func (e *Evaluator) Of(n *hybrid.Node) *Value {
	for n.Kind == hybrid.Guard || n.Kind == hybrid.Horizon {
		next := 0
		if n.Kind == hybrid.Guard {
			truth := e.truth(n.Terms[0])
			if next = 1 - int(truth); truth >= maybe {
				break
			}
		} else if !e.Last {
			next = 1
		}
		n = n.Next[next]
	}
	v := &e.values[n.ID]
	if v.stamp < e.changed[n.Uses.Last()+1] {
		e.Work += nodeWork
		e.evaluate(&v.Value, n)
		for side := range v.Value {
			if !(v.Value[side].Height < e.Top[side]) {
				v.Value[side] = Bound{Height: e.Top[side]}
			}
		}
		v.stamp = e.clock
	}
	return &v.Value
}

// unknown is a value that Of replaces by the Top.
var unknown = Value{{Height: math.NaN()}, {Height: math.NaN()}}

var signs = [2]float64{1, -1}

func (e *Evaluator) evaluate(v *Value, n *hybrid.Node) {
	switch n.Kind {
	case hybrid.End:
		*v = Value{}
		v.add(e.form(n.Terms[0]), e.n)
	case hybrid.Earn:
		*v = *e.Of(n.Next[0])
		v.add(e.form(n.Terms[0]), e.n)
	case hybrid.Guard:
		if *v = unknown; e.truth(n.Terms[0]) != faulty {
			e.straddle(v, n.Terms[0], e.Of(n.Next[0]), e.Of(n.Next[1]))
		}
	case hybrid.Best:
		e.choose(v, n.Next, 1-e.chooser)
	case hybrid.Mix:
		e.mix(v, n)
	case hybrid.Draw:
		e.integrate(v, n)
	case hybrid.Jump:
		e.jump(v, n)
	case hybrid.Fail, hybrid.Horizon:
		*v = unknown
	}
}

func (b *Bound) size(n int) float64 {
	size := math.Abs(b.Height)
	for _, slope := range b.Slopes[:n] {
		size += math.Abs(slope)
	}
	return size
}

func (v *Value) add(f *form, n int) {
	for side, sign := range signs {
		b := &v[side]
		b.Height += sign*f.Centre + f.Rest + roundoff*(b.size(n)+f.size())
		for i, slope := range f.Slopes[:f.n] {
			b.Slopes[i] += sign * slope
		}
	}
}

// choose bounds the highest of some nodes on each side, but on the side given as lowest, the lowest.
func (e *Evaluator) choose(v *Value, nodes []*hybrid.Node, lowest int) {
	*v = *e.Of(nodes[0])
	for _, n := range nodes[1:] {
		other := e.Of(n)
		for side := range v {
			if side != lowest {
				v[side].raise(&other[side], e.n)
			} else if other[side].Height < v[side].Height {
				v[side] = other[side]
			}
		}
	}
}

// raise makes b the lowest plane above itself and another.
func (b *Bound) raise(other *Bound, n int) {
	distance := 0.0
	for i := range n {
		distance += math.Abs(b.Slopes[i] - other.Slopes[i])
	}
	lead := b.Height - other.Height
	if b.Excess, distance = 0, distance*(1+2*roundoff); lead >= distance {
		return
	} else if -lead >= distance {
		b.Height, b.Slopes = other.Height, other.Slopes
		return
	}
	share, size := 0.5-lead/(2*distance), b.size(n)+other.size(n)
	for i := range n {
		b.Slopes[i] += share * (other.Slopes[i] - b.Slopes[i])
	}
	b.Height = (b.Height+other.Height+distance)/2 + 2*roundoff*size
}

// mix takes each branch times the middle of its weight. Weights sum to 1, so what they vary by
// multiplies only the difference between a branch and the first.
func (e *Evaluator) mix(v *Value, n *hybrid.Node) {
	*v = Value{}
	var first *Value
	total, doubt := 0.0, tolerance
	for k, next := range n.Next {
		branch, weight := e.Of(next), e.form(n.Terms[k])
		if total, doubt = total+weight.Centre, doubt+weight.radius; k == 0 {
			first = branch
			v[0].Height, v[0].Slopes, v[1].Height, v[1].Slopes = first[0].Height, first[0].Slopes, first[1].Height, first[1].Slopes
		}
		for side := range v {
			b, own, base := &v[side], &branch[side], &first[side]
			b.Excess += max(weight.Range.Lower, 0) * own.Excess * (1 - 1e-12)
			difference, tilt, size := own.Height-base.Height, 0.0, math.Abs(own.Height)+math.Abs(base.Height)
			for i := range e.n {
				turn := own.Slopes[i] - base.Slopes[i]
				b.Slopes[i] += weight.Centre*turn + difference*weight.Slopes[i]
				tilt, size = tilt+math.Abs(turn), size+math.Abs(base.Slopes[i])+math.Abs(b.Slopes[i])
			}
			b.Height += weight.Centre*difference + math.Abs(difference)*weight.Rest + tilt*weight.radius
			b.Height += roundoff * (math.Abs(b.Height) + (size+tilt)*(1+weight.size()))
		}
	}
	if e.Work += termWork * len(n.Next); !(math.Abs(total-1) <= doubt) {
		*v = unknown
	}
}

func (e *Evaluator) jump(v *Value, n *hybrid.Node) {
	*v = Value{{Height: e.NextTop[0]}, {Height: e.NextTop[1]}}
	var means [grid.MostAxes]*form
	for i, t := range n.Terms {
		if means[i] = e.form(t); means[i].failed() {
			*v = unknown
			return
		}
	}
	in := &e.encloser
	for i := range n.Terms {
		in.Box[i] = means[i].Range
	}
	if in.Work = 0; n.Mode.ID < 0 || e.Fields[n.Mode.ID] == nil || !in.Enclose(e.Fields[n.Mode.ID], &e.values[n.ID].near) {
		return
	}
	e.Work += lookupWork*len(n.Terms) + enclosedWork*in.Work
	for side := range v {
		plane, b := &in.Planes[side], &v[side]
		height, size := plane.Height, math.Abs(plane.Height)
		for i, mean := range means[:len(n.Terms)] {
			slope, offset := plane.Slopes[i], mean.Centre-in.Centres[i]
			height += slope*offset + math.Abs(slope)*mean.Rest
			size += math.Abs(slope) * (math.Abs(offset) + mean.radius)
			for k, own := range mean.Slopes[:mean.n] {
				b.Slopes[k] += slope * own
			}
		}
		if b.Height = height + 2*roundoff*size; !(b.Height < e.NextTop[side]) {
			*b = Bound{Height: e.NextTop[side]}
		}
	}
}
