// Package exact holds the values of the model language: exact rationals, booleans and names.
//
// A number is a pair of int64 while it fits and a big.Rat beyond. The pair is not kept in
// lowest terms, so values on one grid share a denominator and add without a division.
package exact

import (
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"
)

// A Kind is a sort of value. Kinds combine with | into sets.
type Kind uint8

// The kinds of value. None is what a send without a value carries.
const (
	Number Kind = 1 << iota
	Boolean
	Name
	None
	Vector  // only as what passes on a channel, whole, in a label or an input; no expression has this kind
	AnyKind = Number | Boolean | Name | None
)

func (k Kind) String() string {
	var words []string
	for i, word := range []string{"a number", "true or false", "a name", "no value", "a vector"} {
		if k&(1<<i) != 0 {
			words = append(words, word)
		}
	}
	return strings.Join(words, " or ")
}

// A Value is immutable. The zero Value has kind None. Compare with Equal, not ==.
type Value struct {
	n, d int64 // n/d when d > 0, else d is a tag
	ext  *extension
}

type extension struct {
	rat      *big.Rat
	name     string
	elements []Value
}

const (
	tagNone = -iota
	tagBoolean
	tagName
	tagBig
	tagVector
)

// Int returns the integer n.
func Int(n int64) Value { return Frac(n, 1) }

// Frac returns n/d for d > 0, keeping d as the denominator.
func Frac(n, d int64) Value {
	if n == math.MinInt64 { // kept out of the small form so that negation cannot overflow
		return FromRat(big.NewRat(n, d))
	}
	return Value{n: n, d: d}
}

// FromRat returns r, which the caller must not change afterwards.
func FromRat(r *big.Rat) Value {
	if n, d := r.Num(), r.Denom(); n.BitLen() < 64 && d.BitLen() < 64 {
		return Value{n: n.Int64(), d: d.Int64()}
	}
	return Value{d: tagBig, ext: &extension{rat: r}}
}

// Dyadic returns the finite f exactly.
func Dyadic(f float64) Value {
	const unit = 1 << 62
	if steps := f * unit; math.Abs(f) <= 1 && steps == math.Floor(steps) {
		return Frac(int64(steps), unit)
	}
	return FromRat(new(big.Rat).SetFloat64(f))
}

// Pack returns the array of the given sizes that has these elements, row by row. Without sizes that is
// the one element, or no value if there is none.
func Pack(sizes []int, elements []Value) Value {
	switch {
	case len(elements) == 0:
		return Value{}
	case len(sizes) == 0:
		return elements[0]
	}
	var rows []Value
	for row := range slices.Chunk(elements, len(elements)/sizes[0]) {
		rows = append(rows, Pack(sizes[1:], row))
	}
	return Value{n: int64(len(rows)), d: tagVector, ext: &extension{elements: rows}}
}

// Sizes returns the dimensions of a vector, and none for any other value.
func (v Value) Sizes() []int {
	if v.d != tagVector {
		return nil
	}
	return append([]int{int(v.n)}, v.ext.elements[0].Sizes()...)
}

// Unpack undoes Pack. A value that is no vector is its own one element.
func (v Value) Unpack() (elements []Value) {
	if v.d != tagVector {
		return []Value{v}
	}
	for _, row := range v.ext.elements {
		elements = append(elements, row.Unpack()...)
	}
	return elements
}

// Bool returns true or false.
func Bool(b bool) Value {
	if b {
		return Value{n: 1, d: tagBoolean}
	}
	return Value{d: tagBoolean}
}

// NewName returns the symbolic value with the given number and spelling.
func NewName(index int, name string) Value {
	return Value{n: int64(index), d: tagName, ext: &extension{name: name}}
}

// Kind returns the one kind of v.
func (v Value) Kind() Kind {
	switch {
	case v.d > 0 || v.d == tagBig:
		return Number
	case v.d == tagBoolean:
		return Boolean
	case v.d == tagName:
		return Name
	case v.d == tagVector:
		return Vector
	}
	return None
}

// True reports whether v is the boolean true.
func (v Value) True() bool { return v.d == tagBoolean && v.n == 1 }

// Code returns the number of a name, 0 or 1 for a boolean, and the numerator of a small number.
// A stored variable has its grid's scale as its denominator, so its Code counts grid steps.
func (v Value) Code() int64 { return v.n }

// Small returns a number as n/d, not always in lowest terms, if it is held in int64.
func (v Value) Small() (n, d int64, ok bool) { return v.n, v.d, v.d > 0 }

// Whole returns a number as an int64, if it is an integer that fits.
func (v Value) Whole() (int64, bool) {
	if v.d <= 0 || v.n%v.d != 0 {
		return 0, false
	}
	return v.n / v.d, true
}

// Rat returns a number as a fraction, which the caller must not change.
func (v Value) Rat() *big.Rat {
	if v.d == tagBig {
		return v.ext.rat
	}
	return big.NewRat(v.n, v.d)
}

// exactInFloat bounds the integers that float64 holds exactly.
const exactInFloat = 1 << 53

// Float returns the float64 nearest to a number, and the Code of any other value.
func (v Value) Float() float64 {
	switch {
	case v.Kind() != Number:
		return float64(v.n)
	case v.d > 0 && v.d <= exactInFloat && abs(v.n) <= exactInFloat:
		return float64(v.n) / float64(v.d)
	}
	f, _ := v.Rat().Float64()
	return f
}

// Bits returns the size of a big number, and 0 for any other value.
func (v Value) Bits() int {
	if v.d != tagBig {
		return 0
	}
	return max(v.ext.rat.Num().BitLen(), v.ext.rat.Denom().BitLen())
}

// Reduced returns a number in lowest terms, and any other value as it is.
func (v Value) Reduced() Value {
	if v.d <= 1 {
		return v
	}
	g := gcd(abs(v.n), v.d)
	return Value{n: v.n / g, d: v.d / g}
}

// Equal reports whether a and b are the same value. Values of different kinds differ.
func Equal(a, b Value) bool {
	switch {
	case a.d == b.d && a.d > tagBig:
		return a.n == b.n
	case a.d == tagVector && b.d == tagVector:
		return slices.EqualFunc(a.ext.elements, b.ext.elements, Equal)
	}
	return a.Kind() == Number && b.Kind() == Number && Cmp(a, b) == 0
}

// longestSpelled is the size in bits up to which String spells a number out.
const longestSpelled = 256

// String gives v as the language writes it: a decimal where one is exact, else a fraction.
// Only a number of more than 256 bits is abbreviated, and then starts with "≈".
func (v Value) String() string {
	switch v.Kind() {
	case Boolean:
		return strconv.FormatBool(v.True())
	case Name:
		return v.ext.name
	case None:
		return "no value"
	case Vector:
		texts := make([]string, v.n)
		for i, element := range v.ext.elements {
			texts[i] = element.String()
		}
		return "[" + strings.Join(texts, ", ") + "]"
	case Number, AnyKind:
	}
	r := v.Rat()
	if v.Bits() > longestSpelled {
		if f := v.Float(); f != 0 && !math.IsInf(f, 0) {
			return "≈" + strconv.FormatFloat(f, 'g', 12, 64)
		}
		return "≈" + strings.Repeat("-", max(-r.Sign(), 0)) + "2^" + strconv.Itoa(r.Num().BitLen()-r.Denom().BitLen())
	}
	if digits, exact := r.FloatPrec(); exact {
		return r.FloatString(digits)
	}
	return r.RatString()
}
