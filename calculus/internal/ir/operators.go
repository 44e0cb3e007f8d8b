package ir

import (
	"iter"
	"math"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/interval"
)

// An Op is what an Expr does.
type Op uint8

// The operations. Those from OpNot on are strict: their one or two Args are always evaluated, and
// the table below is all that the checker and the engines need to know of them.
const (
	OpConst  Op = iota // Value
	OpLocal            // local Index
	OpVar              // variable Index
	OpIf               // Args[1] if Args[0] holds, else Args[2]; the other is not evaluated
	OpAnd              // Args[1] is evaluated only if needed
	OpOr               // likewise
	OpDraw             // from Distribution with the parameters Args, on the grid of Scale
	OpChoice           // n weights and then n values; only the value drawn is evaluated

	OpNot
	OpEq
	OpNe
	OpLt
	OpLe
	OpGt
	OpGe
	OpAdd
	OpSub
	OpMul
	OpDiv
	OpMod
	OpPow
	OpMin
	OpMax
	OpNeg
	OpAbs
	OpSign
	OpFloor
	OpCeil
	OpRound
	OpSqrt
	OpExp
	OpLn
	OpLog10
	OpSin
	OpCos
	OpTan
	OpAtan
	OpAtan2
	OpTanh
	OpLookup // Table at Args[0], which counts from 1; Text names the table
	OpCount  // Args[0], which must be a whole number of at least Index; Text says why
	OpStore  // Args[0], which must be of kind Kinds, rounded to the grid of Scale; Text names the variable
	OpCarry  // Args[0], rounded as a value that a process feeds back to itself: see CarryScale
	opEnd
)

// A Form is the way in which an operation evaluates its Args. An evaluator switches over all the
// forms, which the linter checks, and leaves a strict operation to its Operator.
type Form uint8

// The forms.
const (
	Constant Form = iota
	LocalValue
	VariableValue
	Branch
	Logical
	NumberDraw
	WeightedChoice
	Strict
)

var forms = [OpNot + 1]Form{
	OpConst: Constant, OpLocal: LocalValue, OpVar: VariableValue, OpIf: Branch, OpAnd: Logical, OpOr: Logical,
	OpDraw: NumberDraw, OpChoice: WeightedChoice, OpNot: Strict,
}

// Form returns the form of op.
func (op Op) Form() Form { return forms[min(op, OpNot)] }

// A Notation is how a model writes an operator.
type Notation uint8

// The notations.
const (
	Implicit Notation = iota // only the compiler writes it
	Symbol                   // before its one operand, or between its two
	Function
)

// An Operator describes a strict operation. An engine may have a tuned form of it, and otherwise
// uses Apply on exact values, Float on floating-point numbers, or Range or Linearize on intervals.
type Operator struct {
	Name            string
	Notation        Notation
	Arity           int
	Operand, Result exact.Kind

	// Float defines an irrational function, whose value is its result kept to exact.FloatDigits digits.
	// It is nil for the others, which are exact. A unary function ignores b.
	Float func(a, b float64) float64
	// Range holds the value of e for all operands in a and b at which it has one. A truth counts as
	// 0 or 1 and a name as its code.
	Range func(e *Expr, a, b interval.Interval) interval.Interval

	exact  func(e *Expr, a, b exact.Value) exact.Value
	linear linearForm // see Linearize
	holds  [3]bool    // of a comparison: whether it holds if a is below, at or above b
}

// Operator returns the row of a strict operation.
func (op Op) Operator() *Operator { return &operators[op] }

// Compares reports whether op is one of OpEq to OpGe.
func (op Op) Compares() bool { return OpEq <= op && op <= OpGe }

// StrictOps yields every strict operation.
func StrictOps() iter.Seq[Op] {
	return func(yield func(Op) bool) {
		for op := OpNot; op < opEnd && yield(op); {
			op++
		}
	}
}

var operators = [opEnd]Operator{
	OpNot: {Name: "not", Notation: Symbol, Arity: 1, Operand: exact.Boolean, Result: exact.Boolean,
		exact: func(_ *Expr, a, _ exact.Value) exact.Value { return exact.Bool(!a.True()) },
		Range: func(_ *Expr, a, _ interval.Interval) interval.Interval { return interval.One.Sub(a) }},
	OpEq: comparison("==", false, true, false),
	OpNe: comparison("!=", true, false, true),
	OpLt: comparison("<", true, false, false),
	OpLe: comparison("<=", true, true, false),
	OpGt: comparison(">", false, false, true),
	OpGe: comparison(">=", false, true, true),

	OpAdd: binary("+", Symbol, total(exact.Add), interval.Interval.Add, exactly(1, 1)),
	OpSub: binary("-", Symbol, total(exact.Sub), interval.Interval.Sub, exactly(1, -1)),
	OpMul: binary("*", Symbol, total(exact.Mul), interval.Interval.Mul, meanValue(productGradient)),
	OpDiv: binary("/", Symbol, dividing(exact.Quo), interval.Interval.Quo, meanValue(quotientGradient)),
	OpMod: binary("%", Symbol, dividing(exact.Mod), modRange, modLine),
	OpPow: binary("^", Symbol, power, powerRange, powerLine),
	OpMin: binary("min", Function, total(exact.Min), interval.Interval.Min, extremeLine(1, 0)),
	OpMax: binary("max", Function, total(exact.Max), interval.Interval.Max, extremeLine(0, 1)),

	OpNeg:   unary("-", Symbol, exact.Neg, interval.Interval.Neg, exactly(-1, 0)),
	OpAbs:   unary("abs", Function, exact.Abs, interval.Interval.Abs, absLine),
	OpSign:  unary("sign", Function, func(a exact.Value) exact.Value { return exact.Int(int64(a.Sign())) }, atEnds(sign), stepwise),
	OpFloor: unary("floor", Function, exact.Floor, atEnds(math.Floor), shifted(-1, 0)),
	OpCeil:  unary("ceil", Function, exact.Ceil, atEnds(math.Ceil), shifted(0, 1)),
	OpRound: unary("round", Function, func(a exact.Value) exact.Value { return exact.Round(a, 1) }, atEnds(math.RoundToEven), shifted(-0.5, 0.5)),

	OpSqrt:  irrationalFunction("sqrt", math.Sqrt, rising(math.Sqrt, 0), curved(sqrtSecond)),
	OpExp:   irrationalFunction("exp", math.Exp, rising(math.Exp, math.Inf(-1)), curved(expSecond)),
	OpLn:    irrationalFunction("ln", math.Log, rising(math.Log, 0), curved(lnSecond)),
	OpLog10: irrationalFunction("log10", math.Log10, rising(math.Log10, 0), curved(log10Second)),
	OpSin:   irrationalFunction("sin", math.Sin, wave(math.Sin, math.Pi/2), curved(waveSecond)),
	OpCos:   irrationalFunction("cos", math.Cos, wave(math.Cos, 0), curved(waveSecond)),
	OpTan:   irrationalFunction("tan", math.Tan, tanRange, curved(tanSecond)),
	OpAtan:  irrationalFunction("atan", math.Atan, rising(math.Atan, math.Inf(-1)), curved(atanSecond)),
	OpTanh:  irrationalFunction("tanh", math.Tanh, rising(math.Tanh, math.Inf(-1)), curved(tanhSecond)),
	OpAtan2: {Name: "atan2", Notation: Function, Arity: 2, Operand: exact.Number, Result: exact.Number,
		Float: math.Atan2, Range: atan2Range, linear: meanValue(atan2Gradient)},

	OpLookup: {Arity: 1, Operand: exact.Number, Result: exact.AnyKind, exact: lookup, Range: lookupRange},
	OpCount:  {Arity: 1, Operand: exact.Number, Result: exact.Number, exact: count, Range: unchanged, linear: exactly(1, 0)},
	OpStore:  {Arity: 1, Operand: exact.AnyKind, Result: exact.AnyKind, exact: store, Range: storeRange, linear: storeLine},
	OpCarry:  {Arity: 1, Operand: exact.AnyKind, Result: exact.AnyKind, exact: carry, Range: carryRange, linear: carryLine},
}

type (
	exactForm  = func(e *Expr, a, b exact.Value) exact.Value
	unaryRange = func(interval.Interval) interval.Interval
)

func total(f func(a, b exact.Value) exact.Value) exactForm {
	return func(_ *Expr, a, b exact.Value) exact.Value { return f(a, b) }
}

func dividing(f func(a, b exact.Value) exact.Value) exactForm {
	return func(e *Expr, a, b exact.Value) exact.Value { return f(a, divisor(e, a, b)) }
}

func binary(name string, n Notation, f exactForm, over func(a, b interval.Interval) interval.Interval, line linearForm) Operator {
	return Operator{
		Name: name, Notation: n, Arity: 2, Operand: exact.Number, Result: exact.Number, exact: f, linear: line,
		Range: func(_ *Expr, a, b interval.Interval) interval.Interval { return over(a, b) },
	}
}

func unary(name string, n Notation, f func(exact.Value) exact.Value, over unaryRange, line linearForm) Operator {
	return Operator{
		Name: name, Notation: n, Arity: 1, Operand: exact.Number, Result: exact.Number, linear: line,
		exact: func(_ *Expr, a, _ exact.Value) exact.Value { return f(a) },
		Range: func(_ *Expr, a, _ interval.Interval) interval.Interval { return over(a) },
	}
}

func irrationalFunction(name string, f func(float64) float64, over unaryRange, line linearForm) Operator {
	operator := unary(name, Function, nil, over, line)
	operator.exact, operator.Float = nil, func(a, _ float64) float64 { return f(a) }
	return operator
}

// comparison takes its truth for a below, at and above b. Only an order needs numbers.
func comparison(name string, below, at, above bool) Operator {
	operator := Operator{
		Name: name, Notation: Symbol, Arity: 2, Operand: exact.Number, Result: exact.Boolean, holds: [3]bool{below, at, above},
		exact: func(_ *Expr, a, b exact.Value) exact.Value {
			return exact.Bool([...]bool{below, at, above}[exact.Cmp(a, b)+1])
		},
		Range: func(e *Expr, a, b interval.Interval) interval.Interval {
			return comparisonRange([...]bool{below, at, above}, e, a, b)
		},
	}
	if below == above {
		operator.Operand = exact.AnyKind
		operator.exact = func(_ *Expr, a, b exact.Value) exact.Value { return exact.Bool(exact.Equal(a, b) == at) }
	}
	return operator
}
