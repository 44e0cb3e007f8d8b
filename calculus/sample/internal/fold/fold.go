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
	Program   vm.Program
	Exits     []trace.Exit
	Locations []*Location // in the order of their units; the first is the start

	layout    *layout
	rewriter  *rewriter
	dormitory *dormitory
	byKey     map[string]int
}

// Location returns the location whose unit holds the instruction at pc.
func (c *Code) Location(pc int) *Location {
	return c.Locations[sort.Search(len(c.Locations), func(i int) bool { return c.Locations[i].Entry > pc })-1]
}

// A Plan trades the speed of the code against its size.
type Plan struct {
	Values    int  // that a variable or local may take and still be part of the location
	Sleep     bool // keep parked threads in beds
	Prune     bool // leave to the rules the branches that some pilot runs never took
	Locations int
	Work      int // in steps of symbolic evaluation
}

// Plans go from the fastest code to the smallest.
var Plans = []Plan{
	{Values: 8, Locations: 48, Work: 30_000},
	{Values: 1, Locations: 200, Work: 100_000},
	{Values: 1, Sleep: true, Locations: 300, Work: 150_000},
	{Values: 1, Sleep: true, Prune: true, Locations: 3000, Work: 2_000_000},
}

const (
	// maxPasses bounds how often a plan starts again with what it has learnt of the data.
	maxPasses = 64

	maxInstructions = 100_000
)

// Compile takes the first plan whose budget is enough, or else what the last one gets done.
// It never fails: where it cannot compile, the code gives up and the rules take over.
func Compile(q Question, plans []Plan) *Code {
	var c *compiler
	for i, p := range plans {
		if c = follow(q, p, i == len(plans)-1); c.complete {
			break
		}
	}
	return c.link()
}

func follow(q Question, p Plan, lastPlan bool) *compiler {
	learnt := Code{Question: q, layout: newLayout(q, p.Values), rewriter: newRewriter(q.System)}
	if p.Sleep {
		learnt.dormitory = &dormitory{byHolder: map[*ir.Proc]*bed{}}
	}
	var pilot profile
	if p.Prune {
		pilot = newProfile(q)
	}
	for pass, spent := 1, 0; ; pass++ {
		c := newCompiler(learnt, pilot)
		c.lastPass = pass == maxPasses || spent > p.Work
		if c.explore(p) || !c.complete && !lastPlan {
			return c
		}
		spent += c.tracer.Work
	}
}

// Final reports whether nothing can change any more in a run that rests at a location.
func (c *Code) Final(at *Location) bool {
	next := c.Program.Code[at.Entry+1]
	return next.Op == vm.Jump && int(next.Target) == at.Entry
}

type compiler struct {
	*Code
	tracer             trace.Tracer
	domain             *symbolic.Domain
	machine            *rules.Machine[symbolic.Value]
	races              *races.Analysis
	lastPass, complete bool

	postures     map[*bed]int // see wakes
	watching     bool         // the event is being evaluated
	harmless     int          // the branches on this path whose other side ends the run, and so multiply nothing
	state, spare rules.State[symbolic.Value]
	outline      rules.Concrete
	key          []byte
}

func newCompiler(code Code, pilot profile) *compiler {
	c := &compiler{Code: &code, races: races.New(code.System, code.Event)}
	c.byKey, c.layout.changed = map[string]int{}, false
	if c.dormitory != nil {
		for _, b := range c.dormitory.beds {
			b.remake()
		}
	}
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

// explore compiles locations breadth first. Those beyond the budget give up at once. Except in the last pass,
// it abandons its work on finding that the layout has changed, which it checks ever more rarely.
func (c *compiler) explore(p Plan) (finished bool) {
	c.Locations, c.complete = []*Location{{Phase: Starting}}, true
	for i, check := 0, 8; i < len(c.Locations); i++ {
		if i == check {
			if check *= 4; !c.lastPass && c.layout.changed {
				return false
			}
		}
		at := c.Locations[i]
		c.postures = map[*bed]int{}
		c.complete = c.complete && i < p.Locations && c.tracer.Work < p.Work && len(c.tracer.Program.Code) < maxInstructions
		// The data may have been generalised since the location was found.
		at.compiled = c.complete && (at.Phase == Starting || c.intern(at.Phase, &at.state) == i)
		at.Entry = c.tracer.Unit(at.Ticks(), func() {
			if !at.compiled {
				panic(trace.Stuck{})
			}
			symbolic.Try(func() { c.walk(at) })
		})
	}
	return c.lastPass || !c.layout.changed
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
