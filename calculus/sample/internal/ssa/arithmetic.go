package ssa

import (
	"math/bits"

	"github.com/pccps/pccps/calculus/sample/internal/random"
)

// pure returns an operation from Add to Equal, folded if its operands are constant.
func (b *Builder) pure(op Op, imm uint64, args ...Value) Value {
	o, constant := operation{op: op, mask: Less <= op && op <= Equal, imm: imm}, true
	for i, arg := range args {
		o.args[i], constant = arg, constant && b.nodes[arg].op == Const
	}
	if !constant {
		return b.number(o)
	}
	result := Evaluate(op, b.nodes[o.args[0]].imm, b.nodes[o.args[1]].imm, b.nodes[o.args[2]].imm, imm)
	if o.mask {
		return Bool(result != 0)
	}
	return b.Word(result)
}

// ordered puts the operands of a commutative operation in one order, with a constant last.
func (b *Builder) ordered(x, y Value) (Value, Value) {
	if first, second := b.nodes[x].op == Const, b.nodes[y].op == Const; first && !second || first == second && x > y {
		return y, x
	}
	return x, y
}

func (b *Builder) commutative(op Op, x, y Value) Value {
	x, y = b.ordered(x, y)
	return b.pure(op, 0, x, y)
}

func (b *Builder) is(v Value, x float64) bool {
	k, constant := b.Constant(v)
	return constant && k == x
}

// Add returns x + y. Like the operations below, it may give a zero either sign.
func (b *Builder) Add(x, y Value) Value {
	switch {
	case b.is(x, 0):
		return y
	case b.is(y, 0):
		return x
	}
	return b.commutative(Add, x, y)
}

func (b *Builder) Sub(x, y Value) Value {
	if k, constant := b.Constant(y); constant {
		return b.Add(x, b.Number(-k))
	}
	return b.pure(Sub, 0, x, y)
}

func (b *Builder) Mul(x, y Value) Value {
	switch {
	case b.is(x, 1):
		return y
	case b.is(y, 1):
		return x
	}
	return b.commutative(Mul, x, y)
}

// MulAdd returns x × y + z. Unless the builder is Reproducible, the product may or may not be rounded.
func (b *Builder) MulAdd(x, y, z Value) Value {
	if b.compound && !b.Reproducible {
		return b.mulAdd(x, y, z, Loosely)
	}
	return b.Fused(x, y, z)
}

// Fused returns x × y + z, rounded once.
func (b *Builder) Fused(x, y, z Value) Value { return b.mulAdd(x, y, z, 0) }

func (b *Builder) mulAdd(x, y, z Value, how uint64) Value {
	switch {
	case b.is(z, 0):
		return b.Mul(x, y)
	case b.is(x, 1):
		return b.Add(y, z)
	case b.is(y, 1):
		return b.Add(x, z)
	case b.is(y, -1):
		return b.Sub(z, x)
	}
	x, y = b.ordered(x, y)
	return b.pure(MulAdd, how, x, y, z)
}

func (b *Builder) Plus(x Value, k float64) Value  { return b.Add(x, b.Number(k)) }
func (b *Builder) Times(x Value, k float64) Value { return b.Mul(x, b.Number(k)) }
func (b *Builder) Div(x, y Value) Value           { return b.pure(Div, 0, x, y) }
func (b *Builder) Min(x, y Value) Value           { return b.commutative(Min, x, y) }
func (b *Builder) Max(x, y Value) Value           { return b.commutative(Max, x, y) }
func (b *Builder) Sqrt(x Value) Value             { return b.pure(Sqrt, 0, x) }
func (b *Builder) Less(x, y Value) Value          { return b.pure(Less, 0, x, y) }
func (b *Builder) AtMost(x, y Value) Value        { return b.pure(AtMost, 0, x, y) }
func (b *Builder) Equal(x, y Value) Value         { return b.commutative(Equal, x, y) }
func (b *Builder) AddWords(x, y Value) Value      { return b.commutative(AddWords, x, y) }

// RoughReciprocal returns 1/x, within 2^-14 of itself.
func (b *Builder) RoughReciprocal(x Value) Value { return b.pure(Div, Loosely, b.Number(1), x) }

// Shift returns x shifted or rotated by n bits.
func (b *Builder) Shift(op Op, x Value, n int) Value { return b.pure(op, uint64(n), x) }

// AddIf returns x + y in the lanes of a mask, and x in the others.
func (b *Builder) AddIf(mask, x, y Value) Value {
	_, constantX := b.Constant(x)
	_, constantY := b.Constant(y)
	if mask == True || mask == False || constantX && constantY || b.is(x, 0) {
		return b.Select(mask, b.Add(x, y), x)
	}
	if n := b.nodes[y]; n.op == Select && b.is(n.args[1], 0) {
		mask, y = b.And(mask, n.args[2]), n.args[0]
	}
	return b.number(operation{op: AddIf, args: [4]Value{x, y, mask}})
}

// Select returns yes in the lanes of a mask, and no in the others. Both are numbers, or both masks.
func (b *Builder) Select(mask, yes, no Value) Value {
	switch {
	case mask == True || yes == no:
		return yes
	case mask == False:
		return no
	case b.IsMask(yes) && yes == True:
		return b.Or(mask, no)
	case b.IsMask(yes) && no == True:
		return b.Or(b.Not(mask), yes)
	case b.IsMask(yes):
		return b.Or(b.And(mask, yes), b.AndNot(no, mask))
	case b.nodes[mask].op == Not:
		return b.Select(b.nodes[mask].args[0], no, yes)
	}
	if n := b.nodes[no]; n.op == Select && n.args[0] == yes {
		return b.Select(b.Or(mask, n.args[2]), yes, n.args[1])
	}
	return b.number(operation{op: Select, args: [4]Value{yes, no, mask}})
}

// expand returns a compound operation, or else what it stands for.
func (b *Builder) expand(op Op, imm uint64, args [4]Value, expansion func() Value) Value {
	for _, arg := range args {
		if b.compound && arg != 0 && b.nodes[arg].op != Const {
			return b.number(operation{op: op, args: args, imm: imm})
		}
	}
	return expansion()
}

func (b *Builder) Abs(x Value) Value {
	return b.expand(Abs, 0, [4]Value{x}, func() Value { return b.And(x, b.Word(SignBit-1)) })
}

// Nearest returns x × y rounded to a whole number, as by MulAdd. The product must be within ±2^51.
func (b *Builder) Nearest(x, y Value) Value {
	return b.Plus(b.MulAdd(x, y, b.Number(Shifter)), -Shifter)
}

// Beyond returns the mask of the lanes in which |x| is not below limit, or either is NaN.
func (b *Builder) Beyond(x, limit Value) Value { return b.Not(b.Less(b.Abs(x), limit)) }

// Tail returns the low 52 bits of a word as a fraction, halved.
func (b *Builder) Tail(word Value) Value {
	return b.expand(Tail, 0, [4]Value{word}, func() Value {
		return b.Plus(b.Or(b.And(word, b.Word(FractionMask)), b.Number(0.5)), -0.5)
	})
}

// Signed returns x, negated where the top bit of a word is set.
func (b *Builder) Signed(x, word Value) Value { return b.Xor(x, b.And(word, b.Word(SignBit))) }

// rowOffset returns where the row of a word starts, for rows of 2^size bytes. It is always inside the table.
func (b *Builder) rowOffset(t *Table, word Value, size int) Value {
	if shift := int(t.Shift) - size; shift < 0 {
		word = b.Shift(ShiftLeft, word, -shift)
	} else if shift > 0 {
		word = b.Shift(ShiftRight, word, shift)
	}
	return b.And(word, b.Word(uint64(8*len(t.Numbers)-1<<size)))
}

// Gather returns the number in the row of a word.
func (b *Builder) Gather(t *Table, word Value) Value {
	return b.number(operation{op: Gather, args: [4]Value{b.rowOffset(t, word, 3)}, imm: b.table(t)})
}

// Cubic evaluates at x the polynomial in the row of a word.
func (b *Builder) Cubic(t *Table, word, x Value) Value {
	return b.number(operation{op: Cubic, args: [4]Value{b.rowOffset(t, word, 5), x}, imm: b.table(t)})
}

// OddQuantile returns a symmetric quantile function at the variate of a word, from the table of its size at each tail probability.
func (b *Builder) OddQuantile(t *Table, word Value) Value {
	return b.expand(OddQuantile, b.table(t), [4]Value{word}, func() Value { return b.Signed(b.Cubic(t, b.Tail(word), b.Tail(word)), word) })
}

// Random is a step of random.Next. Its state is in a cell of the host and the one after, and must not be loaded otherwise.
func (b *Builder) Random(state Cell) Value {
	if b.compound {
		word := b.effect(operation{op: Random, imm: uint64(state.Index)})
		b.kept = append(b.kept, word)
		return word
	}
	other := Cell{Index: state.Index + 1}
	s0, s1 := b.Load(state), b.Load(other)
	mixed := b.Xor(s0, s1)
	b.Store(state, b.Xor(b.Xor(b.Shift(Rotate, s0, 49), mixed), b.Shift(ShiftLeft, mixed, 21)))
	b.Store(other, b.Shift(Rotate, mixed, 28))
	return b.AddWords(b.Shift(Rotate, b.AddWords(s0, s1), 17), s0)
}

// Threefry returns one half of random.Threefry.
func (b *Builder) Threefry(key, counter [2]Value, half int) Value {
	return b.expand(Threefry, uint64(half), [4]Value{key[0], key[1], counter[0], counter[1]}, func() Value {
		keys := [3]Value{key[0], key[1], b.Xor(b.Xor(key[0], key[1]), b.Word(random.KeyParity))}
		x := [2]Value{b.AddWords(counter[0], key[0]), b.AddWords(counter[1], key[1])}
		for round, rotation := range random.Rotations {
			x[0] = b.AddWords(x[0], x[1])
			x[1] = b.Xor(b.Shift(Rotate, x[1], rotation), x[0])
			if n := round/4 + 1; round%4 == 3 {
				x = [2]Value{b.AddWords(x[0], keys[n%3]), b.AddWords(x[1], b.AddWords(keys[(n+1)%3], b.Word(uint64(n))))}
			}
		}
		return x[half]
	})
}

// NewTable returns a table with room for at least so many numbers.
func NewTable(numbers int, shift uint8) *Table {
	return &Table{Numbers: make([]float64, 1<<bits.Len(uint(numbers-1))), Shift: shift}
}
