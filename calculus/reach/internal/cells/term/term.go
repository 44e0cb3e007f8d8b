// Package term holds symbolic values: expressions in a few continuous variables, each made only once,
// with sums in a normal form whose weights are exact. So equal values are mostly the same pointer.
package term

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// A Kind is the form of a Term.
type Kind uint8

// The kinds.
const (
	Const       Kind = iota // Value
	Variable                // number Index
	Sum                     // Value plus each of Args times its weight; none of them is a Const or a Sum
	Apply                   // the strict operation Op on Args
	NonNegative             // Args[0]; a run fails at Op if that is negative
	Above                   // Args[0] >= Value, or > if Strict
	And                     // Args[1] counts only if Args[0] holds
	Not
	If // Args[1] if Args[0] holds, else Args[2]
)

// A Set holds variables by their numbers, which are under 64.
type Set uint64

// Only returns the set of one variable.
func Only(variable int) Set { return 1 << variable }

func (s Set) Count() int { return bits.OnesCount64(uint64(s)) }

// Last returns the highest number in s, or -1.
func (s Set) Last() int { return bits.Len64(uint64(s)) - 1 }

// A Term is immutable. Its ID is above those of its Args.
type Term struct {
	ID      int
	Kind    Kind
	Type    exact.Kind
	Args    []*Term
	Weights []exact.Value
	Value   exact.Value
	Op      *ir.Expr
	Index   int
	Strict  bool

	Scale  int64 // if not 0, the value is a multiple of 1/Scale
	Uses   Set
	Line   *Line             // of a Sum or a rounding
	Bounds interval.Interval // around the Value of a Const or an Above
}

// A Builder makes terms. It is not safe for concurrent use.
type Builder struct {
	allowance *budget.Budget
	known     map[string]*Term
	key       []byte
}

func NewBuilder(allowance *budget.Budget) *Builder {
	return &Builder{allowance: allowance, known: map[string]*Term{}}
}

// Count is above every ID.
func (b *Builder) Count() int { return len(b.known) }

// About what a term and each of its operands take, in bytes, and the work of finding one.
const termBytes, operandBytes, termWork = 400, 120, 400

func (b *Builder) intern(t Term) *Term {
	b.allowance.Poll(termWork * (1 + len(t.Args)))
	key := b.key[:0]
	key = append(key, byte(t.Kind), byte(t.Index), byte(exact.Bool(t.Strict).Code()))
	key = exact.Append(binary.AppendVarint(key, t.Scale), t.Value)
	if t.Kind == Apply {
		key = binary.AppendVarint(append(key, byte(t.Op.Op)), int64(len(t.Op.Table)))
		for _, element := range t.Op.Table {
			key = exact.Append(key, element)
		}
	}
	for i, arg := range t.Args {
		if key, t.Uses = binary.AppendVarint(key, int64(arg.ID)), t.Uses|arg.Uses; t.Kind == Sum {
			key = exact.Append(key, t.Weights[i])
		}
	}
	b.key = key
	if known := b.known[string(key)]; known != nil {
		return known
	}
	b.allowance.Charge(termBytes + operandBytes*int64(len(t.Args)) + 3*int64(len(key)))
	made := t
	made.ID = len(b.known)
	b.known[string(key)] = &made
	if made.Line = lineOf(&made); t.Kind == Const || t.Kind == Above {
		made.Bounds = ir.RangeOf(t.Value)
	}
	return &made
}

// finestScale is the finest lattice that is kept track of.
const finestScale = 1e15

func denominator(v exact.Value) int64 {
	if _, d, small := v.Reduced().Small(); v.Kind() == exact.Number && small && d <= finestScale {
		return d
	}
	return 0
}

func productScale(a, b int64) int64 {
	if float64(a)*float64(b) > finestScale {
		return 0
	}
	return a * b
}

// CommonScale returns the coarsest lattice that holds two others.
func CommonScale(a, b int64) int64 {
	if a == 0 || b == 0 {
		return 0
	}
	divisor := a
	for rest := b; rest != 0; {
		divisor, rest = rest, divisor%rest
	}
	return productScale(a/divisor, b)
}

func (b *Builder) Const(v exact.Value) *Term {
	t := Term{Kind: Const, Type: v.Kind(), Value: v}
	if v.Kind() == exact.Number {
		t.Scale = denominator(v)
	}
	return b.intern(t)
}

func (b *Builder) Int(n int64) *Term   { return b.Const(exact.Int(n)) }
func (b *Builder) Bool(yes bool) *Term { return b.Const(exact.Bool(yes)) }

func (b *Builder) Variable(index int, scale int64) *Term {
	return b.intern(Term{Kind: Variable, Type: exact.Number, Index: index, Scale: scale, Uses: Only(index)})
}

var zero, one, half = exact.Int(0), exact.Int(1), exact.Frac(1, 2)

// A combination is a constant plus terms times weights, by rising ID.
type combination struct {
	constant exact.Value
	args     []*Term
	weights  []exact.Value
}

func (c *combination) add(weight exact.Value, t *Term) {
	if t.Kind != Const && t.Kind != Sum {
		c.addPart(weight, t)
		return
	}
	c.constant = exact.Add(c.constant, exact.Mul(weight, t.Value)).Reduced()
	for i, arg := range t.Args {
		c.add(exact.Mul(weight, t.Weights[i]), arg)
	}
}

func (c *combination) addPart(weight exact.Value, t *Term) {
	i, found := slices.BinarySearchFunc(c.args, t.ID, func(arg *Term, id int) int { return arg.ID - id })
	if !found {
		c.args, c.weights = slices.Insert(c.args, i, t), slices.Insert(c.weights, i, zero)
	}
	if c.weights[i] = exact.Add(c.weights[i], weight).Reduced(); c.weights[i].Sign() == 0 {
		c.args, c.weights = slices.Delete(c.args, i, i+1), slices.Delete(c.weights, i, i+1)
	}
}

// Combine returns the constant plus each term times its weight.
func (b *Builder) Combine(constant exact.Value, weights []exact.Value, terms ...*Term) *Term {
	c := combination{constant: constant}
	for i, t := range terms {
		c.add(weights[i], t)
	}
	switch {
	case len(c.args) == 0:
		return b.Const(c.constant)
	case len(c.args) == 1 && c.constant.Sign() == 0 && exact.Equal(c.weights[0], one):
		return c.args[0]
	}
	scale := denominator(c.constant)
	for i, arg := range c.args {
		if arg.Scale == 0 {
			scale = 0
			break
		}
		scale = CommonScale(scale, denominator(exact.Quo(c.weights[i], exact.Int(arg.Scale))))
	}
	return b.intern(Term{Kind: Sum, Type: exact.Number, Value: c.constant, Args: c.args, Weights: c.weights, Scale: scale})
}

func (b *Builder) Add(x, y *Term) *Term { return b.Combine(zero, []exact.Value{one, one}, x, y) }
func (b *Builder) Sub(x, y *Term) *Term {
	return b.Combine(zero, []exact.Value{one, exact.Int(-1)}, x, y)
}
func (b *Builder) Times(k exact.Value, x *Term) *Term { return b.Combine(zero, []exact.Value{k}, x) }

// Mul returns the product of two numbers.
func (b *Builder) Mul(x, y *Term) *Term {
	switch {
	case x.Kind == Const:
		return b.Times(x.Value, y)
	case y.Kind == Const:
		return b.Times(y.Value, x)
	case x == y:
		return b.Apply(operation(ir.OpPow, diag.Pos{}), x, b.Int(2))
	}
	return b.apply(operation(ir.OpMul, diag.Pos{}), productScale(x.Scale, y.Scale), x, y)
}

func operation(op ir.Op, pos diag.Pos) *ir.Expr {
	e := ir.Operation(op)
	e.Pos = pos
	return e
}

func (b *Builder) apply(e *ir.Expr, scale int64, args ...*Term) *Term {
	return b.intern(Term{Kind: Apply, Type: exact.Number, Op: e, Args: args, Scale: scale})
}

// Apply returns a strict operation on constants or numbers. It leaves lookups in tables of other
// values to its caller, and checks the operands only if all are constant.
func (b *Builder) Apply(e *ir.Expr, args ...*Term) *Term {
	x, y := args[0], args[len(args)-1]
	switch {
	case x.Kind == Const && y.Kind == Const:
		return b.Const(ir.Apply(e, x.Value, y.Value))
	case e.Op.Compares():
		return b.compare(e.Op, b.Sub(x, y))
	}
	if simple := b.arithmetic(e, x, y); simple != nil {
		return simple
	}
	scale := int64(0)
	switch e.Op { // a result on no known lattice is always right
	case ir.OpMin, ir.OpMax, ir.OpAbs, ir.OpMod:
		scale = CommonScale(x.Scale, y.Scale)
	case ir.OpFloor, ir.OpCeil, ir.OpRound, ir.OpSign:
		scale = 1
	}
	return b.apply(e, scale, args...)
}

// arithmetic returns nil for an operation that has no simpler form.
func (b *Builder) arithmetic(e *ir.Expr, x, y *Term) *Term {
	switch e.Op { // any other stays as it is written
	case ir.OpAdd:
		return b.Add(x, y)
	case ir.OpSub:
		return b.Sub(x, y)
	case ir.OpNeg:
		return b.Times(exact.Int(-1), x)
	case ir.OpMul:
		return b.Mul(x, y)
	case ir.OpDiv:
		return b.Mul(x, b.Apply(operation(ir.OpPow, e.Pos), y, b.Int(-1)))
	case ir.OpStore:
		return b.Round(x, e.Scale)
	case ir.OpCarry:
		if x.Scale != 0 && (x.Scale <= ir.CarrySimple || ir.CarryScale%x.Scale == 0) {
			return x
		}
	}
	return nil
}

// Round returns x rounded to the grid of scale. Rounding is monotone and symmetric, so it goes inside
// min, max and abs. That keeps the end of a clamp exact, where a guard may well lie.
func (b *Builder) Round(x *Term, scale int64) *Term {
	switch {
	case x.Kind == Const:
		return b.Const(exact.Round(x.Value, scale))
	case x.Scale != 0 && scale%x.Scale == 0:
		return x
	case x.Kind == If:
		return b.If(x.Args[0], b.Round(x.Args[1], scale), b.Round(x.Args[2], scale))
	case x.Is(ir.OpMin), x.Is(ir.OpMax):
		return b.Apply(x.Op, b.Round(x.Args[0], scale), b.Round(x.Args[1], scale))
	case x.Is(ir.OpAbs):
		return b.Apply(x.Op, b.Round(x.Args[0], scale))
	}
	return b.apply(&ir.Expr{Op: ir.OpStore, Kinds: exact.Number, Scale: scale}, scale, x)
}

// Is reports whether t applies op.
func (t *Term) Is(op ir.Op) bool { return t.Kind == Apply && t.Op.Op == op }

// NonNegative returns x, which the operation or draw at site needs to be at least 0.
func (b *Builder) NonNegative(site *ir.Expr, x *Term) *Term {
	switch {
	case x.Kind == Const && x.Value.Sign() < 0:
		panic(site.Pos.Errorf("%s needs a number of at least 0, but got %s", site.Text, x.Value))
	case x.Kind == Const, x.Kind == NonNegative, x.Is(ir.OpAbs):
		return x
	}
	return b.intern(Term{Kind: NonNegative, Type: exact.Number, Op: site, Args: []*Term{x}, Scale: x.Scale})
}

// With returns t with other operands.
func (b *Builder) With(t *Term, args []*Term) *Term {
	if slices.Equal(args, t.Args) {
		return t
	}
	switch t.Kind {
	case Sum:
		return b.Combine(t.Value, t.Weights, args...)
	case Apply:
		return b.Apply(t.Op, args...)
	case NonNegative:
		return b.NonNegative(t.Op, args[0])
	case Above:
		return b.Above(args[0], t.Value, t.Strict)
	case And:
		return b.And(args[0], args[1])
	case Not:
		return b.Not(args[0])
	case If:
		return b.If(args[0], args[1], args[2])
	case Const, Variable:
	}
	return t
}

// Rewriter returns a function that replaces each part of a term for which replace gives another.
func (b *Builder) Rewriter(replace func(t *Term, rewrite func(*Term) *Term) *Term) func(*Term) *Term {
	done := map[*Term]*Term{}
	var rewrite func(t *Term) *Term
	rewrite = func(t *Term) *Term {
		if t.Kind == Const {
			return t
		}
		result := done[t]
		if result == nil {
			if result = replace(t, rewrite); result == nil {
				result = b.With(t, Map(t.Args, rewrite))
			}
			done[t] = result
		}
		return result
	}
	return rewrite
}

// Replacer returns a function that puts one term for another.
func (b *Builder) Replacer(old, replacement *Term) func(*Term) *Term {
	return b.Rewriter(func(t *Term, _ func(*Term) *Term) *Term {
		switch {
		case t == old:
			return replacement
		case t.Uses&old.Uses != old.Uses:
			return t
		}
		return nil
	})
}

// Map applies f to each term.
func Map(terms []*Term, f func(*Term) *Term) []*Term {
	mapped := make([]*Term, len(terms))
	for i, t := range terms {
		mapped[i] = f(t)
	}
	return mapped
}

// UsedBy returns the variables of all the terms.
func UsedBy(terms []*Term) (uses Set) {
	for _, t := range terms {
		uses |= t.Uses
	}
	return uses
}

// Parts lists the terms and all under them, each once, and each before its operands.
func Parts(terms ...*Term) []*Term {
	seen := map[*Term]bool{}
	var parts []*Term
	for pending := slices.Clone(terms); len(pending) > 0; pending = pending[1:] {
		if t := pending[0]; !seen[t] {
			seen[t], parts, pending = true, append(parts, t), append(pending, t.Args...)
		}
	}
	slices.SortFunc(parts, func(a, b *Term) int { return b.ID - a.ID })
	return parts
}
