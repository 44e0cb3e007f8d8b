package analysis

import (
	"iter"
	"slices"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// An affine form is a constant plus multiples of terms, which are nodes that are no sums or multiples.
type affine struct {
	constant exact.Value
	terms    []term // in the order met, each node once
}

type term struct {
	node   *ir.Expr
	factor exact.Value
}

// affineOf collects the terms of a number. Where expand gives an expression for a node, that is taken in its place.
func affineOf(e *ir.Expr, expand func(*ir.Expr) *ir.Expr) affine {
	form := affine{constant: exact.Int(0)}
	form.add(e, exact.Int(1), expand)
	return form
}

// Summands returns a number as a constant plus multiples of terms.
func Summands(e *ir.Expr) (constant exact.Value, terms iter.Seq2[*ir.Expr, exact.Value]) {
	form := affineOf(e, func(*ir.Expr) *ir.Expr { return nil })
	return form.constant, func(yield func(*ir.Expr, exact.Value) bool) {
		for _, t := range form.terms {
			if !yield(t.node, t.factor) {
				return
			}
		}
	}
}

func (a *affine) add(e *ir.Expr, factor exact.Value, expand func(*ir.Expr) *ir.Expr) {
	isNumber := func(e *ir.Expr) bool { return e.Op == ir.OpConst && e.Kinds == exact.Number }
	switch other := expand(e); {
	case other != nil:
		a.add(other, factor, expand)
	case isNumber(e):
		a.constant = exact.Add(a.constant, exact.Mul(factor, e.Value))
	case e.Op == ir.OpAdd:
		a.add(e.Args[0], factor, expand)
		a.add(e.Args[1], factor, expand)
	case e.Op == ir.OpSub:
		a.add(e.Args[0], factor, expand)
		a.add(e.Args[1], exact.Neg(factor), expand)
	case e.Op == ir.OpNeg:
		a.add(e.Args[0], exact.Neg(factor), expand)
	case e.Op == ir.OpMul && isNumber(e.Args[0]):
		a.add(e.Args[1], exact.Mul(factor, e.Args[0].Value), expand)
	case e.Op == ir.OpMul && isNumber(e.Args[1]):
		a.add(e.Args[0], exact.Mul(factor, e.Args[1].Value), expand)
	case e.Op == ir.OpDiv && isNumber(e.Args[1]) && e.Args[1].Value.Sign() != 0:
		a.add(e.Args[0], exact.Quo(factor, e.Args[1].Value), expand)
	default:
		a.addTerm(e, factor)
	}
}

func (a *affine) addTerm(e *ir.Expr, factor exact.Value) {
	if i := slices.IndexFunc(a.terms, func(t term) bool { return t.node == e }); i >= 0 {
		a.terms[i].factor = exact.Add(a.terms[i].factor, factor)
	} else {
		a.terms = append(a.terms, term{e, factor})
	}
}

// at returns the value of the form if every term has the value x.
func (a *affine) at(x exact.Value) exact.Value {
	sum := a.constant
	for _, t := range a.terms {
		sum = exact.Add(sum, exact.Mul(t.factor, x))
	}
	return sum
}
