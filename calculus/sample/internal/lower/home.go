package lower

import (
	"fmt"
	"math"
	"slices"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/sample/internal/ssa"
)

// A Home keeps an exact value from one kernel to the next. Its type grows to admit all that is put in it
// (abstract interpretation with widening; Cousot and Cousot, 1977), up to a limit beyond which lanes escape.
// The code is right once a whole program has been built without any type changing.
type Home struct {
	Kind exact.Kind
	// Limit gives the size to allow for in a number whose bounds keep growing.
	Limit func() float64
	// Owner is for the caller.
	Owner func()

	shape, seen shape
	growths     int
	read        bool
	cells       [4]ssa.Cell // a mask, the low and the high part, and a denominator
}

// A shape is the type of a home. With at most two values it takes no more than a mask.
type shape struct {
	values     []exact.Value     // while there are at most two
	unit       exact.Value       // of kind None while there is no value
	bounds     interval.Interval // in steps of 1/unit
	fractional bool              // see value.denominator
}

// longest bounds the steps of a stored number. It leaves room to compute with it below widest.
const longest = 1 << 72

// NewHome returns a home that is empty.
func (d *Domain) NewHome(kind exact.Kind, limit func() float64) *Home {
	return &Home{Kind: kind, Limit: limit, cells: [4]ssa.Cell{d.NewCell(true), d.NewCell(false), d.NewCell(false), d.NewCell(false)}}
}

// Content returns the value that stands for what h holds when that value is used.
func (h *Home) Content() Value { return &value{kind: h.Kind, home: h} }

// Storable reports whether a home can hold v.
func (v *value) Storable() bool {
	if v.home != nil || v.kind != exact.Number {
		return true
	}
	_, small := v.unit().Whole()
	return v.explicit() && small && v.times(v.unit()).reach() <= widest
}

func shapeOf(v Value) shape {
	s := shape{unit: v.unit(), fractional: v.denominator != 0}
	if s.fractional {
		s.unit = carryScale
	} else {
		s.values = v.cases()
	}
	s.bounds = v.times(s.unit).bounds()
	return s
}

func (s shape) inUnit(unit exact.Value) interval.Interval {
	scaled := s.bounds.Mul(ir.RangeOf(exact.Quo(unit, s.unit)))
	return interval.Interval{Lower: math.Floor(scaled.Lower), Upper: math.Ceil(scaled.Upper)}
}

// join returns a shape for the values of both. Fed-back values stay on their grid, where the rules put most of them.
func (s shape) join(other shape) shape {
	if s.unit.Kind() == exact.None {
		return other
	}
	joined := shape{unit: commonMultiple(s.unit, exact.Quo(one, other.unit)), fractional: s.fractional || other.fractional}
	if s.values != nil && other.values != nil {
		if joined.values = distinct(slices.Concat(s.values, other.values)); len(joined.values) > 2 {
			joined.values = nil
		}
		slices.SortFunc(joined.values, exact.Cmp)
	}
	_, small := joined.unit.Whole()
	switch {
	case carryUnit(s.unit) && carryUnit(other.unit) && (joined.fractional || !carryUnit(joined.unit)):
		joined = shape{unit: carryScale, fractional: true}
	case !small || joined.fractional: // the values that do not fit will escape
		return s
	}
	joined.bounds = s.inUnit(joined.unit).Hull(other.inUnit(joined.unit))
	return joined
}

func (s shape) equal(other shape) bool {
	return len(s.values) == len(other.values) && exact.Equal(s.unit, other.unit) && s.bounds == other.bounds && s.fractional == other.fractional
}

// admit makes room in h for a shape, and reports whether that is a change.
func (h *Home) admit(s shape) bool {
	h.seen = h.seen.join(s)
	grown := h.shape.join(s)
	if grown.equal(h.shape) {
		return false
	}
	if grown.values == nil && h.Kind == exact.Number {
		const patience = 1
		limit, old := math.Ceil(min(h.Limit()*grown.unit.Float(), longest)), grown.bounds
		if narrowLimit/2 < limit && limit < 4*narrowLimit { // a little less room is better than a second cell
			limit = narrowLimit / 2
		}
		if h.shape.unit.Kind() != exact.None {
			old = h.shape.inUnit(grown.unit)
		}
		if h.growths++; h.growths > patience && grown.bounds.Lower < old.Lower {
			grown.bounds.Lower = -limit
		}
		if h.growths > patience && grown.bounds.Upper > old.Upper {
			grown.bounds.Upper = limit
		}
		grown.bounds = interval.Interval{Lower: min(max(grown.bounds.Lower, -limit), limit), Upper: max(min(grown.bounds.Upper, limit), -limit)}
	}
	changed := !grown.equal(h.shape)
	h.shape = grown
	return changed
}

// Saturate makes room in the home of a number for all the steps of 1/unit up to its limit.
func (h *Home) Saturate(unit int64) {
	h.admit(shape{unit: exact.Int(unit), bounds: around(longest)})
}

// Forget starts anew the record of what is put in h.
func (h *Home) Forget() { h.seen = shape{} }

// Narrow cuts h's bounds down to what has been put in it since Forget.
func (h *Home) Narrow() {
	if h.shape.values != nil || h.seen.unit.Kind() == exact.None {
		return
	}
	if met := h.shape.bounds.Meet(h.seen.inUnit(h.shape.unit)); !met.IsEmpty() {
		h.shape.bounds = met
	}
}

func (s shape) wide() bool { return s.bounds.Magnitude() > narrowLimit }

func (d *Domain) load(h *Home) Value {
	if !h.read {
		h.read = true
		d.Changed(h)
	}
	v, s := &value{kind: h.Kind, untrusted: ssa.False}, h.shape
	switch {
	case s.unit.Kind() == exact.None:
		v.form = constantForm(zero)
	case s.values != nil:
		v.form = d.indicator(d.Load(h.cells[0]), s.values[0], s.values[len(s.values)-1])
	case s.wide():
		v.form = d.ofLimbs(d.Load(h.cells[2]), d.Load(h.cells[1]), s.bounds).over(s.unit)
	default:
		v.form = d.whole(d.Load(h.cells[1]), s.bounds).over(s.unit)
	}
	if s.fractional {
		return d.fractional(v.form, d.Load(h.cells[3]))
	}
	return v
}

// Put stores v in h, in the lanes of a mask. Unless others is set, what h holds in the other lanes no longer matters.
func (d *Domain) Put(h *Home, v Value, mask ssa.Value, others bool) {
	if v != nil && v.home == h {
		return
	}
	d.Under(mask, func() {
		if v = d.Read(v); !v.Storable() {
			GiveUp("a stored number may have more than 24 digits")
		}
		if h.admit(shapeOf(v)) && h.read {
			d.Changed(h)
		}
		for i, part := range d.parts(h, v) {
			if part != 0 && others {
				d.StoreIf(mask, h.cells[i], part)
			} else if part != 0 {
				d.Store(h.cells[i], part)
			}
		}
	})
}

const incommensurable = "a process keeps numbers that have no common denominator of moderate size"

// parts returns what each cell of h must hold for v.
func (d *Domain) parts(h *Home, v Value) (parts [4]ssa.Value) {
	s := h.shape
	switch {
	case !h.read:
		return parts
	case s.values != nil && (shapeOf(v).values == nil || len(distinct(slices.Concat(s.values, v.cases()))) > len(s.values)):
		GiveUp(incommensurable)
	case len(s.values) == 1:
		return parts
	case s.values != nil:
		parts[0] = d.isZero(v.shifted(exact.Neg(s.values[1]))).mask
		return parts
	case s.fractional && v.carried():
		v = d.onCarryGrid(v)
		parts[3] = d.denominatorOr0(v)
	case s.fractional || v.denominator != 0 || !exact.Equal(v.times(s.unit).unit(), one):
		GiveUp(incommensurable)
	}
	steps := v.times(s.unit)
	if bounds := steps.bounds(); bounds.Lower < s.bounds.Lower || bounds.Upper > s.bounds.Upper {
		loss := steps.errorBound()
		if steps.reach() < exactLimit {
			loss = 0
		}
		allowed, sum := interval.Interval{Lower: s.bounds.Lower + 2*loss, Upper: s.bounds.Upper - 2*loss}, d.sum(steps)
		if allowed == allowed.Neg() {
			sum, bounds = d.Abs(sum), bounds.Abs()
		}
		if bounds.Lower < s.bounds.Lower {
			d.require(d.AtMost(d.Number(allowed.Lower), sum))
		}
		if bounds.Upper > s.bounds.Upper {
			d.require(d.AtMost(sum, d.Number(allowed.Upper)))
		}
	}
	if s.wide() {
		parts[2], parts[1] = d.limbs(steps)
	} else {
		parts[1] = d.integer(steps)
	}
	return parts
}

// Expose returns the cells in which the host can find h's value, and has them kept up to date.
func (d *Domain) Expose(h *Home) []ssa.Cell {
	if !h.read {
		h.read = true
		d.Changed(h)
	}
	switch s := h.shape; {
	case len(s.values) == 1:
		return nil
	case s.values != nil:
		return h.cells[:1]
	case s.wide():
		return h.cells[1:3]
	}
	return h.cells[1:2]
}

// Decode returns the value of a home that is not fractional, from what its exposed cells hold. A mask is 0 or 1.
func (h *Home) Decode(parts []float64, names []exact.Value) exact.Value {
	s := &h.shape
	switch {
	case len(parts) == 0:
		return decode(h.Kind, s.values[0], names)
	case s.values != nil:
		return decode(h.Kind, s.values[int(parts[0])], names)
	case len(parts) == 2:
		return exact.Quo(exact.Add(exact.Mul(exact.Int(int64(parts[1])), exact.Int(limb)), exact.Int(int64(parts[0]))), s.unit)
	}
	return decode(h.Kind, exact.Frac(int64(parts[0]), s.unit.Code()), names)
}

// deepest bounds the expression of a value that cannot be stored, which might else grow with every tick.
const deepest = 24

// Residualize takes values apart into those that homes can hold, and expressions that compute the former from
// the latter, as locals. Where the keys of two lists are equal, so are their expressions and the kinds of their parts.
func (d *Domain) Residualize(values []Value, key []byte) (exprs []*ir.Expr, parts []Value, longerKey []byte) {
	var residual func(v Value, depth int) *ir.Expr
	residual = func(v Value, depth int) *ir.Expr {
		switch d.Budget.Poll(evaluationWork); {
		case v.kind == exact.None || v.known() && !v.Storable():
			key = exact.Append(append(key, 0), d.exactly(v))
			return ir.Const(d.exactly(v))
		case v.Storable():
			// Fed-back values have a common grid, and are kept apart from those that might not fit it.
			key, parts = append(key, byte(v.kind), byte(bit(v.carried()))), append(parts, v)
			return ir.Local(len(parts)-1, v.kind)
		case v.site == nil || v.site.Op == ir.OpCarry:
			GiveUp("a process keeps a number that may have more than 24 digits")
		case depth == deepest:
			GiveUp("a process keeps the result of a long inexact computation")
		}
		e := *v.site
		key, e.Args = fmt.Appendf(append(key, 0xff, byte(e.Op)), "%d %p ", e.Scale, e.Table), nil
		for _, arg := range v.args {
			e.Args = append(e.Args, residual(arg, depth+1))
		}
		return &e
	}
	for _, v := range values {
		exprs = append(exprs, residual(d.Read(v), 0))
	}
	return exprs, parts, key
}

// Kind returns the one kind of v.
func (v *value) Kind() exact.Kind { return v.kind }
