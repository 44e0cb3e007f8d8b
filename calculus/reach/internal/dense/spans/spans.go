// Package spans holds sets of whole numbers as sorted lists of intervals.
package spans

import (
	"cmp"
	"slices"
	"sort"
)

// A Span is the numbers from Lo to Hi, both included. It is empty if Lo > Hi.
type Span struct{ Lo, Hi int64 }

// Everything holds every index in use, and leaves room to shift it without overflow.
var Everything = Span{-1 << 61, 1 << 61}

// Point returns the span of one number.
func Point(i int64) Span { return Span{i, i} }

func (s Span) Empty() bool { return s.Lo > s.Hi }

func (s Span) Len() int64 { return s.Hi - s.Lo + 1 }

// Meet returns the numbers in both spans.
func (s Span) Meet(t Span) Span { return Span{max(s.Lo, t.Lo), min(s.Hi, t.Hi)} }

// Cover returns the least span that holds both.
func (s Span) Cover(t Span) Span { return Span{min(s.Lo, t.Lo), max(s.Hi, t.Hi)} }

func (s Span) Shift(by int64) Span { return Span{s.Lo + by, s.Hi + by} }

// Last returns the last number of s that is good, or s.Lo - 1. The good numbers must come first.
func (s Span) Last(good func(int64) bool) int64 {
	if good(s.Hi) {
		return s.Hi
	}
	yes, no := s.Lo-1, s.Hi
	for no-yes > 1 {
		if middle := yes + (no-yes)/2; good(middle) {
			yes = middle
		} else {
			no = middle
		}
	}
	return yes
}

// A Set is a rising list of spans that are not empty and do not touch. Operations never change their operands.
type Set []Span

// Of returns the union of the spans in list, which it takes over.
func Of(list ...Span) Set {
	slices.SortFunc(list, func(a, b Span) int { return cmp.Compare(a.Lo, b.Lo) })
	set := Set(list[:0])
	for _, span := range list {
		set = set.push(span, 1)
	}
	return set
}

// push adds a span that starts no earlier than the last one, and joins the two if at most reach apart.
func (s Set) push(span Span, reach int64) Set {
	switch last := len(s) - 1; {
	case span.Empty():
	case last >= 0 && span.Lo <= s[last].Hi+reach:
		s[last].Hi = max(s[last].Hi, span.Hi)
	default:
		s = append(s, span)
	}
	return s
}

// Hull returns the least span that holds s, which must not be empty.
func (s Set) Hull() Span { return Span{s[0].Lo, s[len(s)-1].Hi} }

// Len counts the numbers in s.
func (s Set) Len() (n int64) {
	for _, span := range s {
		n += span.Len()
	}
	return n
}

// from drops the spans that end before i.
func (s Set) from(i int64) Set {
	return s[sort.Search(len(s), func(k int) bool { return s[k].Hi >= i }):]
}

func (s Set) Has(i int64) bool {
	s = s.from(i)
	return len(s) > 0 && s[0].Lo <= i
}

func (s Set) Union(t Set) Set {
	if len(s) == 0 {
		return t
	}
	if len(t) == 0 {
		return s
	}
	var union Set
	for len(s)+len(t) > 0 {
		if len(s) == 0 || len(t) > 0 && t[0].Lo < s[0].Lo {
			s, t = t, s
		}
		union, s = union.push(s[0], 1), s[1:]
	}
	return union
}

// Meet returns the numbers in both sets.
func (s Set) Meet(t Set) Set {
	if len(s) > len(t) {
		s, t = t, s
	}
	var both Set
	for _, span := range s {
		t = t.from(span.Lo)
		for k := 0; k < len(t) && t[k].Lo <= span.Hi; k++ {
			both = append(both, span.Meet(t[k]))
		}
	}
	return both
}

// Within returns the numbers of s that are in span.
func (s Set) Within(span Span) Set { return s.Meet(Of(span)) }

func (s Set) Minus(t Set) Set {
	var rest Set
	for _, span := range s {
		t = t.from(span.Lo)
		for k := 0; k < len(t) && t[k].Lo <= span.Hi; k++ {
			rest = rest.push(Span{span.Lo, t[k].Lo - 1}, 1)
			span.Lo = t[k].Hi + 1
		}
		rest = rest.push(span, 1)
	}
	return rest
}

// Plus returns every sum of a number in s and one in by.
func (s Set) Plus(by Span) Set {
	var sums Set
	for _, span := range s {
		sums = sums.push(Span{span.Lo + by.Lo, span.Hi + by.Hi}, 1)
	}
	return sums
}

// Bridged fills the gap between any two spans that are at most reach apart.
func (s Set) Bridged(reach int64) Set {
	var bridged Set
	for _, span := range s {
		bridged = bridged.push(span, reach)
	}
	return bridged
}
