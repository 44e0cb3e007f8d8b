package ssa

import "slices"

// mostVariables is how many masks a truth table may be of.
const mostVariables = 5

// A formula is a mask as a function of a few others. It is canonical, so that the paths of a
// conditional are seen to add up to the mask that they split.
type formula struct {
	variables [mostVariables]Value // rising, and each matters
	count     int8
	table     uint32 // bit i is its truth where variable j has the truth of bit j of i
}

func variable(v Value) formula { return formula{[mostVariables]Value{v}, 1, 0b10} }

// patterns are the truth tables of the variables.
var patterns = [mostVariables]uint32{0xaaaaaaaa, 0xcccccccc, 0xf0f0f0f0, 0xff00ff00, 0xffff0000}

// over returns f's table on more variables, repeated to fill the word.
func (f *formula) over(variables []Value) (table uint32) {
	var columns [mostVariables]uint32
	for j, v := range f.variables[:f.count] {
		columns[j] = patterns[slices.Index(variables, v)]
	}
	for row := range 1 << f.count {
		term := -(f.table >> row & 1)
		for j := range f.count {
			term &= columns[j] ^ (uint32(row>>j&1) - 1)
		}
		table |= term
	}
	return table
}

// canonical drops the variables that do not matter.
func canonical(variables []Value, table uint32) (f formula) {
	var positions [mostVariables]int
	for j, v := range variables {
		if (table>>(1<<j)^table)&^patterns[j] != 0 {
			f.variables[f.count], positions[f.count] = v, j
			f.count++
		}
	}
	for row := range 1 << f.count {
		wide := 0
		for j := range f.count {
			wide |= row >> j & 1 << positions[j]
		}
		f.table |= table >> wide & 1 << row
	}
	return f
}

// combined returns the formula of an operation on masks. An operand with many variables counts as one,
// unless it has all those of the other.
func (b *Builder) combined(op Op, x, y Value) formula {
	if b.nodes[x].logic.count < b.nodes[y].logic.count {
		x, y = y, x
	}
	var buffer [2 * mostVariables]Value
	for f, g, tries := b.nodes[x].logic, b.nodes[y].logic, 0; ; tries++ {
		variables := append(append(buffer[:0], f.variables[:f.count]...), g.variables[:g.count]...)
		slices.Sort(variables)
		variables = slices.Compact(variables)
		if len(variables) == int(f.count) || len(variables) <= mostVariables && f.count < mostVariables {
			return canonical(variables, uint32(evaluateBits(op, uint64(f.over(variables)), uint64(g.over(variables)), 0)))
		}
		if f = b.opaque(x); tries > 0 {
			g = b.opaque(y)
		}
	}
}

// Simple has a mask of several variables count as one from now on, so that the logic built on it stays within reach.
func (b *Builder) Simple(v Value) {
	if b.nodes[v].logic.count > 2 {
		b.nodes[v].logic = b.opaque(v)
		if n := &b.nodes[v]; n.op == Not {
			b.nodes[n.args[0]].logic = variable(n.args[0])
		}
	}
}

// opaque returns a mask as a variable, or as the negation of one.
func (b *Builder) opaque(v Value) formula {
	if n := &b.nodes[v]; n.op == Not {
		return formula{[mostVariables]Value{n.args[0]}, 1, 0b01}
	}
	return variable(v)
}

// Bool returns a constant mask.
func Bool(holds bool) Value {
	if holds {
		return True
	}
	return False
}

func (b *Builder) And(x, y Value) Value    { return b.bitwise(And, x, y) }
func (b *Builder) Or(x, y Value) Value     { return b.bitwise(Or, x, y) }
func (b *Builder) Xor(x, y Value) Value    { return b.bitwise(Xor, x, y) }
func (b *Builder) AndNot(x, y Value) Value { return b.bitwise(And, x, b.Not(y)) }

// Not returns the other lanes. The operations that use it mostly absorb it.
func (b *Builder) Not(x Value) Value {
	switch n := b.nodes[x]; n.op {
	case Const:
		return Bool(x == False)
	case Not:
		return n.args[0]
	}
	v, f := b.number(operation{op: Not, mask: true, args: [4]Value{x}}), b.nodes[x].logic
	f.table ^= uint32(1<<(1<<f.count) - 1)
	b.nodes[v].logic = f
	return v
}

func (b *Builder) bitwise(op Op, x, y Value) Value {
	if !b.IsMask(x) {
		return b.commutative(op, x, y)
	}
	switch x, y = min(x, y), max(x, y); {
	case x == True && op == Xor:
		return b.Not(y)
	case x == True && op == And, x == False && op != And:
		return y
	case x == True || x == False:
		return x
	}
	f := b.combined(op, x, y)
	// Of a formula and its negation, the one that is false when all its variables are stands for both.
	negated := f.table&1 == 1
	if negated {
		f.table ^= uint32(1<<(1<<f.count) - 1)
	}
	v := b.formulas[f]
	if !b.Available(v) {
		v = b.realised(f, op, x, y, negated)
		b.formulas[f] = v
	}
	if negated {
		return b.Not(v)
	}
	return v
}

// realised makes the mask f, which is x op y or, if negated, its negation.
func (b *Builder) realised(f formula, op Op, x, y Value, negated bool) Value {
	switch f.count {
	case 0:
		return False
	case 1:
		return f.variables[0]
	case 2:
		x, y, op, negated = f.variables[0], f.variables[1], [...]Op{0b1000: And, 0b1110: Or, 0b0110: Xor, 0b0010: And, 0b0100: And}[f.table], false
		switch f.table {
		case 0b0010:
			y = b.Not(y)
		case 0b0100:
			x = b.Not(x)
		}
	}
	notX, notY := b.nodes[x].op == Not, b.nodes[y].op == Not
	if notX {
		x = b.Not(x)
	}
	if notY {
		y = b.Not(y)
	}
	switch {
	case op == Xor:
		negated = negated != (notX != notY)
	case notX && notY:
		op, negated = And+Or-op, !negated
	case notX || notY:
		if notX == (op == And) {
			x, y = y, x
		}
		op, negated = AndNot, negated != (op == Or)
	}
	v := b.number(operation{op: op, mask: true, args: [4]Value{x, y}})
	if b.nodes[v].logic = f; negated {
		b.nodes[v].logic.table ^= uint32(1<<(1<<f.count) - 1)
		return b.Not(v)
	}
	return v
}
