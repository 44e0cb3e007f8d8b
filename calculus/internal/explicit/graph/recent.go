package graph

import (
	"math/bits"
	"slices"

	"github.com/pccps/pccps/calculus/internal/budget"
)

// recent remembers where the latest frames led. Neighbouring states share most of their successors,
// and this table, unlike those of all nodes, stays in the processor's cache.
type recent struct {
	width int
	cells []int64 // of each entry: the stage plus one, the node, and the frame
	shift uint
}

const (
	fewestRecentBits = 4
	mostRecentBits   = 14
)

// resize makes the table about as large as the given count of entries.
func (r *recent) resize(allowance *budget.Budget, width, entries int) {
	size := uint(min(max(bits.Len(uint(entries)), fewestRecentBits), mostRecentBits))
	if r.cells == nil || 64-r.shift != size {
		r.width, r.shift, r.cells = width+2, 64-size, budget.Make[int64](allowance, (width+2)<<size)
	}
}

// entry returns the place for a frame, and whether the frame is there.
func (r *recent) entry(f frame, stage int) (entry []int64, found bool) {
	hash := uint64(stage)
	for _, cell := range f {
		hash = (hash ^ uint64(cell) ^ hash>>29) * 0x9e3779b97f4a7c15
	}
	entry = r.cells[int(hash>>r.shift)*r.width:][:r.width]
	return entry, entry[0] == int64(stage)+1 && slices.Equal(entry[2:], f)
}

// follow is resolve for the outcome of a draw. It leaves f as it is.
func (e *explorer) follow(f frame, stage int) Node {
	e.budget.Poll(4 * len(f))
	entry, found := e.recent.entry(f, stage)
	if !found {
		scratch := e.push()
		copy(scratch, f)
		to := e.resolve(scratch, stage)
		e.pop()
		entry[0], entry[1] = int64(stage)+1, int64(to)
		copy(entry[2:], f)
	}
	return Node(entry[1])
}
