package plots

import (
	"fmt"
	"math"
	"math/big"
	"slices"
	"strconv"

	"github.com/pccps/pccps/plots/internal/scale"
)

const (
	drawnRuns  = 12   // more lines than these hide each other
	linePoints = 2048 // kept of one variable in one run
	bandSlices = 1024
	maxNames   = 64 // of one symbolic variable
)

// Trajectories collects runs of a system and charts them, one panel a variable.
// It draws the first 12 runs, and a band from the lowest to the highest value of
// all runs. Its memory does not grow with their number or length.
type Trajectories struct {
	variables []variable
	omitted   int // variables beyond the last panel
	runs      int64
	lastRun   int64
	marks     []Rule
}

type variable struct {
	name  string
	names []string // of the symbolic values seen, by first appearance
	lines []decimatedLine
	band  envelope
}

// NewTrajectories prepares for runs of the named variables, of which it shows the first 12.
func NewTrajectories(names ...string) *Trajectories {
	t := &Trajectories{omitted: max(len(names)-maxPanels, 0)}
	for _, name := range names[:len(names)-t.omitted] {
		t.variables = append(t.variables, variable{name: name})
	}
	return t
}

// Add records the variables of a run at a tick, written as in a model: 2.5, 1/3,
// on, true. An empty value is skipped. Runs must come one after another, each in
// order of time. A tick may repeat.
func (t *Trajectories) Add(run int64, tick int, values []string) {
	if t.runs == 0 || run != t.lastRun {
		t.runs++
		t.lastRun = run
	}
	for i, text := range values[:min(len(values), len(t.variables))] {
		v := &t.variables[i]
		y := v.parse(text)
		if !scale.Finite(y) || tick < 0 {
			continue
		}
		v.band.add(tick, y)
		if t.runs <= drawnRuns {
			v.lines = append(v.lines, make([]decimatedLine, int(t.runs)-len(v.lines))...)
			v.lines[t.runs-1].add(float64(tick), y)
		}
	}
}

// Mark draws a line through all panels at a tick, such as that of a witness's last action.
func (t *Trajectories) Mark(tick int, label string) {
	group := slices.IndexFunc(t.marks, func(r Rule) bool { return r.Label == label })
	switch {
	case group >= 0:
		group = t.marks[group].Group
	case len(t.marks) == 0:
		group = 1
	default:
		group = slices.MaxFunc(t.marks, func(a, b Rule) int { return a.Group - b.Group }).Group + 1
	}
	if len(t.marks) < maxNotes {
		t.marks = append(t.marks, Rule{Label: label, Group: group, At: float64(tick), Vertical: true})
	}
}

// number reads a decimal or a fraction.
func number(text string) (float64, bool) {
	if text == "" || text[0] > '9' { // to ParseFloat, a name like "inf" is a number
		return math.NaN(), false
	}
	if x, err := strconv.ParseFloat(text, 64); err == nil {
		return x, true
	}
	if fraction, ok := new(big.Rat).SetString(text); ok {
		x, _ := fraction.Float64()
		return x, true
	}
	return math.NaN(), false
}

func (v *variable) parse(text string) float64 {
	if x, ok := number(text); ok || text == "" {
		return x
	}
	if i := slices.Index(v.names, text); i >= 0 {
		return float64(i)
	}
	if len(v.names) == maxNames {
		return math.NaN()
	}
	v.names = append(v.names, text)
	return float64(len(v.names) - 1)
}

// Chart returns the chart of the runs so far.
func (t *Trajectories) Chart(title, subtitle string) *Chart {
	c := &Chart{Title: title, Subtitle: subtitle, X: Axis{Label: "tick"}}
	if t.omitted > 0 {
		c.Subtitle += fmt.Sprintf(" (the first %d of %d variables)", maxPanels, maxPanels+t.omitted)
	}
	for _, v := range t.variables {
		c.Panels = append(c.Panels, Panel{Y: Axis{Label: v.name, Names: v.names}, Series: v.series(t.runs), Rules: t.marks})
	}
	if len(c.Panels) == 0 && len(t.marks) > 0 {
		c.Panels = []Panel{{Rules: t.marks}}
	}
	return c
}

// series draws the first run boldly over the others.
func (v *variable) series(runs int64) []Series {
	var all []Series
	style := Line
	if v.names != nil {
		style = Steps
	}
	for i, line := range v.lines {
		s := Series{Style: style, X: slices.Clone(line.x), Y: slices.Clone(line.y)}
		switch {
		case runs == 1:
			if len(s.X) <= 60 && style == Line {
				s.Style |= Markers
			}
		case i == 0:
			s.Label = "first run"
		case v.names != nil:
			continue // they would all lie on the same few levels
		default:
			s.Style, s.Label = style|Faint, fmt.Sprintf("next %d of %d runs", min(runs, drawnRuns)-1, runs)
		}
		all = append(all, s)
	}
	if runs > drawnRuns && v.names == nil {
		band := v.band.series()
		band.Label = "lowest to highest of all runs"
		all = append(all, band)
	}
	return all
}
