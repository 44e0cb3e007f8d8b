package game

import "github.com/pccps/pccps/calculus/internal/budget"

// denseStates is how many of the lowest states have a row of their own in a table: 72 MB if all are used.
const denseStates = 6000

// A table holds the node of each pair. It is read once for every cell of every coupling,
// where a map alone would take most of the time.
type table struct {
	rows [denseStates][]id // by the higher state, then the lower: the node plus one
	rest map[pair]id
}

func (t *table) get(p pair) (n id, known bool) {
	if p[1] >= denseStates {
		n, known = t.rest[p]
		return n, known
	}
	if row := t.rows[p[1]]; row != nil {
		return row[p[0]] - 1, row[p[0]] != 0
	}
	return 0, false
}

func (t *table) set(p pair, n id, allowance *budget.Budget) {
	if p[1] >= denseStates {
		allowance.Charge(32)
		t.rest[p] = n
		return
	}
	if t.rows[p[1]] == nil {
		allowance.Charge(int64(4 * int(p[1]+1)))
		t.rows[p[1]] = make([]id, p[1]+1)
	}
	t.rows[p[1]][p[0]] = n + 1
}
