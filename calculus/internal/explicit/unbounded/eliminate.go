package unbounded

import (
	"container/heap"

	"github.com/pccps/pccps/calculus/internal/arithmetic"
	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/exact"
)

// A chain is linear equations, solved by the elimination of Grassmann, Taksar and Heyman: a loop
// is dropped and the rest of its row rescaled, so no 1 - p is ever formed.
//
// By the matrix-tree theorem each value is a ratio of polynomials with positive coefficients and
// of degree one in each row. Relative errors of ε in one row thus move it by at most 2ε, which
// gives the count of roundings.
type chain[T any] struct {
	arithmetic.Arithmetic[T]
	budget    *budget.Budget
	rows      []row[T]
	position  []int32 // by node, its entry in the row being changed, plus one
	queue     pivots
	roundings float64
	nought    T
}

// A row says that a value is (gain + Σ weight × value) / (exit + Σ weight).
type row[T any] struct {
	entries    []entry[T]
	gain, exit T
	users      []node // rows with an entry for this one; some may be eliminated
	live       int32  // users that are not
	eliminated bool
}

type entry[T any] struct {
	of     node
	weight T
}

func newChain[T any](allowance *budget.Budget, a arithmetic.Arithmetic[T], size int) *chain[T] {
	c := &chain[T]{
		Arithmetic: a, budget: allowance, nought: a.From(exact.Int(0)),
		rows: budget.Make[row[T]](allowance, size), position: budget.Make[int32](allowance, size),
	}
	for x := range c.rows {
		c.rows[x].gain, c.rows[x].exit = c.nought, c.nought
	}
	return c
}

// open readies a row for add, and close ends that.
func (c *chain[T]) open(x node) {
	for i, e := range c.rows[x].entries {
		c.position[e.of] = int32(i) + 1
	}
}

func (c *chain[T]) close(x node) {
	for _, e := range c.rows[x].entries {
		c.position[e.of] = 0
	}
	c.budget.Poll(4 * len(c.rows[x].entries))
}

// add gives row x more weight on y.
func (c *chain[T]) add(x, y node, weight T) {
	switch r := &c.rows[x]; {
	case y == x:
	case y == one:
		r.gain, r.exit = c.Add(r.gain, weight), c.Add(r.exit, weight)
	case y == zero:
		r.exit = c.Add(r.exit, weight)
	case c.position[y] != 0:
		e := &r.entries[c.position[y]-1]
		e.weight = c.Add(e.weight, weight)
	default:
		c.budget.Charge(int64(3*c.Size(weight)) + 32) // with room to grow, and what growth leaves behind
		r.entries = append(r.entries, entry[T]{y, weight})
		c.position[y] = int32(len(r.entries))
		c.rows[y].users = append(c.rows[y].users, x)
		c.rows[y].live++
	}
}

// solve returns the value of every node. It uses the chain up.
func (c *chain[T]) solve() []T {
	c.queue = budget.Make[pivot](c.budget, len(c.rows))[:0]
	for x := one + 1; int(x) < len(c.rows); x++ {
		c.queue = append(c.queue, pivot{c.fill(x), x})
	}
	heap.Init(&c.queue)
	order := budget.Make[node](c.budget, len(c.rows))[:0]
	for len(c.queue) > 0 {
		// Priorities are renewed only at the front, so this is nearly the order of Markowitz.
		if front := &c.queue[0]; c.fill(front.node) > front.fill {
			front.fill = c.fill(front.node)
			heap.Fix(&c.queue, 0)
			continue
		}
		order = append(order, heap.Pop(&c.queue).(pivot).node)
		c.eliminate(order[len(order)-1])
	}
	values := budget.Make[T](c.budget, len(c.rows))
	values[zero], values[one] = c.nought, c.From(exact.Int(1))
	for i := len(order) - 1; i >= 0; i-- {
		r := &c.rows[order[i]]
		value := r.gain
		for _, e := range r.entries {
			value = c.Add(value, c.Mul(e.weight, values[e.of]))
		}
		values[order[i]] = value
	}
	return values
}

func (c *chain[T]) fill(x node) int64 { return int64(c.rows[x].live) * int64(len(c.rows[x].entries)) }

func (c *chain[T]) eliminate(x node) {
	r := &c.rows[x]
	total := r.exit
	for _, e := range r.entries {
		total = c.Add(total, e.weight)
	}
	r.gain, r.exit, r.eliminated = c.Quo(r.gain, total), c.Quo(r.exit, total), true
	for i, e := range r.entries {
		r.entries[i].weight = c.Quo(e.weight, total)
		c.rows[e.of].live--
	}
	c.budget.Charge(int64(len(r.entries)+2) * int64(c.Size(total)-c.Size(c.nought))) // fractions grow
	c.budget.Poll(256 + 16*int(r.live+2)*(len(r.entries)+2))
	c.roundings += 2 * float64(r.live+2) * float64(len(r.entries)+4)
	for _, user := range r.users {
		if !c.rows[user].eliminated {
			c.substitute(user, x)
		}
	}
	r.users = nil
}

// substitute replaces x in the row of user by the row of x, whose weights sum to 1.
func (c *chain[T]) substitute(user, x node) {
	u, r := &c.rows[user], &c.rows[x]
	c.open(user)
	at, last := c.position[x]-1, len(u.entries)-1
	factor := u.entries[at].weight
	u.entries[at] = u.entries[last]
	c.position[u.entries[at].of] = at + 1
	u.entries, c.position[x] = u.entries[:last], 0
	u.gain, u.exit = c.Add(u.gain, c.Mul(factor, r.gain)), c.Add(u.exit, c.Mul(factor, r.exit))
	for _, e := range r.entries {
		c.add(user, e.of, c.Mul(factor, e.weight))
	}
	c.close(user)
}

// A pivot is a node with the most entries that its elimination can make.
type pivot struct {
	fill int64
	node node
}

type pivots []pivot

func (p pivots) Len() int      { return len(p) }
func (p pivots) Swap(i, j int) { p[i], p[j] = p[j], p[i] }
func (p *pivots) Push(x any)   { *p = append(*p, x.(pivot)) }

func (p pivots) Less(i, j int) bool {
	return p[i].fill < p[j].fill || p[i].fill == p[j].fill && p[i].node < p[j].node
}

func (p *pivots) Pop() any {
	last := (*p)[len(*p)-1]
	*p = (*p)[:len(*p)-1]
	return last
}
