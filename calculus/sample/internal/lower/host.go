package lower

import (
	"math"
	"slices"

	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/sample/internal/random"
	"github.com/pccps/pccps/calculus/sample/internal/ssa"
)

// A call is what the host does for a lane that the code is not sure of.
type call struct {
	operands []Value   // it gets their exact values
	scale    int64     // unless 0, it gets the first as the nearest number of steps of this grid
	input    ssa.Value // unless 0, it gets this as it is
	needed   bool      // it may find a fault, so it is made even if its result is not used
	reports  bool
	compute  func(*Lane) float64
}

// A Function is a call as the host makes it.
type Function struct {
	steps    []step
	operands []int // positions in steps
	scale    int64
	input    bool // the first argument
	pure     bool // its result depends on its arguments alone, and it does nothing else
	names    []exact.Value
	compute  func(*Lane) float64
}

// A step is an operation on earlier steps, or else a form in the call's arguments.
type step struct {
	site *ir.Expr
	args []int

	kind        exact.Kind
	offset      exact.Value
	weights     []exact.Value // by args
	denominator int           // an argument, or -1

	enclosedOffset  ball
	enclosedWeights []ball
}

// A Lane is the host's side of the calls of one machine.
type Lane struct {
	Key     random.Key // of the lane's run; the caller sets it
	Escaped bool       // the caller clears it
	// Evaluations counts the calls that were not answered from memory.
	Evaluations int64
	// Report takes what Domain.Report was given. The values are valid only during the call.
	Report func(source *ir.Proc, values []exact.Value)

	operands []exact.Value
	input    float64
	draw     ir.Draw

	args    []float64
	results []exact.Value // by step
	balls   []ball
	last    map[*Function]*answer
}

// An answer is remembered, since lanes that do not differ yet ask the same.
type answer struct {
	args   []float64
	result float64
}

// repair returns v, with the result of a call in the present lanes of doubt.
func (d *Domain) repair(v, doubt ssa.Value, c call) ssa.Value {
	if doubt = d.And(doubt, d.lanes); doubt == ssa.False {
		return v
	}
	f := Function{scale: c.scale, input: c.input != 0, pure: c.input == 0 && !c.reports, names: d.Layout.System.Names, compute: c.compute}
	var args []ssa.Value
	if f.input {
		args = append(args, c.input)
	}
	argument := func(x ssa.Value) int {
		if !slices.Contains(args, x) {
			args = append(args, x)
		}
		return slices.Index(args, x)
	}
	positions := map[Value]int{}
	var add func(x Value) int
	add = func(x Value) int {
		if position, ok := positions[x]; ok {
			return position
		}
		s := step{kind: x.kind, offset: x.offset, denominator: -1}
		if x.explicit() {
			s.enclosedOffset = ballOf(x.offset)
			for _, t := range x.terms {
				s.args, s.weights = append(s.args, argument(t.value)), append(s.weights, t.weight)
				s.enclosedWeights = append(s.enclosedWeights, ballOf(t.weight))
			}
			if x.denominator != 0 {
				s.denominator = argument(x.denominator)
			}
		} else {
			if s.site = x.site; s.site == nil {
				panic("lower: an estimate does not say how it was computed")
			}
			for _, arg := range x.args {
				s.args = append(s.args, add(arg))
			}
		}
		positions[x], f.steps = len(f.steps), append(f.steps, s)
		return positions[x]
	}
	for _, operand := range c.operands {
		f.operands = append(f.operands, add(operand))
	}
	d.Budget.Poll(evaluationWork * len(f.steps))
	d.Functions = append(d.Functions, f)
	if v = d.Call(v, doubt, len(d.Functions)-1, args); c.needed {
		d.Keep(v)
	}
	return v
}

// Report gives the host some values in the present lanes of a mask, with the prefix that they are from, if any.
func (d *Domain) Report(mask ssa.Value, source *ir.Proc, values []Value) {
	operands := make([]Value, len(values))
	for i, v := range values {
		operands[i] = d.Read(v)
	}
	d.repair(d.Number(0), mask, call{operands: operands, needed: true, reports: true, compute: func(l *Lane) float64 {
		l.Report(source, l.operands)
		return 0
	}})
}

// explicit reports whether the code holds the very value, rather than an estimate and the way to compute it.
func (v *value) explicit() bool {
	return v.isExact() && (v.untrusted == ssa.False || v.denominator != 0)
}

// Call computes f. After a fault the result means nothing, and Escaped is set.
func (l *Lane) Call(f *Function, args []float64) (result float64) {
	last := l.last[f]
	if last != nil && slices.Equal(last.args, args) {
		return last.result
	}
	if l.Evaluations++; f.input {
		l.input = args[0]
	}
	l.args, l.operands, l.results = args, l.operands[:0], slices.Grow(l.results[:0], len(f.steps))[:len(f.steps)]
	l.balls = slices.Grow(l.balls[:0], len(f.steps))[:len(f.steps)]
	clear(l.results)
	clear(l.balls)
	err := diag.Try(func() {
		if f.scale != 0 {
			l.operands = append(l.operands, l.steps(f, f.operands[0], f.scale))
		}
		for _, operand := range f.operands[len(l.operands):] {
			l.operands = append(l.operands, l.evaluate(f, operand))
		}
		if !l.Escaped {
			result = f.compute(l)
		}
	})
	if l.Escaped = l.Escaped || err != nil; !l.Escaped && f.pure {
		if l.last == nil {
			l.last = map[*Function]*answer{}
		}
		if last == nil {
			last = &answer{}
			l.last[f] = last
		}
		last.args, last.result = append(last.args[:0], args...), result
	}
	return result
}

func (l *Lane) evaluate(f *Function, position int) exact.Value {
	result, s := &l.results[position], &f.steps[position]
	switch {
	case result.Kind() != exact.None:
	case s.site == nil:
		sum := s.offset
		for i, arg := range s.args {
			sum = exact.Add(sum, exact.Mul(s.weights[i], exact.Int(l.whole(arg))))
		}
		if s.denominator >= 0 && l.whole(s.denominator) > 0 {
			sum = exact.Round(sum, l.whole(s.denominator))
		}
		*result = decode(s.kind, sum, f.names)
	case s.site.Op == ir.OpIf:
		*result = l.evaluate(f, s.args[2-l.evaluate(f, s.args[0]).Code()])
	default:
		var sure bool
		if *result, sure = l.irrational(f, s); !sure {
			*result = ir.Apply(s.site, l.evaluate(f, s.args[0]), l.evaluate(f, s.args[len(s.args)-1]))
		}
	}
	return *result
}

// whole returns an argument, which is a whole number unless the lane has escaped already.
func (l *Lane) whole(arg int) int64 {
	if x := l.args[arg]; math.Abs(x) <= exactLimit {
		return int64(x)
	}
	l.Escaped = true
	return 0
}
