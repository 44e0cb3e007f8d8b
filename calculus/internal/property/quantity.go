package property

import (
	"math/big"
	"slices"

	"github.com/pccps/pccps/calculus/internal/analysis"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// value returns, for the last state of a run, the value of arithmetic on run quantities and formulas.
// What speaks of a state alone is read at slot 0.
func (m *monitor) value(e *ir.Expr) *ir.Expr {
	switch {
	case e.Op == ir.OpConst:
		return e
	case e.Kinds == exact.Boolean:
		return m.judge(e).final
	}
	return m.compute(e)
}

// compute is value for an expression that is no connective.
func (m *monitor) compute(e *ir.Expr) *ir.Expr {
	if !ofRun(e, m.source.Atoms) {
		return m.fold("a value of slot 0", e, func(kept, _ *ir.Expr) *ir.Expr { return kept })
	}
	if e.Op == ir.OpLocal {
		// A quantity that is written twice is remembered once.
		atom := m.source.Atoms[e.Index]
		index := slices.IndexFunc(m.source.Atoms, func(other ir.Atom) bool {
			return other.Kind == atom.Kind && slices.EqualFunc(other.Operands, atom.Operands, same)
		})
		if m.values[index] == nil {
			m.values[index] = m.quantity(atom)
		}
		return m.values[index]
	}
	copied := *e
	copied.Args = make([]*ir.Expr, len(e.Args))
	for i, arg := range e.Args {
		copied.Args[i] = m.value(arg)
	}
	return &copied
}

func (m *monitor) quantity(atom ir.Atom) *ir.Expr {
	switch operand := atom.Operands[0]; atom.Kind {
	case ir.Total:
		return m.variable("total(…)", exact.Int(0), m.scale(operand), func(sum *ir.Expr) *ir.Expr { return ir.Operation(ir.OpAdd, sum, m.atTick(operand)) })
	case ir.Peak:
		return m.fold("peak(…)", operand, func(kept, now *ir.Expr) *ir.Expr { return ir.Operation(ir.OpMax, kept, now) })
	case ir.Final:
		return m.atEnd(operand)
	case ir.First:
		seen := m.seen(operand)
		waited := m.variable("first(…)", exact.Int(0), 1, func(slots *ir.Expr) *ir.Expr {
			return ir.Conditional(join(ir.OpOr, seen, m.atTick(operand)), slots, ir.Operation(ir.OpAdd, slots, number(1)))
		})
		return ir.Conditional(join(ir.OpOr, seen, m.atEnd(operand)), waited, number(m.horizon+1))
	case ir.Deadlocked, ir.Sending, ir.Writing, ir.Communicates, ir.Until, ir.Ever:
	}
	panic("property: this atom is no run quantity")
}

// seen adds the variable that says that an event held in an earlier slot.
func (m *monitor) seen(event *ir.Expr) *ir.Expr {
	return m.variable("the event so far", exact.Bool(false), 1, func(self *ir.Expr) *ir.Expr { return join(ir.OpOr, self, m.atTick(event)) })
}

// fold starts with the value of e in slot 0, and combines it with that of each later slot.
func (m *monitor) fold(name string, e *ir.Expr, combine func(kept, now *ir.Expr) *ir.Expr) *ir.Expr {
	if m.started == nil {
		m.started = m.seen(yes)
	}
	start := exact.Int(0)
	if e.Kinds == exact.Name {
		start = m.system.Names[0]
	}
	kept := m.variable(name, start, m.scale(e), func(self *ir.Expr) *ir.Expr {
		return ir.Conditional(m.started, combine(self, m.atTick(e)), m.atTick(e))
	})
	return ir.Conditional(m.started, combine(kept, m.atEnd(e)), m.atEnd(e))
}

// Summands that are not all on a grid of at most usualScale are rounded to nine decimals, or to nine digits
// if they are small. That leaves room for totals of up to four thousand million.
const usualScale, finestScale = 1_000_000_000, 1_000_000_000_000_000_000

// scale returns the grid on which the values of e are remembered.
func (m *monitor) scale(e *ir.Expr) int64 {
	allowed, unit := int64(usualScale), slices.Repeat([]interval.Interval{interval.One}, len(m.system.Vars))
	for i, v := range m.system.Vars {
		if unit[i].Lower = -1; e.Has(func(node *ir.Expr) bool { return node.Op == ir.OpVar && node.Index == i }) {
			allowed = max(allowed, v.Scale)
		}
	}
	size := analysis.RangeOver(e, unit, slices.Repeat([]interval.Interval{interval.Truth}, len(m.source.Atoms))).Magnitude()
	for ; size < 0.1 && allowed < finestScale; size *= 10 {
		allowed *= 10
	}
	if exactly := m.denominator(e); exactly != nil && exactly.Cmp(big.NewInt(allowed)) <= 0 {
		return exactly.Int64()
	}
	m.rounds = true
	return allowed
}

// denominator returns a number by which every value of e becomes whole, or nil if it knows none.
func (m *monitor) denominator(e *ir.Expr) *big.Int {
	operands := e.Args
	switch {
	case e.Kinds&exact.Number == 0, e.Op == ir.OpFloor, e.Op == ir.OpCeil, e.Op == ir.OpRound, e.Op == ir.OpSign:
		return big.NewInt(1)
	case e.Op == ir.OpConst:
		return e.Value.Rat().Denom()
	case e.Op == ir.OpLocal:
		operands = m.source.Atoms[e.Index].Operands
	case e.Op == ir.OpVar:
		return big.NewInt(m.system.Vars[e.Index].Scale)
	case e.Op == ir.OpDiv && e.Args[1].Op == ir.OpConst && e.Args[1].Value.Sign() != 0:
		return m.denominator(ir.Operation(ir.OpMul, e.Args[0], ir.Const(exact.Quo(exact.Int(1), e.Args[1].Value))))
	case e.Op == ir.OpMul, e.Op == ir.OpPow:
		return m.productDenominator(e)
	case e.Op == ir.OpLookup:
		operands = nil
		for _, entry := range e.Table {
			operands = append(operands, ir.Const(entry))
		}
	case !slices.Contains([]ir.Op{ir.OpIf, ir.OpAdd, ir.OpSub, ir.OpMod, ir.OpNeg, ir.OpAbs, ir.OpMin, ir.OpMax}, e.Op):
		return nil
	}
	common := big.NewInt(1)
	for _, operand := range operands {
		d := m.denominator(operand)
		if d == nil || common.BitLen() > 64 {
			return nil
		}
		common.Mul(common, new(big.Int).Quo(d, new(big.Int).GCD(nil, nil, common, d)))
	}
	return common
}

func (m *monitor) productDenominator(e *ir.Expr) *big.Int {
	a, b := m.denominator(e.Args[0]), m.denominator(e.Args[1])
	switch k, whole := e.Args[1].Value.Whole(); {
	case a == nil || b == nil || a.BitLen() > 64:
		return nil
	case e.Op == ir.OpMul:
		return new(big.Int).Mul(a, b)
	case whole && 0 <= k && k < 64:
		return new(big.Int).Exp(a, big.NewInt(k), nil)
	}
	return nil
}

// split takes the sums over slots out of a quantity, as far as they are only added up, and returns them as a reward.
// The engines add rewards as they go, so these sums need not be part of the state.
func (m *monitor) split(e *ir.Expr) (reward, final *ir.Expr) {
	constant, terms := analysis.Summands(e)
	add := func(sum **ir.Expr, factor exact.Value, e *ir.Expr) {
		if !exact.Equal(factor, exact.Int(1)) {
			e = ir.Operation(ir.OpMul, ir.Const(factor), e)
		}
		if *sum != nil {
			e = ir.Operation(ir.OpAdd, *sum, e)
		}
		*sum = e
	}
	if constant.Sign() != 0 {
		final = ir.Const(constant)
	}
	for term, factor := range terms {
		switch {
		case term.Op == ir.OpLocal && m.source.Atoms[term.Index].Kind == ir.Total:
			add(&reward, factor, m.atTick(m.source.Atoms[term.Index].Operands[0]))
		case term.Op == ir.OpLocal && m.source.Atoms[term.Index].Kind == ir.First:
			waiting, missing := m.wait(m.source.Atoms[term.Index].Operands[0])
			add(&reward, factor, waiting)
			add(&final, factor, missing)
		default:
			add(&final, factor, m.value(term))
		}
	}
	return reward, final
}

// wait splits first(event) into 1 for each tick before the event, and the slots that a run lacks if it never comes.
func (m *monitor) wait(event *ir.Expr) (waiting, missing *ir.Expr) {
	seen := m.seen(event)
	over, missing := join(ir.OpOr, seen, m.atTick(event)), number(1)
	if slices.ContainsFunc(m.system.Plants, func(p *ir.Plant) bool { return p.Invariant.Op != ir.OpConst || !p.Invariant.Value.True() }) {
		waited := m.variable("first(…)", exact.Int(0), 1, func(slots *ir.Expr) *ir.Expr {
			return ir.Conditional(over, number(0), ir.Operation(ir.OpAdd, slots, number(1)))
		})
		missing = ir.Operation(ir.OpSub, number(m.horizon+1), waited)
	}
	return ir.Conditional(over, number(0), number(1)), ir.Conditional(join(ir.OpOr, seen, m.atEnd(event)), number(0), missing)
}
