// Package fold compiles the time slots of a system into a vm.Program, by running the transition
// rules on symbolic values from every control location that can be reached.
//
// The result depends on the system, the event and the reward alone.
package fold

import (
	"sort"

	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
	"github.com/pccps/pccps/calculus/sample/internal/races"
	"github.com/pccps/pccps/calculus/sample/internal/symbolic"
	"github.com/pccps/pccps/calculus/sample/internal/trace"
	"github.com/pccps/pccps/calculus/sample/internal/vm"
)

// A Question is a system with what is observed of it. Event and Reward may be nil.
type Question struct {
	System        *ir.System
	Event, Reward *ir.Observable
}

// Code is a compiled Question. It is immutable.
type Code struct {
	Question
	vm.Program
	Exits     []trace.Exit
	Locations []*Location // in the order of their units; the first is the start

	layout  *layout
	parking *parking
	byKey   map[string]int
}

// Location returns the location whose unit holds the instruction at pc.
func (c *Code) Location(pc int) *Location {
	return c.Locations[sort.Search(len(c.Locations), func(i int) bool { return c.Locations[i].Entry > pc })-1]
}

// A plan trades the speed of the code against its size.
type plan struct {
	values    int  // that a variable or local may take and still be part of the location
	prune     bool // leave to the rules the branches that a pilot run never took
	locations int
	work      int // in steps of symbolic evaluation
}

// The first plan whose budget is enough is taken, or else what the last one gets done.
var plans = []plan{
	{values: 8, locations: 48, work: 100_000},
	{values: 1, locations: 300, work: 200_000},
	{values: 1, prune: true, locations: 8000, work: 4_000_000},
}

const (
	// maxRestarts bounds how often a plan starts again with what it has learnt of the data.
	maxRestarts = 16

	maxInstructions = 400_000
)

// Compile never fails: where it cannot compile, the code gives up and the rules take over.
func Compile(q Question) *Code {
	var c *compiler
	for _, p := range plans {
		var pilot profile
		if p.prune {
			pilot = newProfile(q)
		}
		l, parking := newLayout(q, p.values), newParking(q.System)
		for restarts, spent := 0, 0; ; restarts++ {
			l.changed = false
			c = newCompiler(&Code{Question: q, layout: l, parking: parking, byKey: map[string]int{}}, pilot)
			if c.explore(p, restarts < maxRestarts && spent < p.work) {
				break
			}
			spent += c.tracer.Work
		}
		if c.complete {
			break
		}
	}
	return c.link()
}

// Final reports whether nothing can change any more in a run that rests at a location.
func (c *Code) Final(at *Location) bool {
	next := c.Program.Code[at.Entry+1]
	return next.Op == vm.Jump && int(next.Target) == at.Entry
}

type compiler struct {
	*Code
	tracer   trace.Tracer
	domain   *symbolic.Domain
	machine  *rules.Machine[symbolic.Value]
	races    *races.Analysis
	complete bool

	watching     bool // the event is being evaluated
	state, spare rules.State[symbolic.Value]
	outline      rules.Concrete
	key          []byte
}

func newCompiler(code *Code, pilot profile) *compiler {
	c := &compiler{Code: code, races: races.New(code.System, code.Event)}
	c.domain = symbolic.New(&c.tracer)
	c.domain.Expect = func(condition *ir.Expr) (likely, only bool) {
		if pilot != nil {
			return pilot.expect(condition)
		}
		return !c.watching, false
	}
	c.machine = rules.New(code.System, rules.Domain[symbolic.Value](c.domain))
	return c
}

// explore compiles locations breadth first. Those beyond the budget give up at once. If it may,
// it abandons its work on finding that the layout has changed, which it checks ever more rarely.
func (c *compiler) explore(p plan, mayAbandon bool) (finished bool) {
	c.Locations, c.complete = []*Location{{Phase: Starting}}, true
	for i, check := 0, 8; i < len(c.Locations); i++ {
		if i == check {
			if check *= 4; mayAbandon && c.layout.changed {
				return false
			}
		}
		at := c.Locations[i]
		c.complete = c.complete && i < p.locations && c.tracer.Work < p.work && len(c.tracer.Program.Code) < maxInstructions
		// The data may have been generalised since the location was found.
		at.compiled = c.complete && (at.Phase == Starting || c.intern(at.Phase, &at.state) == i)
		at.Entry = c.tracer.Unit(at.Ticks(), func() {
			if !at.compiled {
				panic(trace.Stuck{})
			}
			symbolic.Try(func() { c.walk(at) })
		})
	}
	return !mayAbandon || !c.layout.changed
}

// intern returns the number of the location of s, and adds that if it is new.
func (c *compiler) intern(phase Phase, s *rules.Concrete) int {
	c.key = c.layout.appendKey(c.key[:0], phase, s)
	i, ok := c.byKey[string(c.key)]
	if !ok {
		i = len(c.Locations)
		c.byKey[string(c.key)], c.Locations = i, append(c.Locations, c.layout.location(phase, s))
	}
	return i
}

func (c *compiler) link() *Code {
	c.Program, c.Exits = c.tracer.Program, c.tracer.Exits
	for i := range c.Program.Code {
		if in := &c.Program.Code[i]; in.Op == vm.Jump {
			in.Target = int32(c.Locations[in.Target].Entry)
		}
	}
	return c.Code
}
