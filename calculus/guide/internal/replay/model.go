// Package replay runs a system slot by slot on random inputs that the caller supplies, and records the run.
//
// Every draw takes one standard normal number, and its outcome is the quantile at that number's
// probability (the Rosenblatt transformation). So independent standard normal inputs give the model's own
// law, and a method that works on the inputs need know nothing of the distributions.
package replay

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mathext"

	"github.com/pccps/pccps/calculus/guide/internal/margin"
	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// A Model is an objective with a horizon, ready to be run. It is safe for concurrent use.
type Model struct {
	*margin.Set
	Objective *ir.Objective
	Ticks     int
	// Sites has an entry for each input of a slot. A draw that is made several times in a slot has several.
	// The last stands for all draws that have no other.
	Sites    []Site
	SlotCost int // about how many nanoseconds a slot takes in floating point

	sitesOf [][]int // by draw, then occurrence
}

// A Site is one random input of every slot.
type Site struct {
	Draw int
	// Edges cuts the inputs of a draw with few outcomes into strata, and is nil for any other.
	Edges []float64
	// Discrete says that each stratum is one outcome, so that nothing but the stratum matters.
	Discrete bool
}

// NewModel finds the conditions of an objective, and surveys its draws in a few exact runs. Like every
// function here that takes a budget, it runs inside the budget's Try.
func NewModel(b *budget.Budget, o *ir.Objective, ticks int, importance []*ir.Observable, seed uint64) *Model {
	m := &Model{Set: margin.New(o, importance), Objective: o, Ticks: ticks}
	m.sitesOf = make([][]int, len(m.Draws))
	s := &survey{Model: m, words: NewWords(seed), laws: make([][]float64, len(m.Draws)), varies: make([]bool, len(m.Draws))}
	s.run(b, importance)
	const mostOccurrences = 16
	for draw, e := range m.Draws {
		site := Site{Draw: draw, Edges: s.laws[draw], Discrete: s.laws[draw] != nil && !s.varies[draw]}
		if lumpy := e == nil || e.Op == ir.OpChoice || site.Edges != nil; lumpy && !site.Discrete {
			site.Edges = ladder
		}
		for range min(max(s.most[draw], 1), mostOccurrences) {
			m.sitesOf[draw], m.Sites = append(m.sitesOf[draw], len(m.Sites)), append(m.Sites, site)
		}
	}
	m.Sites = append(m.Sites, Site{Draw: margin.Irrelevant})
	m.SlotCost = 100 + m.Cost + 60*s.actions/max(s.slots, 1)
	return m
}

// ladder has the strata of a draw whose few outcomes have changing probabilities.
var ladder = func() (edges []float64) {
	for z := -7.5; z <= 7.5; z += 0.5 {
		edges = append(edges, z)
	}
	return edges
}()

// SitesOf lists the sites of some draws.
func (m *Model) SitesOf(draws []int) (sites []int) {
	for _, draw := range draws {
		sites = append(sites, m.sitesOf[draw]...)
	}
	return sites
}

// Occurrences returns how many sites a draw has.
func (m *Model) Occurrences(draw int) int { return len(m.sitesOf[draw]) }

// A survey notes how often a slot makes each draw, and whether its law is always the same.
type survey struct {
	*Model
	words          ir.Words
	made, most     []int
	laws           [][]float64
	varies         []bool
	slots, actions int
}

func (s *survey) run(b *budget.Budget, importance []*ir.Observable) {
	const slots, fewestRuns = 1500, 4
	s.made, s.most = make([]int, len(s.Draws)), make([]int, len(s.Draws))
	r := NewInterpreter(s.Objective, s)
	var state State
	for s.slots < slots {
		for slot, over := 0, false; !over && slot < slots/fewestRuns; slot++ {
			clear(s.made)
			result := r.Step(&state, slot, slot == s.Ticks)
			over, s.slots, s.actions = result.Over, s.slots+1, s.actions+result.Steps
			for _, f := range importance {
				r.Value(&state, f) // a fault in it would go unseen in floating point
			}
			b.Poll(10 * s.Cost)
		}
	}
}

// Pick implements ir.Chance.
func (s *survey) Pick(d *ir.Draw) int64 {
	if draw := s.DrawOf(d.Site); draw != margin.Irrelevant {
		s.made[draw]++
		s.most[draw] = max(s.most[draw], s.made[draw])
		if d.Count > margin.FewOutcomes {
			s.varies[draw] = true
		} else if !s.varies[draw] && (s.laws[draw] == nil || d.Site == nil || d.Site.Draw == nil) {
			edges := margin.Edges(d)
			s.laws[draw], s.varies[draw] = edges, s.laws[draw] != nil && !slices.Equal(edges, s.laws[draw])
		}
	}
	return d.Sample(s.words)
}

// golden is 2^64 over the golden ratio, which spreads small numbers over all bits.
const golden = 0x9e3779b97f4a7c15

// NewWords returns the random words of a pilot computation that is known by some numbers.
func NewWords(seed uint64, names ...int) *rand.Rand {
	source := rand.NewPCG(seed, golden)
	for _, name := range names {
		source.Seed(source.Uint64()+uint64(name)*golden, source.Uint64()^uint64(name))
	}
	source.Seed(source.Uint64(), source.Uint64())
	return rand.New(source)
}

// Uniform returns a number in (0, 1).
func Uniform(words ir.Words) float64 { return (float64(words.Uint64()>>12) + 0.5) * 0x1p-52 }

// Normal returns a standard normal number. Its tails are right down to 1e-19.
func Normal(words ir.Words) float64 {
	word := words.Uint64()
	return math.Copysign(mathext.NormalQuantile((float64(word>>1)+0.5)*0x1p-64), float64(word&1)-0.5)
}
