package graph

import (
	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/explicit/store"
)

// A memo remembers what the rules gave for a few cells of a frame. In a product of plants most
// steps recur in many states, so most states are expanded without running a rule again.
type memo struct {
	table   store.Table
	results store.Vector[int32]
	bytes   int64
	key     []byte
}

// memoShare is the part of the budget at which a memo starts afresh.
const memoShare = 32

// recall returns what compute gives, which must depend only on the question and on the given cells of f.
func (m *memo) recall(allowance *budget.Budget, question int, f frame, cells []int, compute func() int32) int32 {
	m.key = encode(m.key[:0], []int64{int64(question)})
	for _, cell := range cells {
		m.key = encode(m.key, f[cell:cell+1])
	}
	if id, ok := m.table.Find(m.key); ok {
		return *m.results.At(int(id))
	}
	result := compute()
	if m.bytes > allowance.Limit()/memoShare {
		allowance.Refund(m.bytes)
		*m = memo{key: m.key}
	}
	before := allowance.Used()
	m.table.Intern(allowance, m.key)
	m.results.Append(allowance, result)
	m.bytes += allowance.Used() - before
	return result
}

func (m *memo) holds(allowance *budget.Budget, question int, f frame, cells []int, test func() bool) bool {
	return m.recall(allowance, question, f, cells, func() int32 {
		if test() {
			return 1
		}
		return 0
	}) == 1
}
