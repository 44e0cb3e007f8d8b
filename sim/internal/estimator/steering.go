package estimator

import (
	"fmt"
	"math"
	"strings"

	"github.com/pccps/pccps/calculus/guide"
)

// Steering is what a steered estimate is held against.
type Steering struct {
	guide.Findings
	// Column has the hits within the horizon of the findings.
	Column int `json:"column"`
	// Extended says that the estimate has a longer horizon than that.
	Extended bool `json:"extended,omitzero"`
}

// NewSteering returns the steering of the estimate at a horizon. The ways within another horizon are not its own.
func NewSteering(found guide.Findings, column, ticks int) *Steering {
	if found.RunWork = 0; ticks < found.Ticks {
		found.Ways = nil
	}
	return &Steering{Findings: found, Column: column, Extended: ticks > found.Ticks}
}

const (
	// A second figure disagrees if it is so many of its standard deviations above the interval, or below. Subset
	// simulation is more often far too low than far too high.
	above, below = 4, 6
	// mostUnseen is the share of the estimate that may be in runs which the guide hardly ever makes.
	mostUnseen = 0.05
)

// Doubt says why a steered estimate, with its interval, is at odds with the findings, or returns "".
func Doubt(found *guide.Findings, value, lower, upper float64) string {
	const rounding = 1e-6
	least := func(f guide.Figure) float64 { return f.Value * math.Exp(-above*f.Spread-rounding) }
	most := func(f guide.Figure) float64 { return f.Value * math.Exp(below*f.Spread+rounding) }
	second := "subset simulation"
	if found.Whole.Spread == 0 {
		second = "the exact chain"
	}
	switch {
	case least(found.Whole) > upper || found.Whole.Value > 0 && most(found.Whole) < lower:
		return fmt.Sprintf("two methods disagree: importance sampling gives %.3g, and %s %.3g", value, second, found.Whole.Value)
	case least(found.Part) > upper:
		return fmt.Sprintf("two methods disagree: importance sampling gives %.3g, but one way alone, estimated apart, has %.3g", value, found.Part.Value)
	case found.Unseen > mostUnseen*value:
		return fmt.Sprintf("two methods disagree: importance sampling gives %.3g, and %s %.3g, of which %.3g is in runs that the first hardly ever makes",
			value, second, found.Whole.Value, found.Unseen)
	}
	return ""
}

// judge makes an estimate undecided if the second method disagrees. Its interval then takes in the other figure.
func (s *Steering) judge(e *Estimate, sample Sample, alpha float64) {
	if s == nil {
		return
	}
	own := Term{Law: Weighted, Column: s.Column}.read(sample, min(alpha, 1e-6))
	if own.Hits == 0 {
		own.Upper = 0
	}
	if why := Doubt(&s.Findings, own.Value, own.Lower, own.Upper); why != "" {
		e.Unreliable, e.Disputed = why, true
		second := max(s.Whole.Value, s.Part.Value)
		e.Lower = min(e.Lower, e.Value*s.Whole.Value/own.Value, s.Whole.Value*math.Exp(-2*s.Whole.Spread))
		e.Upper = min(max(e.Upper+s.Unseen, second*math.Exp(2*s.Whole.Spread)), 1)
		if !(e.Lower > 0) {
			e.Lower = 0
		}
	}
}

// Gaps says what the search for ways has left open, or returns "".
func (s *Steering) Gaps() string {
	var gaps []string
	for _, c := range s.Unresolved {
		gaps = append(gaps, fmt.Sprintf("it could not tell how likely it is that %s", c.Text))
	}
	if s.Unexplored > 0 {
		gaps = append(gaps, fmt.Sprintf("it had no time for %d combinations of rare conditions", s.Unexplored))
	}
	if s.Extended {
		gaps = append(gaps, fmt.Sprintf("it looked only at the first %d ticks", s.Ticks))
	}
	if gaps == nil {
		return ""
	}
	return "the search may have missed a way to the event: " + strings.Join(gaps, ", and ")
}

// Steerings lists the steerings of a readout and of its parts.
func (r Readout) Steerings() (list []*Steering) {
	if r.Steering != nil {
		list = append(list, r.Steering)
	}
	for _, part := range r.Parts {
		list = append(list, part.Steerings()...)
	}
	return list
}

// shifted returns the steering of a readout whose columns have moved.
func (s *Steering) shifted(columns int) *Steering {
	if s == nil {
		return nil
	}
	moved := *s
	moved.Column += columns
	return &moved
}
