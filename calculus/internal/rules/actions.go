package rules

import (
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// A Rule is the paper's rule that an action comes from. Init to Com are internal (τ).
type Rule uint8

// The rules of a system. Com is lifted from the processes by the paper's Tau. Init is ours: it draws the initial values.
const (
	Init Rule = iota
	Deadlock
	SensRead
	ActWrite
	Com
	Out
	Inp
	Time
)

func (r Rule) String() string {
	return [...]string{"Init", "Deadlock", "SensRead", "ActWrite", "Com", "Out", "Inp", "Time"}[r]
}

// Internal reports whether the rule's label is τ.
func (r Rule) Internal() bool { return r <= Com }

// OfThread reports whether the rule's action is that of a thread, rather than of the whole system.
func (r Rule) OfThread() bool { return SensRead <= r && r <= Inp }

// An Action is one transition of a given state.
type Action struct {
	Rule     Rule
	Thread   int // the one that acts; in Com, the sender
	Receiver int // of Com
	Input    int // of Inp: which of the channel's inputs arrives
}

// Actions lists every transition of s. The list is valid until the machine's next list.
func (m *Machine[V]) Actions(s *State[V]) []Action {
	urgent := m.listUntimed(s)
	for i := range s.Threads {
		if t := &s.Threads[i]; t.At.Kind == ir.Recv && t.Public() {
			for input := range m.inputs(t.At) {
				m.actions = append(m.actions, Action{Rule: Inp, Thread: i, Input: input})
			}
		}
	}
	if !urgent && !s.Dead { // maximal progress
		m.actions = append(m.actions, Action{Rule: Time})
	}
	return m.actions
}

// Scheduled lists the actions among which the default scheduler picks uniformly: the internal
// ones and the outputs, or else the tick. The list is valid until the machine's next list.
func (m *Machine[V]) Scheduled(s *State[V]) []Action {
	if m.listUntimed(s); len(m.actions) == 0 && !s.Dead {
		m.actions = append(m.actions, Action{Rule: Time})
	}
	return m.actions
}

// listUntimed lists the internal actions and outputs, and reports whether any is internal.
func (m *Machine[V]) listUntimed(s *State[V]) (urgent bool) {
	m.actions = m.actions[:0]
	if s.Unstarted {
		m.actions = append(m.actions, Action{Rule: Init})
	}
	if s.Broken && !s.Dead {
		m.actions = append(m.actions, Action{Rule: Deadlock})
	}
	outputs := 0
	for i := range s.Threads {
		switch t := &s.Threads[i]; t.At.Kind {
		case ir.Read:
			m.actions = append(m.actions, Action{Rule: SensRead, Thread: i})
		case ir.Write:
			m.actions = append(m.actions, Action{Rule: ActWrite, Thread: i})
		case ir.Send:
			m.listReceivers(s, i)
			if t.Public() { // ChnRes
				m.actions = append(m.actions, Action{Rule: Out, Thread: i})
				outputs++
			}
		case ir.Tick, ir.Recv, ir.Nil, ir.Let, ir.If, ir.Call, ir.Par, ir.Hide, ir.Choice:
		}
	}
	return len(m.actions) > outputs
}

func (m *Machine[V]) listReceivers(s *State[V], sender int) {
	channel := s.Threads[sender].At.Index
	scope := s.Threads[sender].Scopes[channel]
	for i := range s.Threads {
		if t := &s.Threads[i]; t.At.Kind == ir.Recv && t.At.Index == channel && t.Scopes[channel] == scope {
			m.actions = append(m.actions, Action{Rule: Com, Thread: sender, Receiver: i})
		}
	}
}

var signal = []exact.Value{{}}

// inputs lists what the environment may send to a receiver.
func (m *Machine[V]) inputs(recv *ir.Proc) []exact.Value {
	channel := m.System.Channels[recv.Index]
	switch {
	case channel.Inputs != nil:
		return channel.Inputs
	case recv.Slot == ir.NoSlot:
		return signal
	}
	panic(recv.Pos.Errorf("the environment can send on %[1]s, but the model does not say what: "+
		"declare \"channel %[1]s in {…}\", or restrict %[1]s", channel.Name))
}

// Carried returns the channel, sensor or actuator of an action, SensRead to Inp, and the elements of the
// value that passes: none, one, or those of a vector. They are valid until s or the machine changes.
func (m *Machine[V]) Carried(s *State[V], a Action) (index int, elements []V) {
	t := &s.Threads[a.Thread]
	if a.Rule == SensRead {
		return t.At.Index, s.Vars[t.At.Index:][:t.At.Width]
	}
	if a.Rule != Inp {
		return t.At.Index, t.Offered()
	}
	m.values = m.values[:0]
	for _, element := range m.inputs(t.At)[a.Input].Unpack() {
		m.values = append(m.values, m.domain.Const(element))
	}
	return t.At.Index, m.values
}

// Offered returns the locals that a thread's prefix offers or binds.
func (t *Thread[V]) Offered() []V { return t.Locals[max(t.At.Slot, 0):][:t.At.Width] }

// Do takes one of the actions of s, changing s to the successor that the domain draws.
func (m *Machine[V]) Do(s *State[V], a Action) {
	switch a.Rule {
	case Init:
		for _, plant := range m.System.Plants {
			m.Assign(s, &plant.Initialize)
		}
		m.Launch(s)
	case Deadlock:
		s.Dead = true
	case Time:
		m.tick(s)
	case SensRead, ActWrite, Com, Out, Inp:
		m.pass(s, a)
	}
	m.Latch(s)
}

// pass takes an action of one or two threads.
func (m *Machine[V]) pass(s *State[V], a Action) {
	index, elements := m.Carried(s, a)
	switch a.Rule {
	case ActWrite:
		copy(s.Vars[index:], elements)
	case Com:
		m.bind(&s.Threads[a.Receiver], elements)
	case SensRead, Inp:
		m.bind(&s.Threads[a.Thread], elements)
	case Out, Init, Deadlock, Time:
	}
	m.Settle(s, a.Thread, s.Threads[a.Thread].At.Next)
	if a.Rule == Com {
		m.Settle(s, a.Receiver, s.Threads[a.Receiver].At.Next)
	}
	s.dropEnded()
}

func (m *Machine[V]) bind(t *Thread[V], elements []V) {
	bound := t.Offered()
	for i := copy(bound, elements); i < len(bound); i++ {
		bound[i] = m.domain.Const(exact.Value{}) // the sender gave no value
	}
}
