package policy

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/rules"
)

// A Learner collects states, and then finds a table that acts well in them.
type Learner struct {
	allowance *budget.Budget
	groups    map[string]*group
}

// A group is the samples that have the same control and the same actions.
type group struct {
	control string
	names   []string
	actions []string // sorted
	samples []sample
}

type sample struct {
	values, regrets []float64
}

// NewLearner returns a learner whose methods must run inside the budget's Try.
func NewLearner(allowance *budget.Budget) *Learner { return &Learner{allowance, map[string]*group{}} }

// Add takes a state, with how much each of its actions would lose against the best, times the weight of the state.
func (l *Learner) Add(v *View, actions []rules.Action, regrets []float64) {
	labels := make([]string, len(actions))
	for i, a := range actions {
		labels[i] = v.Label(a)
	}
	sorted := slices.Sorted(slices.Values(labels))
	key := v.Control + "\n" + strings.Join(sorted, "\n")
	g := l.groups[key]
	if g == nil {
		g = &group{control: v.Control, names: v.names(), actions: sorted}
		l.groups[key] = g
	}
	s := sample{v.Values, make([]float64, len(actions))}
	for i, label := range sorted {
		s.regrets[i] = regrets[slices.Index(labels, label)]
	}
	l.allowance.Poll(600 * len(actions))
	l.allowance.Charge(int64(96 + 16*(len(s.values)+len(s.regrets))))
	g.samples = append(g.samples, s)
}

// Table returns a table and its regret over all samples. It cuts no part whose regret is at most negligible.
func (l *Learner) Table(negligible float64) (t *Table, regret float64) {
	t = new(Table)
	for _, key := range slices.Sorted(maps.Keys(l.groups)) {
		g := l.groups[key]
		root := l.grow(g.samples, negligible)
		root.rows(t, g, nil)
		regret += root.regret
	}
	return t, regret
}

// A tree takes an action, or if it has parts, compares a value with a limit.
type tree struct {
	action int
	regret float64

	value        int
	limit        float64
	below, above *tree
}

func (l *Learner) grow(samples []sample, negligible float64) *tree {
	totals := make([]float64, len(samples[0].regrets))
	for _, s := range samples {
		for i, regret := range s.regrets {
			totals[i] += regret
		}
	}
	leaf := &tree{regret: slices.Min(totals)}
	if leaf.action = slices.Index(totals, leaf.regret); leaf.regret <= negligible {
		return leaf
	}
	t, least := &tree{value: -1}, math.Inf(1)
	for value := range samples[0].values {
		if limit, cost, ok := l.bestCut(samples, value, totals); ok && cost < least {
			t.value, t.limit, least = value, limit, cost
		}
	}
	if t.value < 0 {
		return leaf
	}
	cut := 0
	for i, s := range samples {
		if s.values[t.value] < t.limit {
			samples[i], samples[cut], cut = samples[cut], s, cut+1
		}
	}
	t.below, t.above = l.grow(samples[:cut], negligible), l.grow(samples[cut:], negligible)
	if t.regret = t.below.regret + t.above.regret; t.regret >= leaf.regret-negligible/2 {
		return leaf
	}
	return t
}

// imbalance makes a cut in the middle look a little better, which decides where no cut gains by itself.
const imbalance = 0.05

// bestCut returns the limit on one value that leaves the least regret if each side takes one action.
func (l *Learner) bestCut(samples []sample, value int, totals []float64) (limit, least float64, ok bool) {
	first := samples[0].values[value]
	if !slices.ContainsFunc(samples, func(s sample) bool { return s.values[value] != first }) ||
		slices.ContainsFunc(samples, func(s sample) bool { return math.IsNaN(s.values[value]) }) {
		return 0, 0, false
	}
	l.allowance.Poll(len(samples) * (200 + 4*len(totals)))
	slices.SortFunc(samples, func(a, b sample) int { return cmp.Compare(a.values[value], b.values[value]) })
	sums, whole := make([]float64, len(totals)), slices.Min(totals)
	least = math.Inf(1)
	for k, s := range samples[:len(samples)-1] {
		below, above := math.Inf(1), math.Inf(1)
		for i, regret := range s.regrets {
			sums[i] += regret
			below, above = min(below, sums[i]), min(above, totals[i]-sums[i])
		}
		skew := 2*float64(k+1)/float64(len(samples)) - 1
		if cost, next := below+above+imbalance*whole*skew*skew, samples[k+1].values[value]; next > s.values[value] && cost < least {
			limit, least = shortest(s.values[value], next), cost
		}
	}
	return limit, least, true
}

// shortest returns a number of few digits that is above low and at most high: high itself if both are whole.
func shortest(low, high float64) float64 {
	if high == low+1 && low == math.Floor(low) {
		return high
	}
	for scale, margin := 1.0, (high-low)/4; scale < 1e17; scale *= 10 {
		if x := math.Round((low/2+high/2)*scale) / scale; low+margin < x && x < high-margin {
			return x + 0 // not -0
		}
	}
	return high
}

func (t *tree) rows(table *Table, g *group, limits []Limit) {
	if t.below == nil {
		table.Rows = append(table.Rows, Row{g.control, limits, g.actions[t.action]})
		return
	}
	row := Row{Limits: limits}
	below, above := row.limit(g.names[t.value]), row.limit(g.names[t.value])
	below.Below, above.From = t.limit, t.limit
	others := slices.Clip(slices.DeleteFunc(slices.Clone(limits), func(l Limit) bool { return l.Value == below.Value }))
	t.below.rows(table, g, append(others, below))
	t.above.rows(table, g, append(others, above))
}
