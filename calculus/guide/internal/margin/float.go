package margin

import (
	"math"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// A code computes an expression in floating point. A truth is 0 or 1, a name its code, and a fault NaN.
type code func(*Evaluator) float64

// tolerance is the relative difference under which two floats stand for the same exact number.
const tolerance = 1e-11

// compile returns the code of e. It keeps the values that margins are made of, and updates those margins.
func (s *Set) compile(e *ir.Expr) code {
	if c, done := s.codes[e]; done {
		return c
	}
	c := s.compute(e)
	if tap, tapped := s.taps[e]; tapped {
		value := c
		c = func(ev *Evaluator) float64 {
			ev.taps[tap] = value(ev)
			return ev.taps[tap]
		}
	}
	if formula, read := s.formulas[e]; read && e.Distribution == nil {
		value, prompt := c, s.prompt[e]
		c = func(ev *Evaluator) float64 {
			x := value(ev)
			if prompt && ev.late {
				return x
			}
			for _, i := range ev.watched[formula] {
				ev.offer(i, s.Conditions[i].margin(ev.taps))
			}
			return x
		}
	}
	s.codes[e] = c
	return c
}

func (s *Set) compileAll(list []*ir.Expr) []code {
	codes := make([]code, len(list))
	for i, e := range list {
		codes[i] = s.compile(e)
	}
	return codes
}

func (s *Set) compute(e *ir.Expr) code {
	s.Cost += 3
	if e.Op == ir.OpAdd || e.Op == ir.OpSub {
		return s.sum(e)
	}
	args, index := s.compileAll(e.Args), e.Index
	switch e.Op.Form() {
	case ir.Constant:
		x := e.Value.Float()
		return func(*Evaluator) float64 { return x }
	case ir.LocalValue:
		return func(ev *Evaluator) float64 { return ev.locals[index] }
	case ir.VariableValue:
		return func(ev *Evaluator) float64 { return ev.vars[index] }
	case ir.Branch:
		return func(ev *Evaluator) float64 {
			if args[0](ev) == 1 {
				return args[1](ev)
			}
			return args[2](ev)
		}
	case ir.Logical: // both operands are evaluated, since a margin needs them
		if e.Op == ir.OpAnd {
			return func(ev *Evaluator) float64 { return truth(args[0](ev) == 1) * truth(args[1](ev) == 1) }
		}
		return func(ev *Evaluator) float64 { return truth(truth(args[0](ev) == 1)+truth(args[1](ev) == 1) > 0) }
	case ir.NumberDraw:
		return s.draw(e, args)
	case ir.WeightedChoice:
		choose, values := s.choice(e), args[len(args)/2:]
		return func(ev *Evaluator) float64 { return values[int(choose(ev))](ev) }
	case ir.Strict:
	}
	return strict(e, args[0], args[len(args)-1])
}

// sum adds up multiples of variables in one loop, which is most of the work of a linear plant.
func (s *Set) sum(e *ir.Expr) code {
	var (
		constant    float64
		vars, other []term
		codes       []code
		add         func(x *ir.Expr, factor float64)
	)
	add = func(x *ir.Expr, factor float64) {
		_, tapped := s.taps[x]
		_, shared := s.codes[x]
		switch parts := linear(x); {
		case x.Op == ir.OpConst && !tapped:
			constant += factor * x.Value.Float()
		case x.Op == ir.OpVar && !tapped:
			vars = append(vars, term{x.Index, factor})
		case parts == nil || x != e && (tapped || shared):
			other, codes = append(other, term{len(codes), factor}), append(codes, s.compile(x))
		default:
			for _, part := range parts {
				add(part.expr, factor*part.factor)
			}
		}
	}
	add(e, 1)
	s.Cost += len(vars)
	return func(ev *Evaluator) float64 {
		total := constant
		for _, t := range vars {
			total += t.factor * ev.vars[t.index]
		}
		for _, t := range other {
			total += t.factor * codes[t.index](ev)
		}
		return total
	}
}

// A multiple is an expression times a number.
type multiple struct {
	expr   *ir.Expr
	factor float64
}

// linear returns e as a sum of multiples of its operands, or nil if it is none.
func linear(e *ir.Expr) []multiple {
	isConstant := func(arg int) bool { return e.Args[arg].Op == ir.OpConst && e.Args[arg].Value.Kind() == exact.Number }
	switch {
	case e.Op == ir.OpAdd:
		return []multiple{{e.Args[0], 1}, {e.Args[1], 1}}
	case e.Op == ir.OpSub:
		return []multiple{{e.Args[0], 1}, {e.Args[1], -1}}
	case e.Op == ir.OpNeg:
		return []multiple{{e.Args[0], -1}}
	case e.Op == ir.OpMul && isConstant(0):
		return []multiple{{e.Args[1], e.Args[0].Value.Float()}}
	case e.Op == ir.OpMul && isConstant(1):
		return []multiple{{e.Args[0], e.Args[1].Value.Float()}}
	case e.Op == ir.OpDiv && isConstant(1):
		return []multiple{{e.Args[0], 1 / e.Args[1].Value.Float()}}
	}
	return nil
}

// tuned holds the floating-point forms of exact operators. A unary one ignores b.
var tuned = map[ir.Op]func(a, b float64) float64{
	ir.OpNot:   func(a, _ float64) float64 { return 1 - a },
	ir.OpMul:   func(a, b float64) float64 { return a * b },
	ir.OpDiv:   func(a, b float64) float64 { return a / b },
	ir.OpMod:   func(a, b float64) float64 { return a - b*math.Floor(snapped(a/b)) },
	ir.OpPow:   power,
	ir.OpMin:   func(a, b float64) float64 { return min(a, b) },
	ir.OpMax:   func(a, b float64) float64 { return max(a, b) },
	ir.OpNeg:   func(a, _ float64) float64 { return -a },
	ir.OpAbs:   func(a, _ float64) float64 { return math.Abs(a) },
	ir.OpSign:  func(a, _ float64) float64 { return float64(sign(a, 0)) },
	ir.OpFloor: func(a, _ float64) float64 { return math.Floor(snapped(a)) },
	ir.OpCeil:  func(a, _ float64) float64 { return math.Ceil(snapped(a)) },
	ir.OpRound: func(a, _ float64) float64 { return rounded(a) },
	ir.OpCount: func(a, _ float64) float64 { return math.Round(a) },
	ir.OpCarry: func(a, _ float64) float64 { return a },
}

func strict(e *ir.Expr, a, b code) code {
	f := tuned[e.Op]
	switch scale := float64(e.Scale); {
	case e.Op.Compares():
		holds := [3]float64{truth(ir.Ordered(e.Op, -1)), truth(ir.Ordered(e.Op, 0)), truth(ir.Ordered(e.Op, 1))}
		return func(ev *Evaluator) float64 {
			x, y := a(ev), b(ev)
			return holds[1+sign(x-y, math.Abs(x)+math.Abs(y))]
		}
	case e.Op == ir.OpStore && e.Kinds == exact.Number:
		return func(ev *Evaluator) float64 { return rounded(a(ev)*scale) / scale }
	case e.Op == ir.OpStore:
		return a
	case e.Op == ir.OpLookup:
		f = func(x, _ float64) float64 {
			if i := math.Round(x); 1 <= i && i <= float64(len(e.Table)) {
				return e.Table[int(i)-1].Float()
			}
			return math.NaN()
		}
	case e.Op.Operator().Float != nil:
		f = e.Op.Operator().Float
	case f == nil:
		f = func(x, y float64) float64 { return ir.Apply(e, exactly(e, x), exactly(e, y)).Float() }
	}
	if len(e.Args) == 1 {
		return func(ev *Evaluator) float64 { return f(a(ev), 0) }
	}
	return func(ev *Evaluator) float64 { return f(a(ev), b(ev)) }
}

// exactly returns the exact number that x stands for, as an operand of e.
func exactly(e *ir.Expr, x float64) exact.Value {
	if math.IsNaN(x - x) {
		panic(e.Pos.Errorf("%s got %v", e.Text, x))
	}
	return exact.FromFloat(x)
}

func power(a, b float64) float64 {
	if b == 2 {
		return a * a
	}
	return math.Pow(a, b)
}

func truth(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

// sign returns the sign of a difference between numbers of the given size.
func sign(difference, size float64) int {
	switch {
	case difference > tolerance*size:
		return 1
	case difference < -tolerance*size:
		return -1
	}
	return 0
}

// snapped returns the whole number that x stands for, or else x.
func snapped(x float64) float64 {
	if whole := math.RoundToEven(x); math.Abs(x-whole) <= min(tolerance*(1+math.Abs(x)), 1e-4) {
		return whole
	}
	return x
}

// rounded rounds to a whole number, with ties to even.
func rounded(x float64) float64 { return math.RoundToEven(snapped(2*x) / 2) }
