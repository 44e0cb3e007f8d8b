// Package reference makes the run of a key by the plain rules, in exact arithmetic. It defines what the
// compiled code must do, and stands in where that cannot.
//
// The default scheduler picks uniformly among the enabled actions. Here each action gets an exponential delay
// of rate 1 when it is enabled, and the first that is due is taken, which is the same in distribution (the
// next-reaction method; Gibson and Bruck, 2000). A delay depends only on the key and the name of the step,
// so code that takes independent actions in another order still makes the same run.
package reference

import (
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/policy"
	"github.com/pccps/pccps/calculus/internal/rules"
	"github.com/pccps/pccps/calculus/sample/internal/random"
)

// A Run is one run at a time. Faults are panics, as in package ir.
type Run struct {
	rules.Interpreter
	State  rules.Concrete
	Slot   int
	Choice bool // the scheduler has had more than one action to pick from

	// Force, unless nil, may settle a draw in place of its variate.
	Force func(d *ir.Draw) (outcome int64, forced bool)
	// Steer, unless nil, gives the standard normal number of a site that the caller steers.
	Steer func(site *ir.Expr, thread uint64) (z float64, steered bool)
	// Policy, unless nil, picks the actions that it names.
	Policy *policy.Follower

	layout   *random.Layout
	key      random.Key
	stream   [2]uint64
	entering int                 // the slot that the present step is in, or leads to
	drawn    map[*ir.Expr]uint64 // the word or digit of each site of a plant
	left     [2]int64            // of a word that serves several ticks: its number, and what that is below

	threads []thread // by the tag in the last local of each of State.Threads
	chooser *thread
	now     float64
	taken   int // actions in this slot
}

// A thread is what the scheduler knows of one. Times are kept as e^-t, so earlier is larger.
type thread struct {
	identity   uint64
	step       int
	since, due float64 // of its own action; due is 0 until it is needed
	moved      bool
	offspring  int
}

func (t *thread) name() random.Step { return random.StepOf(t.identity, t.step) }

// domain tells the run which thread makes a choice.
type domain struct {
	*ir.Evaluator
	run *Run
}

func (d domain) Choose(choice *ir.Expr, vars, locals []exact.Value) int {
	d.run.chooser = &d.run.threads[locals[len(locals)-1].Code()]
	return d.Evaluator.Choose(choice, vars, locals)
}

// New returns a run of the layout's system, which must be started.
func New(layout *random.Layout) *Run {
	r := &Run{layout: layout, drawn: map[*ir.Expr]uint64{}}
	r.Evaluator.Chance, r.Machine = r, rules.New(layout.System, rules.Domain[exact.Value](domain{&r.Evaluator, r}))
	return r
}

// Start begins the run of a key. If the system draws its initial values, its first action is Init.
func (r *Run) Start(key random.Key) {
	r.key, r.stream, r.Slot, r.entering, r.Choice, r.taken = key, key, 0, 0, false, 0
	r.Machine.Start(&r.State)
	r.launched()
}

// launched counts all the threads as the offspring of one.
func (r *Run) launched() {
	r.threads, r.now = append(r.threads[:0], thread{moved: true}), 1
	for i := range r.State.Threads {
		t := &r.State.Threads[i]
		t.Locals = append(t.Locals[:r.System.Frame], exact.Int(0))
	}
	r.follow()
}

func (r *Run) thread(i int) *thread {
	return &r.threads[r.State.Threads[i].Locals[r.System.Frame].Code()]
}

// Identity returns that of a thread of the state.
func (r *Run) Identity(thread int) uint64 { return r.thread(thread).identity }

// follow names the threads that the last step has left, and starts their clocks.
func (r *Run) follow() {
	known := len(r.threads)
	for i := range r.State.Threads {
		if parent := r.thread(i); parent.moved {
			if parent.offspring++; parent.offspring > 1 {
				child := thread{identity: parent.name().Offspring(r.entering, parent.offspring-1), step: parent.step + 1, since: r.now}
				r.State.Threads[i].Locals[r.System.Frame] = exact.Int(int64(len(r.threads)))
				r.threads = append(r.threads, child)
			}
		}
	}
	for i, t := range r.threads[:known] {
		if t.moved {
			r.threads[i] = thread{identity: t.identity, step: t.step + 1, since: r.now}
		}
	}
}

// Next picks the next action. In a deadlocked run that is rule Deadlock, which need not be taken.
func (r *Run) Next() rules.Action {
	if r.State.Broken {
		return rules.Action{Rule: rules.Deadlock}
	}
	if r.Policy != nil && !r.State.Unstarted {
		if action, named := r.Policy.Pick(r.Slot, &r.State, r.Actions(&r.State)); named {
			return action
		}
		// Delays that a policy has overruled would no longer be fair.
		actions := r.Scheduled(&r.State)
		word, _ := random.StepOf(random.PairOffset, r.taken).Words(r.key, r.Slot)
		r.Choice = r.Choice || len(actions) > 1
		return actions[random.VariateOf(r.key, word).Below(int64(len(actions)))]
	}
	actions := r.Scheduled(&r.State)
	first, earliest := actions[0], -1.0
	r.Choice = r.Choice || len(actions) > 1
	for _, action := range actions {
		if due := r.due(action); due > earliest {
			first, earliest = action, due
		}
	}
	r.now = earliest
	return first
}

func (r *Run) due(a rules.Action) float64 {
	if !a.Rule.OfThread() {
		return 1
	}
	t := r.thread(a.Thread)
	if a.Rule == rules.Com {
		receiver := r.thread(a.Receiver)
		word, _ := t.name().With(receiver.name()).Words(r.key, r.Slot)
		return min(t.since, receiver.since) * random.Delay(word)
	}
	if t.due == 0 {
		word, _ := t.name().Words(r.key, r.Slot)
		t.due = t.since * random.Delay(word)
	}
	return t.due
}

// Take takes the action that Next has picked.
func (r *Run) Take(a rules.Action) {
	switch r.taken++; a.Rule {
	case rules.Init:
		r.drawWords(r.layout.Initial, true)
		r.Do(&r.State, a)
		r.launched()
		return
	case rules.Time:
		r.beginSlot()
	case rules.Com:
		r.thread(a.Receiver).moved = true
	case rules.Deadlock, rules.SensRead, rules.ActWrite, rules.Out, rules.Inp:
	}
	if a.Rule.OfThread() {
		r.thread(a.Thread).moved = true
	}
	r.Do(&r.State, a)
	r.follow()
	r.Slot = r.entering
	const rescaling = 0x1p500 // which is exact, and keeps a long slot from underflow
	if r.now < 1/rescaling {
		for i := range r.threads {
			r.threads[i].since, r.threads[i].due = r.threads[i].since*rescaling, r.threads[i].due*rescaling
		}
		r.now *= rescaling
	}
}

func (r *Run) beginSlot() {
	r.drawWords(r.layout.Tick, r.Slot%r.layout.Period == 0)
	r.entering, r.now, r.taken = r.Slot+1, 1, 0
	known := len(r.threads)
	for i := range r.State.Threads {
		r.threads = append(r.threads, thread{identity: r.thread(i).identity, moved: true})
		r.State.Threads[i].Locals[r.System.Frame] = exact.Int(int64(i))
	}
	r.threads = append(r.threads[:0], r.threads[known:]...)
}

func (r *Run) drawWords(words []*random.Word, fresh bool) {
	for _, word := range words {
		if fresh {
			var bits uint64
			if bits, r.stream[0], r.stream[1] = random.Next(r.stream[0], r.stream[1]); word.Outcomes == 0 {
				r.drawn[word.Draws[0]] = bits
				continue
			}
			r.left = [2]int64{random.VariateOf(r.key, bits).Below(word.Outcomes), word.Outcomes}
		}
		for _, site := range word.Draws {
			r.left[1] /= r.layout.Sites[site].Radix
			r.drawn[site], r.left[0] = uint64(r.left[0]/r.left[1]), r.left[0]%r.left[1]
		}
	}
}

// Pick implements ir.Chance.
func (r *Run) Pick(d *ir.Draw) int64 {
	if r.Force != nil {
		if outcome, forced := r.Force(d); forced {
			return outcome
		}
	}
	site, inPlant := r.layout.Sites[d.Site]
	word, identity := r.drawn[d.Site], uint64(0)
	if !inPlant {
		_, word = r.chooser.name().Words(r.key, r.entering)
		identity = r.chooser.identity
	}
	if r.Steer != nil {
		if z, steered := r.Steer(d.Site, identity); steered {
			return random.Steered(z, d)
		}
	}
	switch {
	case site.Radix == 0:
		return random.VariateOf(r.key, word).Outcome(d)
	case d.Distribution() == ir.Uniform:
		return int64(word)
	}
	outcome, digit := int64(0), exact.Frac(int64(word), site.Radix)
	for sum := d.Weights[0]; exact.Cmp(sum, digit) <= 0; sum = exact.Add(sum, d.Weights[outcome]) {
		outcome++
	}
	return outcome
}
