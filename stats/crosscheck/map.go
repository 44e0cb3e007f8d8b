package crosscheck

import (
	"context"

	"github.com/pccps/pccps/calculus/metric"
	"github.com/pccps/pccps/calculus/reach"
)

const mapWork = 60 // for all the points of a map, in about seconds of one core

// A Start is the analyzer's result for a query from some initial values.
type Start struct {
	Values []float64 // by axis
	Result
}

// mapStarts gives a map its Starts, with the last axis running fastest. If nothing is proved, it gives one that says why.
func (f *Figure) mapStarts(ctx context.Context, o Options) error {
	var axes []reach.Axis
	for _, axis := range f.Axes {
		axes = append(axes, reach.Axis{Variable: axis.Variable, From: axis.From, To: axis.To, Points: axis.Points})
	}
	budget := o.modestBudget(mapWork)
	budget.Width = f.Width
	points, err := reach.Map(ctx, f.Query, axes, budget)
	for _, p := range points {
		f.Data[0].Starts = append(f.Data[0].Starts, Start{p.Start, Answer{Kind: f.Query.Kind, Exact: &metric.Result{Result: p.Result}}.Analyzed()})
	}
	if points == nil {
		f.Data[0].Starts = []Start{{nil, Answer{Kind: f.Query.Kind}.missing(reason(err), err)}}
	}
	return fault(err)
}
