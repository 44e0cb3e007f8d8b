package sample

import (
	"fmt"
	"maps"
	"slices"
	"testing"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/sample/internal/fold"
	"github.com/pccps/pccps/calculus/sample/internal/vm"
)

// An enumerating engine lets an ir.Enumerator decide each Draw.
type enumerating struct {
	original, stopping *vm.Program
	*ir.Enumerator
}

// stoppingAt returns p with a Stop for every op.
func stoppingAt(p *vm.Program, op vm.Op) *vm.Program {
	changed := *p
	changed.Code = slices.Clone(p.Code)
	for i, in := range changed.Code {
		if in.Op == op {
			changed.Code[i].Op = vm.Stop
		}
	}
	return &changed
}

func (e enumerating) Run(m *vm.Machine, pc int) int {
	for ; ; pc++ {
		pc = e.stopping.Run(m, pc)
		in := e.original.Code[pc]
		if in.Op != vm.Draw {
			return pc
		}
		m.Cells[in.D] = e.Pick(&ir.Draw{Count: in.K})
	}
}

// mostRuns bounds an enumeration.
const mostRuns = 3000

// distribution returns the exact probability of each outcome, or nil if there are too many runs.
func distribution(en *ir.Enumerator, run func() (Outcome, error)) map[string]exact.Value {
	masses := map[string]exact.Value{}
	for round := range en.All() {
		if round > mostRuns {
			return nil
		}
		o, err := run()
		o.Over = false // only the code tells
		key := fmt.Sprintf("%+v %v", o, err != nil)
		if _, seen := masses[key]; !seen {
			masses[key] = exact.Int(0)
		}
		masses[key] = exact.Add(masses[key], en.Weight()).Reduced()
	}
	return masses
}

func byRules(p *Program, ticks int) map[string]exact.Value {
	var en ir.Enumerator
	var o Outcome
	plain := newPlainRun(p.code.Question, nil, &o)
	plain.fresh = en.Pick
	return distribution(&en, func() (Outcome, error) {
		o = Outcome{}
		err := plain.slot(fold.Starting, nil)
		for err == nil && o.Ticks < ticks && !o.Hit && !o.Deadlocked {
			err = plain.slot(fold.Resting, nil)
		}
		return o, err
	})
}

func byCode(p *Program, ticks int) map[string]exact.Value {
	var en ir.Enumerator
	r := (&Program{code: p.code, engine: enumerating{&p.code.Program, stoppingAt(&p.code.Program, vm.Draw), &en}}).NewRunner()
	r.plain.fresh = en.Pick
	source := seeded(1)
	return distribution(&en, func() (Outcome, error) {
		r.Start(source)
		return r.Advance(ticks)
	})
}

// sameDistribution compares at the longest horizon that can be enumerated, and reports whether there is one.
func sameDistribution(t *testing.T, s subject, p *Program, ticks int) bool {
	t.Helper()
	for ; ticks > 0; ticks-- {
		want := byRules(p, ticks)
		if want == nil {
			continue
		}
		got := byCode(p, ticks)
		if got != nil && !maps.EqualFunc(got, want, exact.Equal) {
			t.Fatalf("to tick %d, %v\nthe code gives  %v\nthe rules give %v", ticks, s, got, want)
		}
		return got != nil
	}
	return false
}

// The expected values are those of the rules, with every draw and every order of actions enumerated.
func TestOutcomesHaveExactlyTheDistributionOfTheRules(t *testing.T) {
	for _, family := range families[:3] { // the last has too many outcomes
		t.Run(family.name, func(t *testing.T) {
			compared, all := 0, 0
			forModels(t, family.count, family.generate, func(s subject, p *Program) {
				if all++; sameDistribution(t, s, p, 3) {
					compared++
				}
			})
			if compared < all/2 {
				t.Errorf("only %d of %d models were small enough", compared, all)
			}
		})
	}
}

// A guard that fails for some outcomes of a draw must not make them rarer.
func TestGivingUpKeepsTheDraws(t *testing.T) {
	const model = `channel a
plant P {
  state x = 1  sensor s = 0  actuator u = 0
  evolve { x' = %s }
  measure { s' = x + uniform(0, 1) }
}
process Q = read s(r). %s
system A = P with (Q || write u(1). tick. write u(2). nil)`
	for _, parts := range [][2]string{
		{"{0.25: x + 1, 0.75: 1e13 * uniform(0, 1)}", "tick. Q"},                   // beyond the range of a home
		{"sqrt(uniform(0, 3) + 0.25)", "tick. Q"},                                  // a tie that floats cannot decide
		{"6 / uniform(0, 2)", "tick. Q"},                                           // a fault
		{"uniform(0, 2)", "{1/3: write u(sqrt(r + 0.25)). tick. Q, 2/3: tick. Q}"}, // after a choice and a race
		{"uniform(0, 2)", "{r / 3: tick. Q, 1 - r / 3: if sqrt(r) > 1 then send a. nil else tick. Q}"},
	} {
		s := subject{fmt.Sprintf(model, parts[0], parts[1]), "", "x + 100 * u"}
		p, err := s.compile()
		if err != nil {
			t.Fatal(err)
		}
		if !sameDistribution(t, s, p, 3) {
			t.Errorf("too many runs: %v", s)
		}
		if audit(t, s, p, 20, 5).gaveUp == 0 {
			t.Errorf("the code never gave up: %v", s)
		}
	}
}
