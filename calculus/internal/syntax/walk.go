package syntax

import "slices"

// Root returns the name that a reference starts with, and its indices. The name is nil if x is no reference.
func Root(x Expr) (name *Ident, indices []*Index) {
	if indexed, ok := x.(*Index); ok {
		name, indices = Root(indexed.X)
		return name, append(indices, indexed)
	}
	name, _ = x.(*Ident)
	return name, nil
}

// Mentions reports whether a name occurs in x as a value.
func Mentions(x Expr, name string) bool {
	var parts []Expr
	switch x := x.(type) {
	case *Ident:
		return x.Name == name
	case *Paren:
		parts = []Expr{x.X}
	case *Unary:
		parts = []Expr{x.X}
	case *Binary:
		parts = []Expr{x.X, x.Y}
	case *IfExpr:
		parts = []Expr{x.Cond, x.Then, x.Else}
	case *ExprChoice:
		parts = slices.Concat(x.Weights, x.Values)
	case *Call:
		for _, arg := range x.Args {
			parts = append(parts, arg.Value)
		}
	case *Vector:
		parts = x.Elements
	case *Comprehension:
		parts = []Expr{x.Range, x.Element}
	case *Index:
		parts = []Expr{x.X, x.Index}
	case *Field:
		parts = []Expr{x.X}
	case *Range:
		parts = []Expr{x.From, x.To}
	}
	return slices.ContainsFunc(parts, func(part Expr) bool { return Mentions(part, name) })
}
