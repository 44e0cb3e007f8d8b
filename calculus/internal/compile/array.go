package compile

import (
	"cmp"
	"fmt"
	"iter"
	"slices"
	"strconv"
	"strings"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/syntax"
	"github.com/pccps/pccps/calculus/internal/table"
)

// stack makes an array of rows, which must be of one shape.
func (c context) stack(at syntax.Node, rows []value) value {
	if vague, open := c.vague(ir.OpIf, rows...); open {
		return vague
	}
	result := value{sizes: []int{len(rows)}}
	for i, row := range rows {
		if !slices.Equal(row.sizes, rows[0].sizes) {
			return c.invalid(at, "element %d of this vector is %s, but the first is %s", i+1, shapeText(row.sizes), shapeText(rows[0].sizes))
		}
		if result.elements = append(result.elements, row.elements...); len(result.elements) > maxElements {
			return c.invalid(at, "an array may have at most %d elements", maxElements)
		}
	}
	if c.charge(len(result.elements) / 8); len(rows) > 0 {
		result.sizes = append(result.sizes, rows[0].sizes...)
	}
	return result
}

// whole evaluates a whole number that must be known before anything runs. It reports false if it is not known
// yet, or after an error.
func (c context) whole(x syntax.Expr, user string) (int, bool) {
	v := c.numbers(x, user)
	e := c.one(x, v, user)
	c.survey.wantConstant(e)
	n, whole := e.Value.Whole()
	switch {
	case e.Op != ir.OpConst && (v.open || c.dead):
		c.guessed = c.guessed || !c.dead
	case e.Op != ir.OpConst:
		c.Errorf(x, "%s must be known before anything runs, but %s is not constant", user, abridged(x))
	case !whole || n != int64(int32(n)):
		c.Errorf(x, "%s needs a whole number within ±2^31, but %s is %s; the limit for the size of an array is %d", user, abridged(x), e.Value, maxElements)
	default:
		return int(n), true
	}
	return 0, false
}

// span evaluates a range, which is empty if it ends before it starts.
func (c context) span(x *syntax.Range) (first, count int, known bool) {
	first, firstKnown := c.whole(x.From, "a range")
	last, lastKnown := c.whole(x.To, "a range")
	if count = max(last-first+1, 0); firstKnown && lastKnown && count > maxElements {
		c.Errorf(x, "this range has %d values, but the limit is %d", count, maxElements)
	}
	return first, count, firstKnown && lastKnown && count <= maxElements
}

// iterations yields a context for each value of a loop's index. If the range is not known yet, it yields one with
// an open index, and false.
func (c context) iterations(loop syntax.Loop) iter.Seq2[context, bool] {
	first, count, known := c.span(loop.Range)
	with := func(index value) context {
		inner := c
		inner.scope, inner.query = c.scope.child(), c.noQuery()
		inner.scope.names[loop.Name.Name] = index
		return inner
	}
	return func(yield func(context, bool) bool) {
		if !known {
			yield(with(openValue(opaque())), false)
			return
		}
		for i := range count {
			if c.errs.Full() || c.exhausted(loop.Name) || !yield(with(scalar(integer(first+i))), true) {
				return
			}
		}
	}
}

func (c context) comprehension(x *syntax.Comprehension) value {
	var rows []value
	elements := 0
	for inner, known := range c.iterations(x.Loop) {
		row := inner.value(x.Element)
		if rows, elements = append(rows, row), elements+len(row.elements); !known {
			rows = append(rows, openValue(opaque()))
		} else if elements > maxElements {
			break
		}
	}
	if c.nodes >= maxNodes || c.errs.Full() {
		return openValue(opaque())
	}
	return c.stack(x, rows)
}

// index compiles x, whose operand is array.
func (c context) index(x *syntax.Index, array value) value {
	if _, ranged := x.Index.(*syntax.Range); ranged || array.open || array.sizes == nil {
		return c.slice(x, array)
	}
	index := c.numbers(x.Index, "an index")
	if vague, open := c.vague(ir.OpIf, array, value{open: index.open}); open {
		return vague
	}
	e := c.one(x.Index, index, "an index")
	if e.Op != ir.OpConst {
		return c.pick(x, array, e)
	}
	if i, whole := e.Value.Whole(); whole && 1 <= i && i <= int64(array.sizes[0]) {
		return array.row(int(i) - 1)
	}
	return c.outOfRange(x, e.Value.String(), array)
}

func (c context) outOfRange(x *syntax.Index, index string, array value) value {
	if c.dead {
		return openValue(opaque())
	}
	return c.invalid(x.Index, "%s has no element %s: its indices are the whole numbers from 1 to %d", abridged(x.X), index, array.sizes[0])
}

// slice compiles an index that is a range, or that has no array to go into.
func (c context) slice(x *syntax.Index, array value) value {
	first, count, known := 0, 0, false
	if span, ranged := x.Index.(*syntax.Range); ranged {
		first, count, known = c.span(span)
	} else {
		c.number(x.Index, "an index")
	}
	if !array.open && array.sizes == nil {
		return c.invalid(x, "%s is a single value, so it takes no index", abridged(x.X))
	}
	if vague, open := c.vague(ir.OpIf, array, value{open: !known}); open {
		return vague
	}
	switch last := first + count - 1; {
	case count == 0:
		return array.rows(0, 0)
	case first < 1:
		return c.outOfRange(x, strconv.Itoa(first), array)
	case last > array.sizes[0]:
		return c.outOfRange(x, strconv.Itoa(last), array)
	default:
		return array.rows(first-1, last)
	}
}

func (c context) lookup(x *syntax.Index, table []exact.Value, index *ir.Expr) *ir.Expr {
	e := c.node(x.Index, ir.OpLookup, abridged(x.X), 0, index)
	for _, entry := range table {
		e.Kinds |= entry.Kind()
	}
	e.Table, e.Kinds = table, cmp.Or(e.Kinds, exact.AnyKind)
	c.charge(len(table) / 64)
	return e
}

// checked returns an index that faults unless it is in the range of an array, and may be used many times.
func (c context) checked(x *syntax.Index, array value, index *ir.Expr) *ir.Expr {
	identity, _ := constants(positions(array.sizes[0] + 1)[1:])
	return c.share(scalar(c.lookup(x, identity, index))).elements[0]
}

// pick takes the row of an array at an index that is computed at run time: from a table if the array is
// constant, and else by a binary search.
func (c context) pick(x *syntax.Index, array value, index *ir.Expr) value {
	rows := array.sizes[0]
	if rows == 0 {
		return c.outOfRange(x, abridged(x.Index), array)
	}
	if _, constant := constants(array.elements); !constant {
		index = c.checked(x, array, index)
	} else if len(array.elements) > rows {
		index = c.share(scalar(index)).elements[0]
	}
	return array.row(0).each(func(column int, _ *ir.Expr) *ir.Expr {
		candidates := make([]*ir.Expr, rows)
		for i := range candidates {
			candidates[i] = array.elements[i*len(array.elements)/rows+column]
		}
		if table, constant := constants(candidates); constant {
			return c.lookup(x, table, index)
		}
		if c.charge(2 * rows); rows == 1 { // the index must still be checked
			candidates = append(candidates, candidates[0])
		}
		return c.search(x, candidates, 0, func(i int) *ir.Expr { return c.apply(x, ir.OpLe, index, integer(i)) })
	})
}

// search returns the candidate that a binary search finds. before(i) says that it is among the first i, of
// which skipped come before these.
func (c context) search(at syntax.Node, candidates []*ir.Expr, skipped int, before func(i int) *ir.Expr) *ir.Expr {
	half := len(candidates) / 2
	if half == 0 {
		return candidates[0]
	}
	return c.branch(at, before(skipped+half), c.search(at, candidates[:half], skipped, before), c.search(at, candidates[half:], skipped+half, before))
}

// An alternative is a part of an array that a reference means if a condition holds.
type alternative struct {
	condition *ir.Expr
	part      value
}

// alternatives applies the indices of a reference to an array of variables or channels. There are several if an
// index is computed at run time, and then the condition of the first checks it. There are none if the
// reference is not known yet, or is wrong.
func (c context) alternatives(array value, indices []*syntax.Index) []alternative {
	list := []alternative{{ir.Const(exact.Bool(true)), array}}
	for _, x := range indices {
		var index *ir.Expr
		if _, ranged := x.Index.(*syntax.Range); !ranged {
			v := c.numbers(x.Index, "an index")
			c.survey.wantConstant(v.elements...)
			if index = c.one(x.Index, v, "an index"); v.open {
				c.guessed = true
				return nil
			}
		}
		var narrower []alternative
		for _, a := range list {
			if index == nil || index.Op == ir.OpConst || a.part.sizes == nil {
				narrower = append(narrower, alternative{a.condition, c.index(x, a.part)})
				continue
			}
			checked := c.checked(x, a.part, index)
			for i := 0; i < a.part.sizes[0] && !c.exhausted(x); i++ {
				narrower = append(narrower, alternative{c.connect(x, ir.OpAnd, a.condition, c.apply(x, ir.OpEq, checked, integer(i+1))), a.part.row(i)})
			}
		}
		list = narrower
	}
	return slices.DeleteFunc(list, func(a alternative) bool { return a.part.open })
}

// field compiles a name under a label with an index, such as unit[3].temp.
func (c context) field(x *syntax.Field) value {
	name, known := c.path(x)
	if !known {
		return openValue(opaque())
	}
	if _, declared := c.scope.lookup(name); !declared && c.dead {
		return openValue(opaque())
	}
	root := x.X
	for indexed, ok := root.(*syntax.Index); ok; indexed, ok = root.(*syntax.Index) {
		root = indexed.X
	}
	return c.ident(&syntax.Ident{At: syntax.At{Pos: root.Position()}, Name: name})
}

// path spells out a label or a name under one, with the values of its indices.
func (c context) path(x syntax.Expr) (name string, known bool) {
	switch x := x.(type) {
	case *syntax.Ident:
		return x.Name, true
	case *syntax.Field:
		name, known = c.path(x.X)
		return name + "." + x.Name, known
	case *syntax.Index:
		if _, ranged := x.Index.(*syntax.Range); !ranged {
			name, known = c.path(x.X)
			index, whole := c.whole(x.Index, "the index of a label")
			return fmt.Sprintf("%s[%d]", name, index), known && whole
		}
	}
	c.Errorf(x, "expected a label, such as unit[3]; for several, write [unit[i].name for i in 1..n]")
	return "", false
}

// column compiles NAME.column of a table.
func (c context) column(x *syntax.Ident, t *table.Table, name string) value {
	if name == "" {
		return c.invalid(x, "%[1]s is a table; name one of its columns, as in %[1]s.column", x.Name)
	}
	numbers, fault := t.Column(name, x.Pos)
	if fault != nil {
		c.errs.Add(fault)
		return openValue(opaque())
	}
	key := [2]string{strings.TrimSuffix(x.Name, name), name}
	if _, made := c.columns[key]; !made {
		c.columns[key] = constantValue(exact.Pack([]int{len(numbers)}, numbers))
	}
	return c.columns[key]
}
