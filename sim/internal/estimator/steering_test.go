package estimator

import (
	"strings"
	"testing"

	"github.com/pccps/pccps/calculus/guide"
	"github.com/pccps/pccps/stats"
)

func TestASecondMethodThatDisagreesLeavesTheAnswerUndecided(t *testing.T) {
	sample := Sample{Columns: []stats.Summary{{N: 2000, NonZero: 2000, Mean: 1e-9, StdDev: 5e-10}}}
	for _, c := range []struct {
		found guide.Findings
		want  string
	}{
		{guide.Findings{Whole: guide.Figure{Value: 2e-9, Spread: 0.4}}, ""},
		{guide.Findings{Whole: guide.Figure{Value: 5.5e-8, Spread: 0.4}}, "gives 1e-09, and subset simulation 5.5e-08"},
		{guide.Findings{Whole: guide.Figure{Value: 1e-11, Spread: 0.4}}, "gives 1e-09, and subset simulation 1e-11"},
		{guide.Findings{Whole: guide.Figure{Value: 1.2e-9}}, "the exact chain 1.2e-09"},
		{guide.Findings{Whole: guide.Figure{Value: 2e-9, Spread: 0.4}, Part: guide.Figure{Value: 2e-9, Spread: 0.1}}, "one way alone"},
		{guide.Findings{Whole: guide.Figure{Value: 1.3e-9, Spread: 0.4}, Unseen: 3e-10}, "hardly ever makes"},
	} {
		e := Readout{X: Term{Law: Weighted}, Steering: NewSteering(c.found, 0, 0)}.Read(sample, 0.05)
		if e.Disputed != (c.want != "") || e.Disputed != (e.Unreliable != "") || !strings.Contains(e.Unreliable, c.want) {
			t.Errorf("%+v: got %+v", c.found, e)
		}
		if !e.Contains(1e-9) || e.Disputed != e.Contains(c.found.Whole.Value) {
			t.Errorf("%+v: the interval is %v", c.found, e.Interval)
		}
	}
}
