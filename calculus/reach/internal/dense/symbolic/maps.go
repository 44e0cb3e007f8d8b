package symbolic

import (
	"fmt"
	"math"
	"math/bits"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/reach/internal/dense/flow"
	"github.com/pccps/pccps/calculus/reach/internal/dense/spans"
)

// far bounds every index, which leaves room to compute with indexes in an int64.
const far = 1 << 50

// A coder tells where the values of a function lie among the whole numbers: the code of a whole
// number n is 2n, and that of anything between n and n + 1 is 2n + 1.
type coder struct {
	linear
	lib *library

	// For |i| < safe, the function is (a × i + b) / d.
	a, b, d, safe int64

	pages  map[int64]*[pageSize]int64 // for a function that is slow to compute: 2 × code + 1, or 0
	bounds map[spans.Span]spans.Span
}

const (
	pageBits = 10
	pageSize = 1 << pageBits
)

func (lib *library) coder(l linear) *coder {
	key := l.key("")
	if lib.coders[key] == nil {
		c := &coder{linear: l, lib: lib, pages: map[int64]*[pageSize]int64{}, bounds: map[spans.Span]spans.Span{}}
		if l.base == nil {
			c.useIntegers()
		}
		lib.hold(entryBytes + len(key))
		lib.coders[key] = c
	}
	return lib.coders[key]
}

func (c *coder) useIntegers() {
	a, slopeDenominator, smallSlope := c.slope.Reduced().Small()
	b, offsetDenominator, smallOffset := c.offset.Reduced().Small()
	length := func(n int64) int { return bits.Len64(uint64(max(n, -n))) }
	const room = 60
	if smallSlope && smallOffset && length(a)+length(offsetDenominator) < room && length(b)+length(slopeDenominator) < room &&
		length(slopeDenominator)+length(offsetDenominator) < room {
		c.a, c.b, c.d = a*offsetDenominator, b*slopeDenominator, slopeDenominator*offsetDenominator
		c.safe = 1 << (room - length(c.a))
	}
}

// code returns a number beyond 2 × far for a value that is.
func (c *coder) code(i int64) int64 {
	switch {
	case max(i, -i) < c.safe:
		q, r := divide(c.a*i+c.b, c.d)
		return 2*q + min(r, 1)
	case c.base == nil:
		return c.compute(i)
	}
	page := c.pages[i>>pageBits]
	if page == nil {
		c.lib.hold(8 * pageSize)
		page = new([pageSize]int64)
		c.pages[i>>pageBits] = page
	}
	entry := &page[i&(pageSize-1)]
	if *entry == 0 {
		c.lib.allowance.Poll(int(c.cost()))
		*entry = 2*c.compute(i) + 1
	}
	return *entry >> 1
}

func (c *coder) compute(i int64) int64 {
	v := c.at(i)
	floor := exact.Floor(v)
	n, fits := floor.Whole()
	switch {
	case !fits || max(n, -n) > far:
		return int64(v.Sign()) * 4 * far
	case exact.Equal(v, floor):
		return 2 * n
	}
	return 2*n + 1
}

// lookupWork is the work of one call of code, once the pages are filled.
const lookupWork = 8

// codes returns the least and greatest code on span.
func (c *coder) codes(span spans.Span) spans.Span {
	codes, known := c.bounds[span]
	if !known {
		codes = spans.Point(c.code(span.Lo)).Cover(spans.Point(c.code(span.Hi)))
		if !c.monotone() {
			c.lib.checkScan(span)
			for i := span.Lo + 1; i < span.Hi; i++ {
				c.lib.scan(lookupWork)
				codes = codes.Cover(spans.Point(c.code(i)))
			}
		}
		c.lib.hold(entryBytes)
		c.bounds[span] = codes
	}
	if max(-codes.Lo, codes.Hi) > 2*far {
		panic(unsupported("a value is too many grid steps from 0"))
	}
	return codes
}

// divide rounds down, for d > 0.
func divide(n, d int64) (quotient, remainder int64) {
	if quotient, remainder = n/d, n%d; remainder < 0 {
		return quotient - 1, remainder + d
	}
	return quotient, remainder
}

// stretch returns the node whose value at i is that of to at slope × i + offset.
func stretch(b *flow.Builder, slope, offset int64, to *flow.Node) *flow.Node {
	if slope == 1 {
		return b.Shift(offset, to)
	}
	return b.Remap(&flow.Map{
		Key: fmt.Sprint("linear ", slope, offset), Cost: 2, Jump: max(slope, -slope, 1), Constant: slope == 0,
		At: func(i int64) (int, int64) { return 0, slope*i + offset },
	}, to)
}

// wholeLinear returns the slope and offset of l if both are whole numbers.
func wholeLinear(l linear) (slope, offset int64, ok bool) {
	slope, wholeSlope := l.slope.Whole()
	offset, wholeOffset := l.offset.Whole()
	return slope, offset, l.base == nil && wholeSlope && wholeOffset
}

// nearest returns the node whose value at i is that of to at l(i), rounded with ties to even.
func (lib *library) nearest(b *flow.Builder, l linear, span spans.Span, to *flow.Node) *flow.Node {
	c := lib.coder(l.times(exact.Int(2)))
	c.codes(span)
	if slope, offset, ok := wholeLinear(l); ok {
		return stretch(b, slope, offset, to)
	}
	m := &flow.Map{Key: l.key("nearest "), Cost: lookupWork, At: func(i int64) (int, int64) {
		code := c.code(i)
		return 0, (code + 1 + code>>2&1) >> 2
	}}
	if slope := math.Abs(l.slope.Float()); l.base == nil && slope < far {
		m.Jump = int64(slope) + 1
	}
	return b.Remap(m, to)
}

// deal returns the node that sends i to lane (code + shift) mod len(lanes), at the quotient.
func deal(b *flow.Builder, key string, code func(int64) int64, shift int64, lanes []*flow.Node) *flow.Node {
	count := int64(len(lanes))
	return b.Remap(&flow.Map{Key: fmt.Sprint(key, shift), Cost: lookupWork, At: func(i int64) (int, int64) {
		index, lane := divide(code(i)+shift, count)
		return int(lane), index
	}}, lanes...)
}

// smear returns the node whose value at i is the mean of to at i + stride × k, for k drawn from the kernel.
func smear(b *flow.Builder, kernel *flow.Kernel, stride int64, to *flow.Node) *flow.Node {
	if stride == 1 {
		return b.Window(kernel, to)
	}
	lanes := make([]*flow.Node, stride)
	for lane := range stride {
		lanes[lane] = b.Window(kernel, stretch(b, stride, lane, to))
	}
	return deal(b, "stride ", func(i int64) int64 { return i }, 0, lanes)
}
