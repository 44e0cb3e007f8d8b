package sample

import (
	"bytes"
	"math"
	"slices"
	"testing"

	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
	"github.com/pccps/pccps/calculus/sample/internal/fold"
	"github.com/pccps/pccps/calculus/sample/internal/trace"
	"github.com/pccps/pccps/calculus/sample/internal/vm"
)

// An auditor is an engine that notes the draws of a slot, so that the rules can redo it.
type auditor struct {
	code     *fold.Code
	stopping *vm.Program
	points   *vm.Machine
	picks    []trace.Pick
	gaveUp   bool
}

func (a *auditor) Run(m *vm.Machine, pc int) int {
	for {
		pc = a.stopping.Run(m, pc)
		switch in := a.code.Program.Code[pc]; in.Op {
		case vm.Jump:
			a.note(m, a.code.Exits[in.K])
			pc = int(in.Target)
			continue
		case vm.Guard, vm.Stop:
			a.note(m, a.code.Exits[in.Target])
		}
		return pc
	}
}

func (a *auditor) note(m *vm.Machine, exit trace.Exit) {
	a.gaveUp = a.gaveUp || exit.Ending == trace.GaveUp
	for _, pick := range exit.Picks {
		cell := vm.FirstHome + vm.Cell(len(a.picks))
		a.points.Cells[cell], pick.Cell = m.Cells[pick.Cell], cell
		a.picks = append(a.picks, pick)
	}
}

type tally struct{ compiled, gaveUp int }

// audit has the rules redo, with the same draws, every slot that the code takes on its own.
func audit(t testing.TB, s subject, p *Program, runs, ticks int) (slots tally) {
	t.Helper()
	a := &auditor{code: p.code, stopping: stoppingAt(&p.code.Program, vm.Jump), points: vm.NewMachine(&p.code.Program)}
	a.points.Reset(seeded(-1))
	r := (&Program{code: p.code, engine: a}).NewRunner()
	var want Outcome
	plain := newPlainRun(p.code.Question, a.points, &want)
	outside, second := p.code.NewTransfer(r.machine, plain.in), vm.NewMachine(&p.code.Program)
	for run := range runs {
		r.Start(seeded(run))
		for tick := 0; tick <= ticks && r.err == nil && !r.outcome.Hit && !r.outcome.Deadlocked; tick++ {
			from := r.at
			if a.picks, a.gaveUp, want = a.picks[:0], from == nil, r.outcome; from != nil {
				outside.Leave(from, &plain.state)
			}
			before := want.Reward
			got, _ := r.Advance(tick)
			if a.gaveUp {
				slots.gaveUp++
				continue
			}
			slots.compiled++
			if err := plain.slot(from.Phase, a.picks); err != nil {
				t.Fatalf("the code missed a fault: %v\n%v", err, s)
			}
			if math.Abs(got.Reward-want.Reward) <= rewardTolerance*max(math.Abs(before), math.Abs(want.Reward), 1) {
				got.Reward = want.Reward
			}
			if want.Over = got.Over; got != want {
				t.Fatalf("run %d: the code gives %+v and the rules %+v\n%v", run, got, want, s)
			}
			if !got.Hit && !got.Deadlocked && !sameState(r, plain, second) {
				t.Fatalf("run %d, tick %d: the code has %v %v and the rules %v %v\n%v",
					run, tick, r.plain.state.Vars, r.plain.state.Threads, plain.state.Vars, plain.state.Threads, s)
			}
		}
	}
	return slots
}

// rewardTolerance is for a nonlinear reward, which the code computes in floats.
const rewardTolerance = 1e-6

// sameState compares the threads as they will be after the tick, which undoes the code's normal forms.
// The rules' state also makes the trip into a second machine and back, if it can.
func sameState(r *Runner, plain *plainRun, second *vm.Machine) bool {
	code, got, want := r.program.code, &r.plain.state, &plain.state
	code.NewTransfer(r.machine, plain.in).Leave(r.at, got)
	for i, v := range code.System.Vars {
		if v.Role == ir.Sensor && slices.Contains(r.machine.Cells[vm.FirstHome:vm.FirstTemporary], math.MinInt64) {
			want.Vars[i] = got.Vars[i] // it may have been skipped, and so drawn apart
		}
	}
	transfer := code.NewTransfer(second, plain.in)
	if at := transfer.Enter(want); at != nil {
		transfer.Leave(at, want)
	}
	var keys [2][]byte
	for i, s := range []*rules.Concrete{got, want} {
		var later rules.Concrete
		later.CopyFrom(s)
		if diag.Try(func() { rules.NewInterpreter(code.System, firstOutcome{}).Elapse(&later) }) == nil {
			keys[i] = (&rules.Codec{System: code.System}).AppendThreads(nil, &later)
		}
	}
	return bytes.Equal(keys[0], keys[1]) && slices.EqualFunc(got.Vars, want.Vars, exact.Equal)
}

type firstOutcome struct{}

func (firstOutcome) Pick(*ir.Draw) int64 { return 0 }

func TestEverySlotAgreesWithTheRulesOnTheSameDraws(t *testing.T) {
	for _, family := range families {
		t.Run(family.name, func(t *testing.T) {
			var total tally
			forModels(t, family.count, family.generate, func(s subject, p *Program) {
				slots := audit(t, s, p, 6, 30)
				total.compiled, total.gaveUp = total.compiled+slots.compiled, total.gaveUp+slots.gaveUp
			})
			if t.Logf("%+v", total); total.compiled < total.gaveUp/2 {
				t.Errorf("the code took too few slots: %+v", total)
			}
		})
	}
}

func TestMachineCodeAndInterpreterGiveTheSameBits(t *testing.T) {
	forModels(t, 80, arithmeticModel, func(s subject, p *Program) {
		if _, interpreted := p.engine.(*vm.Program); interpreted {
			t.Skip("no machine code here")
		}
		native, portable := p.NewRunner(), (&Program{code: p.code, engine: &p.code.Program}).NewRunner()
		for run := range 6 {
			native.Start(seeded(run))
			portable.Start(seeded(run))
			got, err := native.Advance(40)
			want, wantErr := portable.Advance(40)
			gotCells, wantCells := native.machine.Cells[:vm.FirstTemporary], portable.machine.Cells[:vm.FirstTemporary]
			if got != want && !math.IsNaN(want.Reward) || (err == nil) != (wantErr == nil) || !slices.Equal(gotCells, wantCells) {
				t.Fatalf("run %d: machine code gives %+v %v %v\nthe interpreter %+v %v %v\n%v",
					run, got, err, gotCells[:24], want, wantErr, wantCells[:24], s)
			}
		}
	})
}
