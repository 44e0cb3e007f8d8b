package reach

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/reach/internal/cells"
	"github.com/pccps/pccps/calculus/reach/internal/cells/term"
)

// An Axis gives a state variable evenly spaced initial values, each rounded to its grid.
type Axis struct {
	Variable string
	From, To float64
	Points   int
}

// A Point is the answer to a query from one start.
type Point struct {
	Start []float64 // by axis
	Result
}

const (
	mostPoints = 1 << 18
	// mapWidth is the share of the highest value at which a map without a Width is fine enough to look at.
	mapWidth = 0.01
)

// Map answers a query from each combination of initial values along one or two axes, of which the last
// runs fastest. It works on cells, so each answer is an interval, and Options.Width is for the widest.
// A sensor that starts with the value of the one variable that it measures starts with the new value too.
//
// The query is a probability or an expectation without a condition. When ctx ends, Map returns the
// intervals proved so far together with its error.
func Map(ctx context.Context, q *calculus.Query, axes []Axis, o Options) ([]Point, error) {
	a, err := newSolver(ctx, q, []int{q.Ticks}, o)
	if err != nil {
		return nil, err
	}
	r, err := q.Reduce(q.Ticks)
	if err != nil {
		return nil, err
	}
	if r.Form != calculus.Expectation && r.Form != calculus.Complement {
		return nil, fmt.Errorf("a map needs a probability or an expectation without a condition: %w", errors.ErrUnsupported)
	}
	p := &part{objective: ir.Open(r.X), scheduler: r.Scheduler, refusal: errNotTried}
	free, starts, err := startsOf(p.objective.System, axes)
	if err != nil {
		return nil, err
	}
	a.Enough, a.Policy = nil, false
	a.open(p, func(q *cells.Question) { q.Free, q.Starts = free, starts })
	value := formulaOf(r)
	p.failure = p.cells.Refine(cells.Goal{Width: a.Width, Patience: a.effort() * budget.Second, Enough: func(bounds []interval.Interval) bool {
		widest := slices.MaxFunc(bounds, func(x, y interval.Interval) int { return cmp.Compare(x.Upper-x.Lower, y.Upper-y.Lower) })
		if p.take(widest); a.Narrowed != nil {
			whole := value([]Result{p.Result})
			a.Narrowed(whole.Lower, whole.Upper)
		}
		return a.Width <= 0 && slices.ContainsFunc(bounds, func(x interval.Interval) bool {
			return widest.Upper-widest.Lower <= mapWidth*x.Abs().Lower
		})
	}})
	if p.cells.Bounds == nil && ctx.Err() != nil {
		return nil, ctx.Err()
	} else if p.cells.Bounds == nil {
		return nil, p.refuse()
	}
	points := make([]Point, len(starts))
	for k, start := range starts {
		p.take(p.cells.Bounds[k])
		points[k] = Point{start, value([]Result{p.Result})}
		points[k].Deadlock, points[k].Sufficient = 0, p.cells.Sufficient || a.suffices(&points[k].Result)
		if !points[k].Sufficient {
			points[k].Note = p.obstacle(true)
		}
	}
	if p.cells.Sufficient {
		return points, nil
	}
	return points, ctx.Err()
}

func startsOf(sys *ir.System, axes []Axis) (free [][]int, starts [][]float64, err error) {
	if len(axes) < 1 || len(axes) > 2 || len(axes) == 2 && axes[0].Variable == axes[1].Variable {
		return nil, nil, errors.New("a map needs one axis, or two with different variables")
	}
	starts = [][]float64{nil}
	for _, axis := range axes {
		index := slices.IndexFunc(sys.Declared(), func(v *ir.Var) bool { return v.Name == axis.Variable })
		switch size := math.Abs(axis.From) + math.Abs(axis.To); {
		case index < 0 || sys.Vars[index].Role != ir.State || sys.Vars[index].Kinds() != exact.Number:
			return nil, nil, fmt.Errorf("%s has no state variable %s that holds a number", sys.Text, axis.Variable)
		case axis.Points < 1 || axis.Points > mostPoints/len(starts):
			return nil, nil, fmt.Errorf("a map must have from 1 to %d points", mostPoints)
		case !(size*float64(sys.Vars[index].Scale) < 1<<52):
			return nil, nil, fmt.Errorf("the initial values of %s, from %g to %g, are too large", axis.Variable, axis.From, axis.To)
		}
		var longer [][]float64
		for _, start := range starts {
			for k := range axis.Points {
				x := axis.From + (axis.To-axis.From)*float64(k)/float64(max(axis.Points-1, 1))
				longer = append(longer, append(slices.Clip(start), term.Nearest(x, sys.Vars[index].Scale)))
			}
		}
		free, starts = append(free, append([]int{index}, sensorsOf(sys, index)...)), longer
	}
	return free, starts, nil
}

// sensorsOf lists the sensors that measure only one variable, and start with its value.
func sensorsOf(sys *ir.System, variable int) (sensors []int) {
	v := sys.Vars[variable]
	block := &sys.Plants[v.Plant].Measure
	for _, assign := range block.Assigns {
		exprs := []*ir.Expr{assign.Value}
		if assign.Value.Has(func(e *ir.Expr) bool { return e.Op == ir.OpLocal }) {
			exprs = append(exprs, block.Lets...)
		}
		read := sys.Mentioned(exprs)
		if own := read[variable]; own && !slices.Contains(slices.Delete(read, variable, variable+1), true) && exact.Equal(sys.Vars[assign.Var].Initial, v.Initial) {
			sensors = append(sensors, assign.Var)
		}
	}
	return sensors
}
