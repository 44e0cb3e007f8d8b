package random

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
)

const (
	// mostPacked bounds the joint outcomes of the draws that share a word. The closer that is to 2^52,
	// the more often the leading bits of the variate leave them in doubt.
	mostPacked = 1 << 38
	// finestWeight bounds the denominator of the weights of a choice that shares a word.
	finestWeight = 1 << 12
)

// A Layout gives each draw of a system's plants its word. Every slot takes the same words, whether
// or not it makes the draws, so the layout is the same for all questions about the system.
type Layout struct {
	// System is the one given, with a node of its own for each place where a plant draws.
	System *ir.System
	// Initial are the words of the start, and Tick those of each tick.
	Initial, Tick []*Word
	// Period is how many ticks share one word. It is 1 unless Tick is a single word with few outcomes.
	Period int
	Sites  map[*ir.Expr]Site

	drawing map[*ir.Expr]bool
}

// A Word serves one draw of any kind, or several with few outcomes. These are the digits, in mixed
// radix and the most significant first, of one whole number that is uniform below Outcomes.
type Word struct {
	Draws    []*ir.Expr
	Outcomes int64 // 0 for a draw that takes the variate whole
}

// A Site is a place where a plant draws.
type Site struct {
	Word  *Word
	Radix int64 // of its digit, or 0
}

// NewLayout lays out the draws of sys, in written order.
func NewLayout(sys *ir.System) *Layout {
	copied := *sys
	l := &Layout{System: &copied, Period: 1, Sites: map[*ir.Expr]Site{}, drawing: map[*ir.Expr]bool{}}
	copied.Plants = nil
	for _, original := range sys.Plants {
		plant := *original
		plant.Initialize = l.block(plant.Initialize, &l.Initial)
		plant.Evolve, plant.Measure = l.block(plant.Evolve, &l.Tick), l.block(plant.Measure, &l.Tick)
		copied.Plants = append(copied.Plants, &plant)
	}
	if len(l.Tick) == 1 && l.Tick[0].Outcomes > 1 {
		for word, each := l.Tick[0], l.Tick[0].Outcomes; word.Outcomes <= mostPacked/each; word.Outcomes *= each {
			l.Period++
		}
	}
	return l
}

func (l *Layout) block(b ir.Block, words *[]*Word) ir.Block {
	b = ir.Block{Lets: slices.Clone(b.Lets), Assigns: slices.Clone(b.Assigns)}
	for i, let := range b.Lets {
		b.Lets[i] = l.separate(let, words)
	}
	for i, assign := range b.Assigns {
		b.Assigns[i].Value = l.separate(assign.Value, words)
	}
	return b
}

func (l *Layout) draws(e *ir.Expr) bool {
	draws, known := l.drawing[e]
	if !known {
		draws = e.Distribution != nil || slices.ContainsFunc(e.Args, l.draws)
		l.drawing[e] = draws
	}
	return draws
}

// separate copies the nodes that lead to draws, since a shared node draws anew at each use.
func (l *Layout) separate(e *ir.Expr, words *[]*Word) *ir.Expr {
	if !l.draws(e) {
		return e
	}
	copied := *e
	copied.Args = make([]*ir.Expr, len(e.Args))
	for i, arg := range e.Args {
		copied.Args[i] = l.separate(arg, words)
	}
	if e.Draw != nil {
		draw := *e.Draw
		draw.Site, copied.Draw = &copied, &draw
	}
	if e.Distribution != nil {
		l.place(&copied, l.radix(e), words)
	}
	return &copied
}

func (l *Layout) place(e *ir.Expr, radix int64, words *[]*Word) {
	var word *Word
	for _, last := range slices.Backward(*words) {
		if radix > 0 && last.Outcomes > 0 {
			word = last
			break
		}
	}
	if word == nil || word.Outcomes > mostPacked/radix {
		word = &Word{Outcomes: min(radix, 1)}
		*words = append(*words, word)
	}
	word.Draws, word.Outcomes, l.Sites[e] = append(word.Draws, e), word.Outcomes*radix, Site{word, radix}
}

// radix returns the number of equally likely cases that a draw comes down to, or 0 if that is large or varies.
func (l *Layout) radix(e *ir.Expr) int64 {
	switch {
	case e.Distribution == ir.Categorical && e.Draw != nil:
		common := exact.Int(1)
		for _, weight := range e.Draw.Weights {
			_, more, small := exact.Mul(weight, common).Reduced().Small()
			if common = exact.Mul(common, exact.Int(more)); !small || exact.Cmp(common, exact.Int(finestWeight)) > 0 {
				return 0
			}
		}
		return common.Code()
	case e.Distribution == ir.Uniform:
		lowBase, low := offsetOf(e.Args[0])
		highBase, high := offsetOf(e.Args[1])
		steps, fits := exact.Floor(exact.Mul(exact.Sub(high, low), exact.Int(e.Scale))).Whole()
		if fits && 0 <= steps && steps < mostPacked && l.same(lowBase, highBase) {
			return steps + 1
		}
	}
	return 0
}

// offsetOf writes e as base + offset. The base of a constant is nil.
func offsetOf(e *ir.Expr) (base *ir.Expr, offset exact.Value) {
	constant := func(e *ir.Expr) bool { return e.Op == ir.OpConst && e.Value.Kind() == exact.Number }
	switch {
	case constant(e):
		return nil, e.Value
	case e.Op == ir.OpAdd && constant(e.Args[1]):
		return e.Args[0], e.Args[1].Value
	case e.Op == ir.OpSub && constant(e.Args[1]):
		return e.Args[0], exact.Neg(e.Args[1].Value)
	}
	return e, exact.Int(0)
}

// same reports whether two expressions surely have one value.
func (l *Layout) same(a, b *ir.Expr) bool {
	if a == nil || b == nil || a == b {
		return a == b && (a == nil || !l.draws(a))
	}
	return a.Op == b.Op && a.Index == b.Index && a.Scale == b.Scale && exact.Equal(a.Value, b.Value) &&
		a.Distribution == nil && a.Table == nil && slices.EqualFunc(a.Args, b.Args, l.same)
}

// An Input is a place whose draws a caller may steer.
type Input struct {
	Site    *ir.Expr
	Initial bool
	Thread  uint64 // the identity of the thread that makes a process's choice
}
