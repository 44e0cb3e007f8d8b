// Package chain solves the linear equations of an absorbing Markov chain without subtracting.
//
// It eliminates one state at a time, as Grassmann, Taksar and Heyman do. The chance of leaving a
// state is always a sum of weights and never 1 minus a loop. So every result keeps its relative
// accuracy in floating point, however slowly the chain mixes.
package chain

import (
	"cmp"
	"container/heap"
	"slices"
)

// A Field is arithmetic on numbers that are not negative.
type Field[T any] interface {
	Zero() T
	IsZero(x T) bool
	Add(a, b T) T
	Mul(a, b T) T
	Quo(a, b T) T
}

// An Edge is the probability of a step to another row, or to the same.
type Edge[T any] struct {
	To     int32
	Weight T
}

// A Row is the equation x = Gain + Σ Weight × x[To]. The weights and Exit add up to 1.
type Row[T any] struct {
	Edges      []Edge[T]
	Exit, Gain T
}

// Solve returns x, and uses up rows. Rows from which the chain can never exit get 0.
// It tells progress how many edges each step has touched and added, with a typical weight;
// progress may panic to stop it.
func Solve[T any](f Field[T], rows []Row[T], progress func(touched, added int, weight T)) []T {
	e := eliminator[T]{Field: f, rows: rows, sources: make([][]int32, len(rows)), entries: make([]int, len(rows)), gone: make([]bool, len(rows))}
	for i := range rows {
		rows[i].Edges = e.gather(rows[i].Edges, int32(i))
		for _, edge := range rows[i].Edges {
			e.link(int32(i), edge.To)
		}
	}
	pending := make(queue, len(rows))
	for i := range rows {
		pending[i] = candidate{e.fill(int32(i)), int32(i)}
	}
	heap.Init(&pending)
	order := make([]int32, 0, len(rows))
	for len(pending) > 0 {
		if next := &pending[0]; e.fill(next.row) > next.fill {
			next.fill = e.fill(next.row)
			heap.Fix(&pending, 0)
			continue
		}
		row := heap.Pop(&pending).(candidate).row
		e.eliminate(row, progress)
		order = append(order, row)
	}
	x := make([]T, len(rows))
	for _, i := range slices.Backward(order) {
		x[i] = rows[i].Gain
		for _, edge := range rows[i].Edges {
			x[i] = f.Add(x[i], f.Mul(edge.Weight, x[edge.To]))
		}
		progress(len(rows[i].Edges), 0, x[i])
	}
	return x
}

type eliminator[T any] struct {
	Field[T]
	rows    []Row[T]
	sources [][]int32 // by row: those that have or had an edge to it
	entries []int     // by row: how many still have
	gone    []bool
	spare   []Edge[T]
}

// gather sorts edges, adds up those with one end, and drops the loop.
func (e *eliminator[T]) gather(edges []Edge[T], self int32) []Edge[T] {
	slices.SortFunc(edges, func(a, b Edge[T]) int { return cmp.Compare(a.To, b.To) })
	kept := edges[:0]
	for _, edge := range edges {
		if last := len(kept) - 1; last >= 0 && kept[last].To == edge.To {
			kept[last].Weight = e.Add(kept[last].Weight, edge.Weight)
		} else if edge.To != self {
			kept = append(kept, edge)
		}
	}
	return kept
}

func (e *eliminator[T]) link(from, to int32) {
	e.sources[to] = append(e.sources[to], from)
	e.entries[to]++
}

// fill is Markowitz's bound on the edges that eliminating a row adds.
func (e *eliminator[T]) fill(row int32) int { return e.entries[row] * len(e.rows[row].Edges) }

func (e *eliminator[T]) eliminate(i int32, progress func(touched, added int, weight T)) {
	row := &e.rows[i]
	leaving := row.Exit
	for _, edge := range row.Edges {
		leaving = e.Add(leaving, edge.Weight)
		e.entries[edge.To]--
	}
	if e.IsZero(leaving) {
		row.Edges, row.Gain = nil, e.Zero()
	} else {
		row.Exit, row.Gain = e.Quo(row.Exit, leaving), e.Quo(row.Gain, leaving)
		for k := range row.Edges {
			row.Edges[k].Weight = e.Quo(row.Edges[k].Weight, leaving)
		}
	}
	for _, source := range e.sources[i] {
		if !e.gone[source] {
			before := len(e.rows[source].Edges)
			weight := e.substitute(source, i)
			progress(2+len(row.Edges)+before/8, len(e.rows[source].Edges)-before, weight)
		}
	}
	e.gone[i], e.sources[i] = true, nil
}

// substitute replaces the edge from one row to another by the edges of that other, and returns its weight.
func (e *eliminator[T]) substitute(from, through int32) T {
	row, next := &e.rows[from], &e.rows[through]
	at, _ := slices.BinarySearchFunc(row.Edges, through, func(edge Edge[T], to int32) int { return cmp.Compare(edge.To, to) })
	weight := row.Edges[at].Weight
	old, merged := slices.Delete(row.Edges, at, at+1), e.spare[:0]
	for _, edge := range next.Edges {
		for len(old) > 0 && old[0].To < edge.To {
			merged, old = append(merged, old[0]), old[1:]
		}
		switch edge.Weight = e.Mul(weight, edge.Weight); {
		case edge.To == from:
			continue
		case len(old) > 0 && old[0].To == edge.To:
			edge.Weight, old = e.Add(edge.Weight, old[0].Weight), old[1:]
		default:
			e.link(from, edge.To)
		}
		merged = append(merged, edge)
	}
	e.spare = append(merged, old...)
	row.Edges = append(row.Edges[:0], e.spare...)
	if len(next.Edges) == 0 { // even a row that loops for ever is an exit for this one
		row.Exit = e.Add(row.Exit, weight)
	} else {
		row.Exit = e.Add(row.Exit, e.Mul(weight, next.Exit))
	}
	row.Gain = e.Add(row.Gain, e.Mul(weight, next.Gain))
	return weight
}

type candidate struct {
	fill int
	row  int32
}

// A queue is a heap with the least fill on top.
type queue []candidate

func (q queue) Len() int      { return len(q) }
func (q queue) Swap(i, j int) { q[i], q[j] = q[j], q[i] }
func (q *queue) Push(x any)   { *q = append(*q, x.(candidate)) }

func (q queue) Less(i, j int) bool {
	return q[i].fill < q[j].fill || q[i].fill == q[j].fill && q[i].row < q[j].row
}

func (q *queue) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}
