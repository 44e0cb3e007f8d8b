package reach

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
	"github.com/pccps/pccps/calculus/modeltest"
)

type dice struct{ *rand.Rand }

func (d dice) Pick(draw *ir.Draw) int64 { return draw.Quantile(d.Float64(), false) }

// underPolicy estimates a query's probability by the plain rules, under a policy that has been through its file.
func underPolicy(t testing.TB, q *calculus.Query, p *Policy, runs int) float64 {
	var file bytes.Buffer
	if err := p.WriteCSV(&file); err != nil {
		t.Fatal(err)
	}
	read, err := ReadPolicy(&file, "policy.csv")
	if err != nil {
		t.Fatal(err)
	}
	r, _ := q.Reduce(q.Ticks)
	o, random := ir.Open(r.X), dice{rand.New(rand.NewPCG(1, 2))}
	follower, err := ir.Open(read).Follow(o.System)
	if err != nil {
		t.Fatal(err)
	}
	in, sum := rules.NewInterpreter(o.System, random), 0.0
	var s rules.Concrete
	run := func() float64 {
		in.Start(&s)
		for slot := 0; slot < 100_000; {
			if o.Target != nil && in.Holds(&s, o.Target) {
				return 1
			}
			if o.Stop != nil && in.Holds(&s, o.Stop) {
				return 0
			}
			if s.Dead {
				break
			}
			action, ok := follower.Pick(slot, &s, in.Actions(&s))
			if !ok {
				scheduled := in.Scheduled(&s)
				action = scheduled[random.IntN(len(scheduled))]
			}
			if action.Rule == rules.Time {
				if slot++; slot-1 == q.Ticks {
					break
				}
			}
			in.Do(&s, action)
		}
		if o.Final == nil {
			return 0
		}
		return in.Value(&s, o.Final).Float()
	}
	for range runs {
		sum += run()
	}
	if r.Form == calculus.Complement {
		return 1 - sum/float64(runs)
	}
	return sum / float64(runs)
}

func attains(t *testing.T, q *calculus.Query, o Options, runs int) Result {
	t.Helper()
	o.Policy = true
	r, err := Solve(t.Context(), q, o)
	if err != nil || r.Policy == nil {
		t.Fatalf("%s: got %+v and %v", q.Text, r, err)
	}
	got, doubt := underPolicy(t, q, r.Policy, runs), 5*math.Sqrt(r.Value*(1-r.Value)/float64(runs))+3/float64(runs)
	if got < r.Lower-doubt || got > r.Upper+doubt {
		t.Errorf("%s is in [%v, %v] by %s, but its policy gives %v", q.Text, r.Lower, r.Upper, r.Method, got)
	}
	return r
}

func TestPoliciesOfGraphs(t *testing.T) {
	rows := 0
	for seed := range uint64(40) {
		m := parse(t, modeltest.Model(seed, modeltest.Options{Plant: true, Parallel: seed%2 == 0, Open: true}))
		event := []string{"sends(a)", "deadlock", "always(x < 0.2)"}[seed%3]
		for _, kind := range []string{"pmin", "pmax"} {
			r := attains(t, query(t, m, fmt.Sprintf("%s(A, %s, ticks = 5)", kind, event)), Options{}, 300)
			rows += len(ir.Open(r.Policy).Rows)
		}
	}
	if rows < 40 {
		t.Errorf("the policies have only %d rows", rows)
	}
}

// To wait is as good as to go, until it is done for ever.
func TestAPolicyDoesNotWaitForEver(t *testing.T) {
	m := parse(t, "channel go, a  process Try = recv go. tick. {0.5: send a. nil, 0.25: Try, 0.25: Fail}  process Fail = tick. Fail  system S = Try")
	q := query(t, m, "pmax(S, sends(a), ticks = 30)")
	q.Ticks = calculus.Unbounded
	r, err := Solve(t.Context(), q, Options{Policy: true})
	if q.Ticks = 30; err != nil || math.Abs(underPolicy(t, q, r.Policy, 1000)-2.0/3) > 0.07 {
		t.Errorf("got %+v and %v", r, err)
	}
}

func TestPoliciesOfCells(t *testing.T) {
	m := parse(t, gaussian)
	for _, text := range []string{"pmax(Pushed, abs(x - y) < 0.3 and x > 1, ticks = 3)", "pmin(Pushed, eventually(abs(x) > 2) and final(y) > -1, ticks = 3)"} {
		if r := attains(t, query(t, m, text), Options{Width: 0.02}, 10_000); !strings.Contains(r.Note, "policy") {
			t.Errorf("%s: the note %q does not say how the policy was found", text, r.Note)
		}
	}
}

func TestBadPolicies(t *testing.T) {
	const header = "control (pccps policy 1),action,x from,x below\n"
	for text, want := range map[string]string{
		"":                                    "p.csv:1: this is no policy",
		"control (pccps policy 2),action\n":   "newer format",
		"control (pccps policy 1),action,a,b": "p.csv:1: columns 3 and 4",
		header + "a,tick,1\n":                 "wrong number of fields",
		header + "a,tick,,\na,tick,low,\n":    "p.csv:3: a limit of x",
	} {
		if _, err := ReadPolicy(strings.NewReader(text), "p.csv"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %q", text, err, want)
		}
	}
	sys := ir.Open(query(t, parse(t, gaussian), diagonal).System)
	for text, want := range map[string]string{header + "Gone@1:1,tick,,\n": "no place in", strings.ReplaceAll(header, "x ", "z ") + ",tick,1,\n": `looks at "z"`} {
		p, _ := ReadPolicy(strings.NewReader(text), "p.csv")
		if _, err := ir.Open(p).Follow(sys); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %q", text, err, want)
		}
	}
}
