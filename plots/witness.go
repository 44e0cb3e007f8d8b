package plots

import (
	"fmt"
	"math/big"
	"strconv"

	"github.com/pccps/pccps/calculus/reach"
)

// Witness charts a path that the analyzer found: each variable against time,
// with the path's visible actions and its goal marked. A system without
// variables has its actions charted instead.
func Witness(title string, w *reach.Witness) *Chart {
	var names []string
	for _, v := range w.Variables {
		names = append(names, v.Name)
	}
	if len(names) == 0 {
		names = []string{"action"}
	}
	path, end := NewTrajectories(names...), 0
	for i, step := range w.Steps {
		end = step.Tick
		switch {
		case len(w.Variables) == 0:
			path.Add(1, step.Tick, []string{step.Action})
			continue
		case i == len(w.Steps)-1 || w.Steps[i+1].Tick != step.Tick: // the end of a slot
			path.Add(1, step.Tick, step.Values)
		}
		if step.Rule == "Out" || step.Rule == "Inp" {
			path.Mark(step.Tick, step.Action)
		}
	}
	path.Mark(end, w.Goal)
	c := path.Chart(title, fmt.Sprintf("A shortest path to %s, in time slot %d. Its probability is %s.", w.Goal, end, pathProbability(w)))
	if len(w.Variables) == 0 && len(c.Panels[0].Series) > 0 {
		c.Panels[0].Series[0].Style = Steps | Markers
	}
	for _, panel := range c.Panels {
		if panel.Y.Names == nil && len(panel.Series) > 0 && end <= maxLabelledTicks {
			writeValues(&panel.Series[0])
		}
	}
	return c
}

// A rare path often turns on the last digit, which no axis shows.
const maxLabelledTicks = 24

func writeValues(s *Series) {
	for _, y := range s.Y {
		s.Notes = append(s.Notes, strconv.FormatFloat(y, 'f', -1, 64))
	}
}

func pathProbability(w *reach.Witness) string {
	if w.Exact == nil {
		return fmt.Sprintf("%.3g", w.Probability)
	}
	return new(big.Float).SetPrec(53).SetRat(w.Exact).Text('g', 3) // a float64 may underflow
}
