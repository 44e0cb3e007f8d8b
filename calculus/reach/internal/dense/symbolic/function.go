package symbolic

import (
	"encoding/binary"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/reach/internal/dense/flow"
	"github.com/pccps/pccps/calculus/reach/internal/dense/spans"
)

// A function is an operation of the model on two functions of one whole number.
type function struct {
	id    int // from 1
	op    *ir.Expr
	a, b  linear
	trend int
	cost  float64
}

func (f *function) at(i int64) exact.Value { return ir.Apply(f.op, f.a.at(i), f.b.at(i)) }

// A library makes each function once, and remembers what scanning it has shown.
type library struct {
	allowance *budget.Budget
	functions map[string]*function
	runs      map[string][]spans.Span // by property: where it is known not to change
	coders    map[string]*coder

	scanned, mostScanned int64 // indexes at which a function has been computed one by one
	held                 int64 // bytes
}

func newLibrary(allowance *budget.Budget) *library {
	return &library{allowance: allowance, functions: map[string]*function{}, runs: map[string][]spans.Span{}, coders: map[string]*coder{}}
}

// scan accounts for one more index of a scan.
func (lib *library) scan(work float64) {
	if lib.scanned++; lib.scanned > lib.mostScanned {
		flow.Decline(tooManyValues)
	}
	lib.allowance.Poll(int(work))
}

// checkScan refuses at once a scan that could never be finished.
func (lib *library) checkScan(span spans.Span) {
	if span.Len() > lib.mostScanned {
		panic(unsupported(tooManyValues))
	}
}

const tooManyValues = "a nonlinear expression takes far more values than the runs reach"

// compose returns op applied to a and b. For a unary op, b is flat.
func (lib *library) compose(op *ir.Expr, a, b linear) linear {
	key := binary.AppendVarint(binary.AppendVarint([]byte{byte(op.Op)}, op.Scale), int64(op.Index))
	for _, element := range op.Table {
		key = exact.Append(key, element)
	}
	key = b.appendKey(a.appendKey(key))
	f := lib.functions[string(key)]
	if f == nil {
		f = &function{id: len(lib.functions) + 1, op: op, a: a, b: b, cost: a.cost() + b.cost()}
		switch op.Op {
		case ir.OpFloor, ir.OpCeil, ir.OpRound, ir.OpStore, ir.OpSqrt: // of the irrational ones, only sqrt is correctly rounded
			f.trend = a.trend()
		case ir.OpAdd:
			f.trend = (a.trend() + b.trend()) / 2
		}
		if irrational(op.Op) {
			f.cost += 1000
		}
		lib.hold(entryBytes + len(key))
		lib.functions[string(key)] = f
	}
	return linear{zero, one, f}
}

func irrational(op ir.Op) bool { return op == ir.OpPow || op.Operator().Float != nil }

// A property is something about a function that may change from index to index.
type property struct {
	name string // the same for equal properties
	of   linear
	at   func(i int64) exact.Value
}

// comparison is whether l compares with 0 as op says. For == and != it is the sign, which is monotone if l is.
func comparison(l linear, op ir.Op) property {
	return property{"c" + string(rune(op)), l, func(i int64) exact.Value {
		sign := l.at(i).Sign()
		if op == ir.OpEq || op == ir.OpNe {
			return exact.Int(int64(sign))
		}
		return exact.Bool(ir.Ordered(op, sign))
	}}
}

func sameValue(l linear) property { return property{"v", l, l.at} }

// faultless is whether l is defined. A monotone function is defined between any two indexes at which it is.
func faultless(l linear) property {
	return property{"f", l, func(i int64) exact.Value { return exact.Bool(diag.Try(func() { l.at(i) }) == nil) }}
}

// run returns the last index of span up to which p stays as it is at the start.
func (lib *library) run(p property, span spans.Span) int64 {
	first := p.at(span.Lo)
	same := func(i int64) bool { return exact.Equal(p.at(i), first) }
	if p.of.monotone() {
		return span.Last(same)
	}
	lib.checkScan(span)
	key := p.of.key(p.name)
	known, cost := lib.runs[key], p.of.cost()
	last := span.Lo
	for last < span.Hi {
		if end := reachOf(known, last); end > last {
			last = end
			continue
		}
		if lib.scan(cost); !same(last + 1) {
			break
		}
		last++
	}
	if last > span.Lo && reachOf(known, span.Lo) < last {
		lib.hold(entryBytes + len(key))
		lib.runs[key] = append(known, spans.Span{Lo: span.Lo, Hi: last})
	}
	return min(last, span.Hi)
}

// reachOf returns the furthest end of the runs that hold i, or i.
func reachOf(runs []spans.Span, i int64) int64 {
	end := i
	for _, run := range runs {
		if run.Lo <= i {
			end = max(end, run.Hi)
		}
	}
	return end
}

// entryBytes is about what an entry of one of the library's tables takes, beside its key.
const entryBytes = 256

// hold charges for a part of the library, which outlasts a search.
func (lib *library) hold(bytes int) {
	lib.allowance.Charge(int64(bytes))
	lib.held += int64(bytes)
}
