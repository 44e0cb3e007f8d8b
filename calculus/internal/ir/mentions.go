package ir

import "slices"

// Exprs lists the expressions of a block.
func (b *Block) Exprs() []*Expr {
	exprs := slices.Clone(b.Lets)
	for _, assign := range b.Assigns {
		exprs = append(exprs, assign.Value)
	}
	return exprs
}

// Exprs lists the expressions of an observable. A nil o has none.
func (o *Observable) Exprs() []*Expr {
	if o == nil {
		return nil
	}
	exprs := []*Expr{o.Body}
	for _, atom := range o.Atoms {
		exprs = append(exprs, atom.Operands...)
	}
	return exprs
}

// Mentioned tells, for each variable, whether any of exprs reads it.
func (s *System) Mentioned(exprs []*Expr) []bool {
	mentioned := make([]bool, len(s.Vars))
	for _, e := range exprs {
		for node := range e.Nodes() {
			if node.Op == OpVar {
				mentioned[node.Index] = true
			}
		}
	}
	return mentioned
}
