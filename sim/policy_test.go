package sim

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/reach"
)

// The default scheduler offers no input, so only a policy gets anywhere: to a, with probability 2/3.
const waiting = `channel go, a
process Try = recv go. tick. {0.5: send a. nil, 0.25: Try, 0.25: Fail}
process Fail = tick. Fail
system S = Try
system Other = Fail`

func TestRunsUnderAPolicy(t *testing.T) {
	m, err := calculus.Parse("waiting.pccps", []byte(waiting))
	if err != nil {
		t.Fatal(err)
	}
	const text = "pmax(S, sends(a), ticks = 30)"
	q, _ := m.Query(text)
	solved, err := reach.Solve(t.Context(), q, reach.Options{Policy: true})
	if err != nil {
		t.Fatal(err)
	}
	o := Options{Runs: 2000, Confidence: 0.9999, Policy: solved.Policy}
	r, err := Estimate(t.Context(), q, o)
	if err != nil || r.Lower > 2.0/3 || r.Upper < 2.0/3 || !strings.Contains(r.Note, "policy") || !strings.Contains(r.Slow, "policy") {
		t.Fatalf("got %+v and %v", r, err)
	}

	paths := PathOptions{Runs: o.Runs, Ticks: 30, Policy: o.Policy}
	rows, _, err := rowsOf(t, q.System, paths)
	rows = slices.DeleteFunc(rows, func(r Row) bool { return r.Outputs != "a" })
	if err != nil || int64(len(rows)) != r.Hits {
		t.Fatalf("%d runs of Simulate send a, and %d of Estimate (%v)", len(rows), r.Hits, err)
	}
	sent := -1
	err = Trace(t.Context(), q.System, rows[7].Run, paths, func(s Step) error {
		if s.Rule == "Out" {
			sent = s.Tick
		}
		return nil
	})
	if err != nil || sent != rows[7].Tick {
		t.Errorf("the trace sends a in slot %d, and the row is %+v (%v)", sent, rows[7], err)
	}

	other, _ := m.System("Other")
	if _, _, err := rowsOf(t, other, paths); err == nil || !strings.Contains(err.Error(), "another system") {
		t.Errorf("another system gives %v", err)
	}
	c := Campaign{Model: m, Query: "prob(S, sends(a), ticks = 30)", Options: o}
	if c.Resume, err = c.RunShard(t.Context(), Shard{1, 1}); err != nil {
		t.Fatal(err)
	}
	c.Options.Policy = nil
	_, err = c.Run(t.Context())
	if refusal, ok := errors.AsType[*CheckpointError](err); !ok || !strings.Contains(refusal.Error(), "policy") {
		t.Errorf("resuming without the policy gives %v", err)
	}
}
