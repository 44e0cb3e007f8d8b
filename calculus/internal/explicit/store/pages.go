// Package store holds the analyzer's large collections. They grow by pages, so that growth copies
// nothing, hold no pointer per item, and charge what they allocate to a budget.
package store

import (
	"math"

	"github.com/pccps/pccps/calculus/internal/budget"
)

const (
	pageBits  = 16
	pageSize  = 1 << pageBits
	firstPage = 64 // small models should not pay for whole pages
)

// A Vector is a list that only grows.
type Vector[T any] struct {
	pages  [][]T
	length int
}

func (v *Vector[T]) Len() int { return v.length }

// At returns the place of an item, which is valid until the next Append.
func (v *Vector[T]) At(i int) *T { return &v.pages[i>>pageBits][i%pageSize] }

// Append adds an item. The length stays within an int32.
func (v *Vector[T]) Append(b *budget.Budget, item T) {
	switch {
	case v.length == math.MaxInt32:
		b.Overflow()
	case v.length == 0:
		v.pages = [][]T{budget.Make[T](b, firstPage)}
	case v.length%pageSize == 0:
		v.pages = append(v.pages, budget.Make[T](b, pageSize))
	case v.length == len(v.pages[0]):
		longer := budget.Make[T](b, 2*v.length)
		copy(longer, v.pages[0])
		v.pages[0] = longer
	}
	*v.At(v.length) = item
	v.length++
}

// An Arena keeps many short lists.
type Arena[T any] struct {
	pages [][]T
}

// A Span is the place of a list in an Arena. The zero Span is the empty list.
type Span struct {
	page, offset uint16
	length       uint32
}

// Add stores a copy of items.
func (a *Arena[T]) Add(b *budget.Budget, items []T) Span {
	if len(items) == 0 {
		return Span{}
	}
	last := len(a.pages) - 1
	if last < 0 || len(a.pages[last])+len(items) > cap(a.pages[last]) {
		if last++; last > math.MaxUint16 || len(items) > math.MaxInt32 {
			b.Overflow()
		}
		size := max(len(items), firstPage<<min(last, pageBits-6))
		a.pages = append(a.pages, budget.Make[T](b, size)[:0])
	}
	span := Span{page: uint16(last), offset: uint16(len(a.pages[last])), length: uint32(len(items))}
	a.pages[last] = append(a.pages[last], items...)
	return span
}

// Get returns a stored list, which never moves.
func (a *Arena[T]) Get(s Span) []T {
	if s.length == 0 {
		return nil
	}
	return a.pages[s.page][s.offset:][:s.length:s.length]
}
