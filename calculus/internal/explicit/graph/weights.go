package graph

import (
	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/explicit/store"
)

// A WeightID numbers the weights of one graph. Equal weights have equal numbers.
type WeightID int32

// Certain is the weight 1.
const Certain WeightID = 0

// Weights holds probabilities both exactly and as floats.
type Weights struct {
	budget *budget.Budget
	table  store.Table
	floats []float64
	key    []byte
	sums   map[[2]WeightID]WeightID
}

func newWeights(allowance *budget.Budget) *Weights {
	w := &Weights{budget: allowance, sums: map[[2]WeightID]WeightID{}}
	w.Intern(exact.Int(1))
	return w
}

// Floats gives, by WeightID, the nearest float64. One may have underflowed to 0.
func (w *Weights) Floats() []float64 { return w.floats }

// Exact returns a weight as a fraction.
func (w *Weights) Exact(id WeightID) exact.Value {
	value, _ := exact.Read(w.table.Key(int32(id)), nil)
	return value
}

// Intern returns the number of a weight. Like Sum, it must run inside the budget's Try, and alone.
func (w *Weights) Intern(weight exact.Value) WeightID {
	w.key = exact.Append(w.key[:0], weight)
	id, added := w.table.Intern(w.budget, w.key)
	if added {
		w.budget.Charge(24) // a float, and the copies that append leaves behind
		w.floats = append(w.floats, weight.Float())
	}
	return WeightID(id)
}

// mostSums bounds the cache of sums.
const mostSums = 1 << 14

// Sum returns the number of the sum of two weights.
func (w *Weights) Sum(a, b WeightID) WeightID {
	sum, ok := w.sums[[2]WeightID{a, b}]
	if !ok {
		if len(w.sums) == mostSums {
			clear(w.sums)
		}
		sum = w.Intern(exact.Add(w.Exact(a), w.Exact(b)))
		w.sums[[2]WeightID{a, b}] = sum
	}
	return sum
}
