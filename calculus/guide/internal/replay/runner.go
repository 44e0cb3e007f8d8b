package replay

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/pccps/pccps/calculus/guide/internal/margin"
	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
)

// A Source supplies the inputs of a slot.
type Source interface{ Input(site int) float64 }

// Plain supplies independent standard normal inputs.
type Plain struct{ ir.Words }

// Input implements Source.
func (p Plain) Input(int) float64 { return Normal(p.Words) }

// A Runner makes a tree of runs, depth first. It is not safe for concurrent use.
type Runner interface {
	Stepper
	// Fork marks the present slot, and Return goes back to the last mark and removes it.
	Fork()
	Return()
}

// A tape holds the slots of the run in hand, and reuses their memory.
type tape struct {
	*Model
	spare  rand.PCG
	source Source
	now    *Slot
	marks  []*Slot
	slots  []*Slot // by number, from -1
	made   []int   // by draw, in this slot
}

func (t *tape) Start() *Slot {
	t.now, t.marks = nil, t.marks[:0]
	s := t.next(-1)
	for _, v := range t.Objective.System.Vars {
		s.State = append(s.State, v.Initial.Float())
	}
	return s
}

// next makes a blank slot the present one.
func (t *tape) next(number int) *Slot {
	for len(t.slots) <= number+1 {
		t.slots = append(t.slots, &Slot{Inputs: make([]float64, len(t.Sites))})
	}
	s := t.slots[number+1]
	s.Before, s.Number, s.State, t.now = t.now, number, s.State[:0], s
	for i := range s.Inputs {
		s.Inputs[i] = math.NaN()
	}
	clear(t.made)
	return s
}

func (s *Slot) record(result Result) {
	s.Result = result
	s.Steps, s.Choice = s.Steps+s.Before.Steps, s.Choice || s.Before.Choice
}

// input returns the input of a draw's next occurrence in this slot, if that has a site.
func (t *tape) input(draw int) (z float64, ok bool) {
	if draw == margin.Irrelevant || t.made[draw] == len(t.sitesOf[draw]) {
		return 0, false
	}
	site := t.sitesOf[draw][t.made[draw]]
	t.made[draw]++
	z = t.source.Input(site)
	t.now.Inputs[site] = z
	return z, true
}

// words serves the draws that have no site. The last input of the slot is their seed.
func (t *tape) words() ir.Words {
	if seed := &t.now.Inputs[len(t.Sites)-1]; !Drawn(*seed) {
		*seed = t.source.Input(len(t.Sites) - 1)
		t.spare.Seed(math.Float64bits(*seed)*golden, math.Float64bits(*seed))
		t.spare.Uint64()
	}
	return &t.spare
}

func (t *tape) Return() {
	t.now, t.marks = t.marks[len(t.marks)-1], t.marks[:len(t.marks)-1]
}

// An Exact runner follows the rules, so its runs have the model's own law. A fault is a panic.
type Exact struct {
	tape
	*Interpreter
	states []*State // by number of marks
}

// NewExact returns a runner in exact arithmetic.
func (m *Model) NewExact() *Exact {
	r := &Exact{tape: tape{Model: m, made: make([]int, len(m.Draws))}, states: []*State{{}}}
	r.Interpreter = NewInterpreter(m.Objective, r)
	return r
}

// Pick implements ir.Chance.
func (r *Exact) Pick(d *ir.Draw) int64 {
	if z, ok := r.input(r.DrawOf(d.Site)); ok {
		return r.Outcome(d, z)
	}
	return d.Sample(r.words())
}

// Resume goes to a state at the end of a slot. The slots before it are not on record.
func (r *Exact) Resume(state *State, number int) {
	r.now, r.marks = &Slot{Number: number}, r.marks[:0]
	r.State().CopyFrom(state)
}

// State returns the state at the end of the present slot.
func (r *Exact) State() *State { return r.states[len(r.marks)] }

func (r *Exact) Step(source Source) *Slot {
	r.source = source
	s := r.next(r.now.Number + 1)
	s.record(r.Interpreter.Step(r.State(), s.Number, s.Number == r.Ticks))
	for _, v := range r.State().Vars {
		s.State = append(s.State, v.Float())
	}
	return s
}

func (r *Exact) Fork() {
	from := r.State()
	if r.marks = append(r.marks, r.now); len(r.states) == len(r.marks) {
		r.states = append(r.states, &State{})
	}
	r.State().CopyFrom(from)
}

// A Float runner computes in floating point and follows the margins. It serves searching and fitting,
// where an error costs time but cannot bias an estimate. A fault ends its run.
type Float struct {
	tape
	stepper    stepper[float64]
	evaluator  *margin.Evaluator
	state      rules.State[float64]
	loaded     *Slot // whose state that is
	scopes     []int
	importance []*ir.Observable

	milestones []Milestone
	all        bool
}

// NewFloat returns a runner in floating point, which watches nothing yet.
func (m *Model) NewFloat() *Float {
	r := &Float{tape: tape{Model: m, made: make([]int, len(m.Draws))}, scopes: make([]int, len(m.Objective.System.Channels))}
	input := func(draw int) float64 {
		if z, ok := r.input(draw); ok || draw == margin.Irrelevant {
			return z
		}
		return Normal(r.words())
	}
	r.evaluator = m.NewEvaluator(input)
	r.stepper = stepper[float64]{
		Machine: rules.New[float64](m.Objective.System, r.evaluator), objective: m.Objective, float: func(x float64) float64 { return x },
		schedule: func(options int) int {
			return min(int(margin.Tail(-input(margin.Scheduler))*float64(options)), options-1)
		},
	}
	return r
}

// Watch has the slots record their progress through some milestones, and perhaps the margins of all conditions.
func (r *Float) Watch(milestones []Milestone, all bool) {
	var watched []int
	r.milestones, r.all, r.importance = milestones, all, nil
	for i, c := range r.Conditions {
		needed := all
		for _, m := range milestones {
			needed = needed || m.Condition == i || slices.Contains(m.While, i)
		}
		if needed {
			watched = append(watched, i)
		}
		if needed && c.Importance != nil {
			r.importance = append(r.importance, c.Importance)
		}
	}
	r.evaluator.Watch(watched)
}

// Resume goes to the end of a slot that was kept from a floating-point runner.
func (r *Float) Resume(s *Slot) { r.now, r.marks = s, r.marks[:0] }

func (r *Float) Fork() { r.marks = append(r.marks, r.now) }

func (r *Float) Step(source Source) *Slot {
	if r.loaded != r.now && r.now.Number >= 0 {
		r.load(r.now.State)
	}
	r.source = source
	s := r.next(r.now.Number + 1)
	r.evaluator.Clear()
	result := Result{Over: true}
	_ = diag.Try(func() { // the exact runs report any fault that is not one of rounding
		result = r.stepper.settle(&r.state, r.stepper.step(&r.state, s.Number, s.Number == r.Ticks))
		for _, x := range r.importance {
			r.stepper.Value(&r.state, x)
		}
		if r.Objective.Final != nil && !result.Over { // it has margins in every slot
			r.stepper.Value(&r.state, r.Objective.Final)
		}
	})
	r.evaluator.Close(s.Number, result.Over, result.Hit)
	s.record(result)
	s.State, r.loaded = r.save(s.State), s
	s.Progress = s.Before.Progress
	if s.Margin = s.Advance(s.Number, r.milestones, r.evaluator.Margins); r.all {
		s.Margins = append(s.Margins[:0], r.evaluator.Margins...)
	} else {
		s.Margins = nil
	}
	return s
}

func (r *Float) save(data []float64) []float64 {
	data = append(data, r.state.Vars...)
	for i := range r.state.Threads {
		t := &r.state.Threads[i]
		if t.At == nil { // after a fault
			continue
		}
		data = append(data, float64(t.At.ID))
		for _, scope := range t.Scopes {
			data = append(data, float64(scope))
		}
		for _, local := range t.At.Live {
			data = append(data, t.Locals[local])
		}
	}
	return data
}

func (r *Float) load(data []float64) {
	sys, s := r.Objective.System, &r.state
	*s = rules.State[float64]{Vars: append(s.Vars[:0], data[:len(sys.Vars)]...), Threads: s.Threads[:0]}
	for data = data[len(sys.Vars):]; len(data) > 0; {
		at := sys.Procs[int(data[0])]
		for channel := range r.scopes {
			r.scopes[channel] = int(data[1+channel])
		}
		t := s.AddThread(sys, at, r.scopes)
		data = data[1+len(r.scopes):]
		for i, local := range at.Live {
			t.Locals[local] = data[i]
		}
		data = data[len(at.Live):]
	}
}
