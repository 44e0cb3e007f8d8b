package graph

import (
	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/explicit/store"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
)

// Unbounded is the horizon of an exploration that goes on until no new state appears.
const Unbounded = -1

// Options say how much of a system to explore. A fault in the rest goes unnoticed.
type Options struct {
	Ticks     int              // the last time slot, or Unbounded
	Scheduled bool             // only the default scheduler's actions; else those of all schedulers and environments
	Target    *ir.Observable   // an event at which paths end; may be nil
	Stop      *ir.Observable   // another, which is no hit; may be nil
	Extent    Extent           // what a hit of the target does to the exploration
	Observe   []*ir.Observable // whatever else will be evaluated on the states
	KeepAll   bool             // forget no variable, ever
	Progress  func(states int) // may be nil
}

// An Extent cuts an exploration short. States that were not expanded have no moves.
type Extent uint8

const (
	Whole     Extent = iota
	AtHit            // at the first state in which the target holds
	AfterSlot        // at the end of the first time slot in which it can hold
)

type explorer struct {
	*Graph
	o      Options
	budget *budget.Budget
	slot   int
	effort int64 // runs of the rules so far

	firstThreads int     // of the initial state
	evolved      float64 // the outcomes of evolve in the present tick

	in         *rules.Interpreter
	state      rules.Concrete
	codec      rules.Codec
	enumerator ir.Enumerator
	probe      probe
	recent     recent

	groups              []*group
	stages              []func(frame) // of a tick and then of the initial draw; nil ends each
	arrival             int           // the stage after those of a tick
	remeasured, guarded []int         // cells
	watched             map[*ir.Observable]watch
	blockWeight         WeightID

	known                                 store.Vector[control]
	options                               store.Arena[option]
	laws, chanceKeys, labelKeys, liveKeys store.Table
	liveSets                              [][]bool
	blocks, readings, tests               memo

	// Scratch space.
	key       []byte
	frames    []frame
	depth     int
	tally     tally
	before    []exact.Value
	live      []bool
	drawn     []law
	listing   []option
	moving    []Move
	branching []Branch
}

// invariantTest is the first question of explorer.tests. The events that are watched follow.
const invariantTest = 0

// A watch is how an event is tested: as which question, and on which cells.
type watch struct {
	question int
	cells    []int
}

// Explore builds the graph of a system. Its error is a fault of the model, a *diag.LimitError, or
// that of the budget's context.
func Explore(allowance *budget.Budget, sys *ir.System, o Options) (*Graph, error) {
	e := &explorer{
		Graph: &Graph{System: sys, scheduled: o.Scheduled, layout: newLayout(sys, &o)},
		o:     o, budget: allowance, in: rules.NewInterpreter(sys, nil), codec: rules.Codec{System: sys},
		watched: map[*ir.Observable]watch{},
	}
	if err := allowance.Try(e.run); err != nil {
		return nil, e.Explain(allowance, e.place(err, &e.state, e.slot))
	}
	return e.Graph, nil
}

func (e *explorer) run() {
	e.start()
	for first := 0; first < e.States(); e.slot++ {
		e.checkDepth()
		e.recent.resize(e.budget, e.layout.width+len(e.groups), e.States())
		e.slotStart = append(e.slotStart, int32(first))
		for state := first; state < e.States(); state++ {
			if e.expand(Node(state)); e.o.Extent == AtHit && e.Hits > 0 {
				return
			}
		}
		if e.slot == e.o.Ticks || e.o.Extent == AfterSlot && e.Hits > 0 {
			return
		}
		// Ticks wait until the slot is complete, so that each state is found in its earliest slot.
		end := e.States()
		for state := first; state < end; state++ {
			e.expandTick(Node(state))
		}
		first = end
	}
}

func (e *explorer) start() {
	e.Weights = newWeights(e.budget)
	e.blockWeight = e.Weights.Intern(exact.Frac(1, radix))
	e.internLabel(Label{Rule: rules.Com})
	e.internLabel(Label{Rule: rules.Time})
	e.internControl() // noThreads
	e.planTick()
	f := e.push()
	e.in.Start(&e.state)
	saveVars(e.System, f, &e.state)
	f[controlCell] = e.internControl()
	e.internState(f)
	e.pop()
}

// progressEvery is the number of states between two reports of progress.
const progressEvery = 1 << 16

func (e *explorer) internState(f frame) Node {
	for _, latch := range e.System.Latches {
		if cell := firstVarCell + latch.Var; f[cell] == 0 && e.holds(f, latch.When) {
			f[cell] = 1
		}
	}
	e.layout.keepOnly(f, e.liveIn(f))
	e.key = encode(e.key[:0], f[:e.layout.width])
	id, added := e.keys.Intern(e.budget, e.key)
	if added {
		e.Deadlocks = e.Deadlocks || f[statusCell] >= broken
		e.endings.Append(e.budget, goesOn)
		e.states.Append(e.budget, store.Span{})
		if e.o.Progress != nil && e.States()%progressEvery == 0 {
			e.o.Progress(e.States())
		}
	}
	return Node(id)
}

// pushState is push for a frame that holds a state.
func (e *explorer) pushState(state Node) frame {
	f := e.push()
	decode(f[:e.layout.width], e.keys.Key(int32(state)))
	clear(f[e.layout.width:])
	return f
}

// expand gives a state its moves. Its tick leads to Cut for now.
func (e *explorer) expand(state Node) {
	f, next := e.pushState(state), e.push()
	e.moving = e.moving[:0]
	switch {
	case e.holds(f, e.o.Target):
		*e.endings.At(int(state)) = hit
		e.Hits++
	case e.holds(f, e.o.Stop):
		*e.endings.At(int(state)) = stopped
	case f[statusCell] == unstarted:
		e.moving = append(e.moving, Move{e.resolve(f, e.arrival+1), Tau})
	case f[statusCell] != alive:
		for _, action := range e.actions(f) {
			e.in.Do(&e.state, action)
			saveVars(e.System, f, &e.state)
			e.moving = append(e.moving, Move{e.internState(f), Tau})
		}
	default:
		for i, o := range e.optionsOf(f) {
			move := Move{Cut, o.label}
			if o.label != Tick {
				copy(next, f)
				e.take(next, i, o)
				move.To = e.resolve(next, e.arrival)
			}
			e.moving = append(e.moving, move)
		}
	}
	e.Choice = e.Choice || len(e.moving) > 1
	*e.states.At(int(state)) = e.moves.Add(e.budget, e.moving)
	e.pop()
	e.pop()
}

// holds tests an event, which may be nil.
func (e *explorer) holds(f frame, event *ir.Observable) bool {
	if event == nil {
		return false
	}
	w, known := e.watched[event]
	if !known {
		w = watch{invariantTest + 1 + len(e.watched), append(cellsOf(e.System.Mentioned(event.Exprs())), statusCell)}
		if len(event.Atoms) > 0 {
			w.cells = append(w.cells, controlCell)
		}
		e.watched[event] = w
	}
	return e.tests.holds(e.budget, w.question, f, w.cells, func() bool {
		e.load(f)
		return e.in.Holds(&e.state, event)
	})
}

func (e *explorer) expandTick(state Node) {
	if moves := e.Moves(state); len(moves) > 0 && moves[len(moves)-1].Label == Tick {
		moves[len(moves)-1].To = e.resolve(e.pushState(state), 0)
		e.pop()
	}
}
