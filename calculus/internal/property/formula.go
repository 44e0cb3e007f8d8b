package property

import (
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/pccps/pccps/calculus/internal/ir"
)

// A formula is in negation normal form, over the numbered propositions of one automaton.
type formula struct {
	kind        connective
	proposition int
	left, right *formula
	from, to    int // of until and release; to may be ir.Endless
	id          int // of until and release
}

type connective uint8

const (
	holds   connective = iota // the proposition does
	fails                     // it does not
	and                       // left and right
	or                        // left or right
	until                     // right holds in the window, and left in every slot before that one
	release                   // the negation of an until of the negated operands
)

// An obligation is an until or release that must hold at the next slot, with what is left of its window.
type obligation struct {
	*formula
	from, to int
}

// end orders the ends of windows.
func (o obligation) end() uint { return uint(o.to) }

// implies uses that an until is the stronger for a narrower window, and a release for a wider one.
func (o obligation) implies(other obligation) bool {
	if o.kind == release {
		o, other = other, o
	}
	return o.formula == other.formula && other.from <= o.from && o.end() <= other.end()
}

func compareObligations(a, b obligation) int {
	return cmp.Or(a.id-b.id, a.from-b.from, cmp.Compare(a.end(), b.end()))
}

// A clause is a conjunction of obligations, and a residue a disjunction of clauses: what the rest of a run must satisfy.
// Both are sorted and hold nothing that the rest makes needless, so that equal residues are mostly written alike.
type (
	clause  []obligation
	residue []clause
)

var satisfied, violated = residue{nil}, residue{}

func (c clause) implies(other clause) bool {
	return !slices.ContainsFunc(other, func(needed obligation) bool {
		return !slices.ContainsFunc(c, func(o obligation) bool { return o.implies(needed) })
	})
}

// minimal sorts a list, and drops each item that another makes needless.
func minimal[T any](list []T, compare func(a, b T) int, covers func(kept, dropped T) bool) []T {
	slices.SortFunc(list, compare)
	var kept []T
	for _, item := range list {
		if !slices.ContainsFunc(kept, func(other T) bool { return covers(other, item) }) {
			kept = append(slices.DeleteFunc(kept, func(other T) bool { return covers(item, other) }), item)
		}
	}
	return kept
}

// A progressor computes residues by formula progression (Bacchus and Kabanza), and counts its work.
type progressor struct{ work int }

// mostWork bounds the comparisons of obligations for one automaton, to a few seconds.
const mostWork = 200_000_000

type tooComplex struct{}

func (p *progressor) either(a, b residue) residue {
	clauses := slices.Concat(a, b)
	for _, c := range clauses {
		if p.work += 16 + len(clauses)*len(c)*len(c); p.work > mostWork {
			panic(tooComplex{})
		}
	}
	return minimal(clauses,
		func(a, b clause) int { return slices.CompareFunc(a, b, compareObligations) },
		func(kept, dropped clause) bool { return dropped.implies(kept) })
}

func (p *progressor) both(a, b residue) (product residue) {
	for _, x := range a {
		var row residue
		for _, y := range b {
			row = append(row, minimal(slices.Concat(x, y), compareObligations, obligation.implies))
		}
		product = p.either(product, row)
	}
	return product
}

// formula returns what must follow a slot with the given letter, whose bits are the propositions, for f to hold at it.
func (p *progressor) formula(f *formula, letter int) residue {
	switch f.kind {
	case holds, fails:
		if (letter>>f.proposition&1 == 1) == (f.kind == holds) {
			return satisfied
		}
		return violated
	case and:
		return p.both(p.formula(f.left, letter), p.formula(f.right, letter))
	case or:
		return p.either(p.formula(f.left, letter), p.formula(f.right, letter))
	case until, release:
	}
	return p.obligation(obligation{f, f.from, f.to}, letter)
}

// obligation unfolds an until into "now, or left and later", and a release into the dual.
func (p *progressor) obligation(o obligation, letter int) residue {
	outer, inner, result := p.either, p.both, violated
	if o.kind == release {
		outer, inner, result = p.both, p.either, satisfied
	}
	if o.from == 0 {
		result = p.formula(o.right, letter)
	}
	if o.to == 0 {
		return result
	}
	later := obligation{o.formula, max(o.from-1, 0), max(o.to-1, ir.Endless)}
	return outer(result, inner(p.formula(o.left, letter), residue{{later}}))
}

func (p *progressor) residue(r residue, letter int) (next residue) {
	for _, c := range r {
		all := satisfied
		for _, o := range c {
			all = p.both(all, p.obligation(o, letter))
		}
		next = p.either(next, all)
	}
	return next
}

// atEnd reports whether a run may end with r left: an until needs a slot, and a release asks nothing of those that do not come.
func (r residue) atEnd() bool {
	return slices.ContainsFunc(r, func(c clause) bool {
		return !slices.ContainsFunc(c, func(o obligation) bool { return o.kind == until })
	})
}

func (r residue) key() string {
	var key []byte
	for _, c := range r {
		key = binary.AppendUvarint(key, uint64(len(c)))
		for _, o := range c {
			key = binary.AppendVarint(binary.AppendUvarint(binary.AppendUvarint(key, uint64(o.id)), uint64(o.from)), int64(o.to))
		}
	}
	return string(key)
}
