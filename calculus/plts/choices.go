package plts

import (
	"bufio"
	"io"
	"slices"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/explicit/graph"
)

// A choice is a move with its distribution multiplied out.
type choice struct {
	label    graph.LabelID
	outcomes []outcome // by state
}

type outcome struct {
	state  int
	weight exact.Value
}

func (x *Export) outcomes(to place) []outcome {
	if to.node == graph.Cut {
		return []outcome{{x.index(to), exact.Int(1)}}
	}
	var outcomes []outcome
	for _, o := range x.g.Outcomes(to.node) {
		outcomes = append(outcomes, outcome{x.index(place{o.State, to.slot}), o.Weight})
	}
	return outcomes
}

// choicesOf returns at least one choice, and under the default scheduler just one.
func (x *Export) choicesOf(p place) []choice {
	var choices []choice
	for _, move := range x.moves(p) {
		choices = append(choices, choice{move.Label, x.outcomes(x.after(p, move))})
	}
	switch {
	case len(choices) == 0:
		return []choice{{graph.Tau, x.outcomes(p)}}
	case len(choices) > 1 && x.scheduled:
		return []choice{{graph.Tau, mixed(choices)}}
	}
	return choices
}

// mixed returns the outcomes of a choice picked uniformly.
func mixed(choices []choice) []outcome {
	var all, merged []outcome
	for _, c := range choices {
		all = append(all, c.outcomes...)
	}
	slices.SortFunc(all, func(a, b outcome) int { return a.state - b.state })
	for _, o := range all {
		o.weight = exact.Quo(o.weight, exact.Int(int64(len(choices))))
		if last := len(merged) - 1; last >= 0 && merged[last].state == o.state {
			merged[last].weight = exact.Add(merged[last].weight, o.weight)
		} else {
			merged = append(merged, o)
		}
	}
	return merged
}

// write writes a head, the lines of each state, and a foot. It stops at the first failure.
func (x *Export) write(w io.Writer, head, foot string, lines func(out io.Writer, index int, p place)) error {
	out := bufio.NewWriterSize(w, 1<<16)
	if _, err := out.WriteString(head); err != nil {
		return err
	}
	for index, p := range x.places {
		lines(out, index, p)
		if _, err := out.Write(nil); err != nil { // the writer keeps its first error
			return err
		}
		if err := x.ctx.Err(); err != nil {
			return err
		}
	}
	if _, err := out.WriteString(foot); err != nil {
		return err
	}
	return out.Flush()
}
