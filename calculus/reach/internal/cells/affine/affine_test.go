package affine

import (
	"flag"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/modeltest"
	"github.com/pccps/pccps/calculus/reach/internal/cells/grid"
	"github.com/pccps/pccps/calculus/reach/internal/cells/hybrid"
)

func evenly(count int, reach float64) (points []float64) {
	for k := range count + 1 {
		points = append(points, reach*(2*float64(k)/float64(count)-1))
	}
	return points
}

// wavyFields gives each mode a field whose two sides are one function, so that a value on a point is almost exact.
func wavyFields(g *hybrid.Graph, random *rand.Rand) (fields []*grid.Field) {
	for _, m := range g.Modes {
		var windows []grid.Window
		for _, axis := range m.Axes {
			a := &grid.Axis{Law: axis.Law, Edges: evenly(1+8/len(m.Axes), 3), Nodes: evenly(2+24/len(m.Axes), 3)}
			windows = append(windows, a.Window(interval.All, interval.All, interval.All, interval.All))
		}
		f := grid.Flat(windows, [2]float64{})
		for k := range f.Values {
			value := random.Float64()
			f.Values[k] = [2]float64{value, -value}
		}
		f.Changed()
		fields = append(fields, f)
	}
	return fields
}

func randomGraph(t *testing.T, seed uint64) (g *hybrid.Graph, model string) {
	c := modeltest.Plant(seed, []modeltest.Family{modeltest.SeveralVariables, modeltest.SeveralVariables, modeltest.OneVariable}[seed%3])
	m, err := calculus.Parse("model", []byte(c.Model), calculus.Setting{Name: "g", Value: "9"})
	if err != nil {
		t.Fatal(err)
	}
	q, err := m.Query([]string{"prob(S, " + c.Event, "mean(S, " + c.Quantity, "pmax(S, " + c.Event, "pmin(S, " + c.Event}[seed%4] + ", ticks = 2)")
	if err != nil {
		t.Fatal(err)
	}
	r, _ := q.Reduce(q.Ticks)
	allowance := budget.WithWork(t.Context(), 0, 0.1)
	_ = allowance.Try(func() {
		g = hybrid.Explore(allowance, hybrid.Question{Objective: ir.Open(r.X), Scheduler: r.Scheduler, Ticks: 2})
	})
	return g, c.Model
}

// The bound on a cell, with few cells for each draw, must be above the value at each point, with many.
// On average it must be above by its Excess.
func TestCellsHoldTheirPoints(t *testing.T) {
	const points = 24
	few, many, excesses := evenly(7, 1), evenly(60, 1.5), 0
	for seed := range uint64(*seeds) {
		g, model := randomGraph(t, seed)
		if g == nil {
			continue
		}
		random := rand.New(rand.NewPCG(seed, 1))
		m := g.Modes[len(g.Modes)/2]
		if m.Root == nil || len(m.Axes) > 4 {
			continue
		}
		e, setting := New(g), Setting{Fields: wavyFields(g, random), Top: [2]float64{1e6, 1e6}, NextTop: [2]float64{1, 0}}
		for range 8 {
			size, centres := []float64{0.005, 0.03, 0.15}[random.IntN(3)], make([]float64, len(m.Axes))
			setting.Cells = func(*hybrid.Node) []float64 { return few }
			e.Reset(setting)
			for i, axis := range m.Axes {
				centres[i] = random.Float64() - 0.5
				e.Bind(axis.Var, i, interval.Interval{Lower: centres[i] - size, Upper: centres[i] + size})
				e.Blur[i] = 1e-9
			}
			cell, count := *e.Of(m.Root), points
			if cell[0].Excess+cell[1].Excess > 0.01 && e.Work < 3000 {
				count, excesses = 100*points, excesses+1
			}
			setting.Cells = func(*hybrid.Node) []float64 { return many }
			leads := leadsAt(e, m, setting, &cell, centres, size, count, random)
			for side, lead := range leads {
				if doubt := 5 * (1 + math.Sqrt(lead.squares)) / float64(count); lead.least < -1e-9 || count > points && lead.sum/float64(count) < cell[side].Excess-doubt {
					t.Fatalf("seed %d: at %v ± %v, side %d has the bound %+v, which leads by %+v\n%s", seed, centres, size, side, cell[side], lead, model)
				}
			}
			e.Work = 0
		}
	}
	if excesses == 0 {
		t.Error("no cell had an excess")
	}
}

type lead struct{ least, sum, squares float64 }

// leadsAt returns by how much each side of a cell's bound is above the other side's at some points. Half of them are corners, unless they are many.
func leadsAt(e *Evaluator, m *hybrid.Mode, setting Setting, cell *Value, centres []float64, size float64, count int, random *rand.Rand) (leads [2]lead) {
	for k := range count {
		e.Reset(setting)
		heights := [2]float64{cell[0].Height, cell[1].Height}
		for i, axis := range m.Axes {
			offset := 2*random.Float64() - 1
			if count < 100 && k%2 == 0 {
				offset = math.Copysign(1-1e-12, offset)
			}
			e.Bind(axis.Var, i, interval.Point(centres[i]+size*offset))
			heights[0], heights[1] = heights[0]+cell[0].Slopes[i]*offset, heights[1]+cell[1].Slopes[i]*offset
		}
		point := e.Of(m.Root)
		for side := range leads {
			x, l := heights[side]+point[1-side].Height, &leads[side]
			l.least, l.sum, l.squares = min(l.least, x), l.sum+x, l.squares+x*x
		}
		if e.Work > 3e6 && count < 100 {
			break
		}
	}
	return leads
}

var seeds = flag.Int("seeds", 100, "how many random models to try")
