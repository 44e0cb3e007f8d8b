package margin

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/mathext"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// Tail returns the chance that a standard normal number is above z.
func Tail(z float64) float64 { return math.Erfc(z/math.Sqrt2) / 2 }

// Input returns the standard normal number that has the given chances below and above it.
func Input(below, above float64) float64 {
	if below < above {
		return mathext.NormalQuantile(max(below, 0))
	}
	return -mathext.NormalQuantile(max(above, 0))
}

// Outcome returns the outcome of d for a standard normal input: its quantile at the input's probability.
func (s *Set) Outcome(d *ir.Draw, z float64) int64 {
	if edges := s.tables[d]; edges != nil {
		return int64(sort.Search(len(edges), func(i int) bool { return edges[i] > z }))
	}
	return d.Quantile(Tail(math.Abs(z)), z > 0)
}

// mostTabled is the most outcomes for which a draw with constant parameters has its edges in a table.
const mostTabled = 4096

// FewOutcomes is the most outcomes that a draw may have for them to be treated one by one.
const FewOutcomes = 32

// Edges lists the inputs at which the outcome of d changes.
func Edges(d *ir.Draw) []float64 {
	edges := make([]float64, d.Count-1)
	for i := range edges {
		edges[i] = Input(d.Tails(int64(i) + 1))
	}
	return edges
}

// Stratum returns how many of the rising edges are at or below z.
func Stratum(edges []float64, z float64) (n int) {
	for n < len(edges) && edges[n] <= z {
		n++
	}
	return n
}

// A law is what an evaluator remembers of a draw whose parameters vary, so long as they stay the same.
type law struct {
	parameters []float64
	draw       ir.Draw
	edges      []float64
}

// update evaluates the parameters, and reports whether they have changed.
func (l *law) update(ev *Evaluator, parameters []code) (changed bool) {
	if changed = l.parameters == nil; changed {
		l.parameters = make([]float64, len(parameters))
	}
	for i, parameter := range parameters {
		if x := parameter(ev); x != l.parameters[i] {
			l.parameters[i], changed = x, true
		}
	}
	return changed
}

func (s *Set) newLaw() int {
	s.laws++
	return s.laws - 1
}

func (s *Set) draw(e *ir.Expr, parameters []code) code {
	s.Cost += 25
	if e.Draw != nil && 1 < e.Draw.Count && e.Draw.Count <= mostTabled && s.tables != nil {
		s.tables[e.Draw] = Edges(e.Draw)
	}
	pick, scale := s.picker(e), float64(e.Scale)
	thirds := s.thirdsOf(e)
	input := func(ev *Evaluator) float64 {
		_, z := pick(ev, thirds)
		return z
	}
	switch {
	case e.Draw != nil && e.Draw.Count <= FewOutcomes:
		edges, values := Edges(e.Draw), make([]float64, e.Draw.Count)
		for i := range values {
			values[i] = e.Draw.Value(int64(i)).Float()
		}
		edges = slices.Concat([]float64{math.Inf(-1)}, edges, []float64{math.Inf(1)})
		return func(ev *Evaluator) float64 {
			outcome, _ := pick(ev, edges)
			return values[outcome]
		}
	case e.Distribution == ir.Uniform:
		return func(ev *Evaluator) float64 {
			low := parameters[0](ev)
			steps := math.Floor(snapped((parameters[1](ev) - low) * scale))
			return low + min(math.Floor(Tail(-input(ev))*(steps+1)), steps)/scale
		}
	case e.Distribution == ir.Normal:
		return func(ev *Evaluator) float64 {
			mean, sd := parameters[0](ev), parameters[1](ev)
			return math.RoundToEven((mean+sd*cutNormal(input(ev)))*scale) / scale
		}
	case e.Draw != nil:
		return func(ev *Evaluator) float64 { return e.Draw.Value(s.Outcome(e.Draw, input(ev))).Float() }
	}
	s.Cost += 200
	own := s.newLaw()
	return func(ev *Evaluator) float64 {
		l := &ev.laws[own]
		if l.update(ev, parameters) {
			values, known := make([]exact.Value, len(parameters)), l.parameters
			l.parameters = nil // in case they are at fault
			for i, x := range known {
				values[i] = exactly(e, x)
			}
			l.draw.Set(e, values)
			l.parameters = known
		}
		return l.draw.Value(s.Outcome(&l.draw, input(ev))).Float()
	}
}

// thirdsOf returns the edges that part the usual inputs of a draw with many outcomes from its outliers.
func (s *Set) thirdsOf(e *ir.Expr) []float64 {
	if s.thirds[e] == nil {
		s.thirds[e] = []float64{math.Inf(-1), -ir.NormalCut, ir.NormalCut, math.Inf(1)}
	}
	return s.thirds[e]
}

// CutTail sets the size of input at which the outliers of a condition begin. No evaluator may be running.
func (s *Set) CutTail(c *Condition, size float64) {
	s.thirds[c.formula][1+c.branch/2] = size * c.Tail.Sign
}

var cutTail = Tail(ir.NormalCut)

// cutNormal maps a standard normal number to one that is cut as a model's are.
func cutNormal(z float64) float64 {
	if math.Abs(z) < 4 { // the cut moves these by less than 1e-5
		return z
	}
	return math.Copysign(mathext.NormalQuantile(cutTail+(1-2*cutTail)*Tail(math.Abs(z))), z)
}

// choice returns the code that picks the written position of a branch.
func (s *Set) choice(e *ir.Expr) code {
	s.Cost += 25
	weights, own, pick := s.compileAll(e.Parameters()), s.newLaw(), s.picker(e)
	return func(ev *Evaluator) float64 {
		l := &ev.laws[own]
		if l.update(ev, weights) {
			l.edges = append(l.edges[:0], math.Inf(-1))
			for i := 1; i <= len(weights); i++ {
				l.edges = append(l.edges, Input(total(l.parameters[:i]), total(l.parameters[i:])))
			}
		}
		branch, _ := pick(ev, l.edges)
		return float64(branch)
	}
}

// picker returns the code that finds between which edges the input of a draw is. The margin of a branch
// is how far the input is from those that pick it.
func (s *Set) picker(e *ir.Expr) func(ev *Evaluator, edges []float64) (branch int, z float64) {
	draw := s.DrawOf(e)
	formula, read := s.formulas[e]
	return func(ev *Evaluator, edges []float64) (int, float64) {
		z := ev.input(draw)
		branch := Stratum(edges[1:len(edges)-1], z)
		for n := 0; read && n < len(ev.watched[formula]); n++ {
			i := ev.watched[formula][n]
			if wanted := s.Conditions[i].branch; wanted == branch {
				ev.offer(i, Holds)
			} else if edges[wanted] < edges[wanted+1] {
				ev.offer(i, min(z-edges[wanted], edges[wanted+1]-z))
			}
		}
		return branch, z
	}
}

func total(weights []float64) (sum float64) {
	for _, weight := range weights {
		if weight > 0 {
			sum += weight
		}
	}
	return min(sum, 1)
}
