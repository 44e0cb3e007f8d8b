package term

import (
	"math"
	"slices"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// Nearest returns the point of a lattice nearest to x, or x for the scale 0.
func Nearest(x float64, scale int64) float64 {
	if scale == 0 {
		return x
	}
	return math.RoundToEven(x*float64(scale)) / float64(scale)
}

// OnLattice narrows an interval to the points of a lattice in it. It stays as it is if there are none,
// or if floating point cannot tell them apart.
func OnLattice(x interval.Interval, scale int64) interval.Interval {
	return onLattice(x, scale, func(steps interval.Interval, k float64) interval.Interval { return steps.Quo(interval.Point(k)) })
}

// Between is a quicker OnLattice, whose ends may be wider by a rounding error.
func Between(x interval.Interval, scale int64) interval.Interval {
	return onLattice(x, scale, func(steps interval.Interval, k float64) interval.Interval {
		low, high := steps.Lower/k, steps.Upper/k
		return interval.Interval{Lower: low - 0x1p-52*math.Abs(low), Upper: high + 0x1p-52*math.Abs(high)}
	})
}

func onLattice(x interval.Interval, scale int64, divide func(interval.Interval, float64) interval.Interval) interval.Interval {
	k := float64(scale)
	if scale == 0 || !(x.Magnitude()*k < 1e12) {
		return x
	}
	const doubt = 1e-3 // more than the error of the products
	steps := interval.Interval{Lower: math.Ceil(x.Lower*k - doubt), Upper: math.Floor(x.Upper*k + doubt)}
	if narrow := divide(steps, k).Meet(x); !steps.IsEmpty() && !narrow.IsEmpty() {
		return narrow
	}
	return x
}

// CoarseLattice is the finest one to which an evaluation on cells narrows sums. On a finer one that gains too little.
const CoarseLattice = 1000

// Ranges encloses terms on a box, at all points where they have a value.
type Ranges struct {
	at     [64]interval.Interval
	values []interval.Interval // by term, kept until a variable changes
	stamps []uint64
	now    uint64

	searching bool // for Changes, which must not decide what an evaluation on cells cannot
}

// Set gives a variable its range.
func (r *Ranges) Set(variable int, values interval.Interval) { r.at[variable], r.now = values, r.now+1 }

func (r *Ranges) Of(t *Term) interval.Interval {
	if t.Kind == Variable {
		return r.at[t.Index]
	}
	for t.ID >= len(r.values) {
		r.values, r.stamps = append(r.values, interval.Zero), append(r.stamps, 0)
	}
	if r.stamps[t.ID] != r.now+1 {
		r.values[t.ID], r.stamps[t.ID] = r.compute(t), r.now+1
	}
	return r.values[t.ID]
}

// Weight returns that with which a variable is an operand of t, seen through its sums and roundings.
func (t *Term) Weight(variable int) exact.Value {
	if t.isVariable(variable) {
		return one
	}
	if t.Line != nil {
		if i := slices.IndexFunc(t.Line.Args, func(arg *Term) bool { return arg.isVariable(variable) }); i >= 0 {
			return t.Line.exact.weights[i]
		}
	}
	return zero
}

func (t *Term) isVariable(index int) bool { return t.Kind == Variable && t.Index == index }

// Without encloses t less a variable times its Weight.
func (r *Ranges) Without(t *Term, variable int) interval.Interval {
	l := t.Line
	if t.isVariable(variable) {
		return interval.Zero
	} else if l == nil {
		return r.Of(t)
	}
	sum := ir.RangeOf(l.exact.constant).Add(interval.Interval{Lower: -l.Slack, Upper: l.Slack})
	for i, arg := range l.Args {
		if !arg.isVariable(variable) {
			sum = sum.Add(ir.RangeOf(l.exact.weights[i]).Mul(r.Of(arg)))
		}
	}
	return sum
}

func (r *Ranges) compute(t *Term) interval.Interval {
	if t.Line != nil && r.searching && t.Scale > CoarseLattice {
		return r.Without(t, -1)
	}
	if t.Line != nil {
		return OnLattice(r.Without(t, -1), t.Scale)
	}
	if t.Kind == Const {
		return t.Bounds
	}
	x := r.Of(t.Args[0])
	switch t.Kind {
	case Not:
		return interval.One.Sub(x)
	case And:
		return x.Min(r.Of(t.Args[1]))
	case If:
		return r.Of(t.Args[2-int(x.Lower)]).Hull(r.Of(t.Args[2-int(x.Upper)]))
	case Above:
		return Compare(x, t.Bounds, t.Strict)
	case NonNegative:
		return x.Max(interval.Zero)
	case Apply, Const, Variable, Sum:
	}
	if values := t.Op.Op.Operator().Range(t.Op, x, r.Of(t.Args[len(t.Args)-1])); values.Lower <= values.Upper {
		return values
	}
	return interval.All
}

// Compare encloses the truth of x >= limit, or of x > limit.
func Compare(x, limit interval.Interval, strict bool) interval.Interval {
	switch {
	case x.Lower > limit.Upper, !strict && x.Lower == limit.Upper:
		return interval.One
	case x.Upper < limit.Lower, strict && x.Upper == limit.Lower:
		return interval.Zero
	}
	return interval.Truth
}

// Assuming calls f with the variables narrowed to where a condition may have the given truth, unless that is nowhere.
func (r *Ranges) Assuming(condition *Term, holds bool, f func()) {
	before := r.at
	if r.assume(condition, holds) {
		f()
	}
	r.at, r.now = before, r.now+1
}

func (r *Ranges) assume(t *Term, holds bool) bool {
	if truth := r.Of(t); truth.IsPoint() {
		return holds == (truth.Lower == 1)
	}
	switch {
	case t.Kind == Not:
		return r.assume(t.Args[0], !holds)
	case t.Kind == And && holds:
		return r.assume(t.Args[0], true) && r.assume(t.Args[1], true)
	case t.Kind == And && r.Of(t.Args[0]) == interval.One:
		return r.assume(t.Args[1], false)
	case t.Kind == And && r.Of(t.Args[1]) == interval.One:
		return r.assume(t.Args[0], false)
	case t.Kind != Above:
		return true
	}
	side := interval.Interval{Lower: math.Inf(-1), Upper: t.Bounds.Upper}
	if holds {
		side = interval.Interval{Lower: t.Bounds.Lower, Upper: math.Inf(1)}
	}
	return r.narrow(t.Args[0], side)
}

func (r *Ranges) narrow(t *Term, within interval.Interval) bool {
	if t.Kind == Variable {
		narrow := r.at[t.Index].Meet(within)
		r.Set(t.Index, OnLattice(narrow, t.Scale))
		return !narrow.IsEmpty()
	}
	if l := t.Line; l != nil {
		for i, arg := range l.Args {
			rest := within.Sub(ir.RangeOf(l.exact.constant)).Add(interval.Interval{Lower: -l.Slack, Upper: l.Slack})
			for k, other := range l.Args {
				if k != i {
					rest = rest.Sub(ir.RangeOf(l.exact.weights[k]).Mul(r.Of(other)))
				}
			}
			if !r.narrow(arg, rest.Quo(ir.RangeOf(l.exact.weights[i]))) {
				return false
			}
		}
	}
	return true
}

// mostProbes bounds the search for the places where one comparison changes.
const mostProbes = 4000

// Changes lists the places in a span where a comparison that uses only one variable becomes true, false
// or undecided. On a lattice they lie between two points. There are none if they are too many to find.
func (r *Ranges) Changes(comparison, variable *Term, span interval.Interval) (changes []float64) {
	probes, last, lastTruth := 0, interval.Empty, interval.Empty
	finest := 1e-11 // off a lattice, a rounding leaves a stretch that no search decides
	for _, part := range Parts(comparison) {
		if part.Line != nil && variable.Scale == 0 {
			finest = max(finest, part.Line.Slack/4)
		}
	}
	r.searching = true
	defer func() { r.searching = false }()
	var search func(x interval.Interval)
	search = func(x interval.Interval) {
		if probes++; probes > mostProbes {
			return
		}
		x = OnLattice(x, variable.Scale)
		r.Set(variable.Index, x.Inflate(1e-13)) // wider than the rounding errors of whoever evaluates it later
		truth, middle := r.Of(comparison), x.Lower/2+x.Upper/2
		if !truth.IsPoint() && x.Upper-x.Lower > finest+1e-11*x.Magnitude() {
			search(interval.Interval{Lower: x.Lower, Upper: middle})
			search(interval.Interval{Lower: middle, Upper: x.Upper})
			return
		}
		if !last.IsEmpty() && truth != lastTruth {
			changes = append(changes, last.Upper/2+x.Lower/2)
		}
		last, lastTruth = x, truth
	}
	if search(span); probes > mostProbes {
		return nil
	}
	return changes
}
