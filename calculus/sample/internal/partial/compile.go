// Package partial compiles the time slots of a system into kernels, by partial evaluation of the transition
// rules (the first Futamura projection): it runs them on the values of package lower, one thread at a time.
//
// Each thread has a mask for every place where it can stop, so the code grows with the sum of the threads and
// not with their product. Invisible actions are taken in line, and the rest in a loop, as package reduction says.
// The code makes the runs of package reference, except in the lanes that it marks as escaped.
package partial

import (
	"context"
	"errors"
	"slices"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
	"github.com/pccps/pccps/calculus/sample/internal/lower"
	"github.com/pccps/pccps/calculus/sample/internal/random"
	"github.com/pccps/pccps/calculus/sample/internal/reduction"
	"github.com/pccps/pccps/calculus/sample/internal/ssa"
)

// A Question is what is wanted of the runs of a system.
type Question struct {
	*ir.Objective
	Layout *random.Layout
	Probes []*ir.Observable // read at the end of each slot
	// Steered says that the draws at Inputs take their variates from cells.
	Steered bool
	Inputs  []random.Input
	// Rows asks for the variables at the end of each slot, and for a report of each output.
	Rows bool
	// When, unless nil, asks for a report of Sighted in each state where it holds.
	When, Sighted *ir.Observable
}

// The cells that the host uses. The inputs and then the probes follow the numbers.
var (
	Key    = [2]ssa.Cell{{Index: 0}, {Index: 1}} // the host sets it before Start
	Total  = ssa.Cell{Index: 2}                  // of the rewards, in Code.Unit; these two only if the objective has them
	Final  = ssa.Cell{Index: 3}
	Alive  = ssa.Cell{Index: 0, Mask: true} // the run has not ended or escaped
	Hit    = ssa.Cell{Index: 1, Mask: true}
	Halted = ssa.Cell{Index: 2, Mask: true} // by the objective's Stop
	// Broken is set where a run deadlocks as it hits or halts. One that ends for no other reason has deadlocked too.
	Broken  = ssa.Cell{Index: 3, Mask: true}
	Choice  = ssa.Cell{Index: 4, Mask: true}
	Escaped = ssa.Cell{Index: 5, Mask: true}
)

// stream and the next cell are the state of the generator.
var stream = ssa.Cell{Index: 4}

const hostNumbers, hostMasks = 6, 6

// Input returns the cell of an input.
func (q *Question) Input(i int) ssa.Cell { return ssa.Cell{Index: int32(hostNumbers + i)} }

// Probe returns the cell of a probe.
func (q *Question) Probe(i int) ssa.Cell { return q.Input(len(q.Inputs) + i) }

// The kernels. Any may be empty.
const (
	Seed     = iota // starts the lanes' random streams
	Inputs          // fills the inputs with standard normal numbers, before a slot
	Refill          // comes before each tick whose number, from 0, is a multiple of the layout's Period
	Start           // begins slot 0
	Tick            // begins each later slot
	Interact        // finishes any slot
	Finalize        // sets Final in the lanes that are alive
)

// Code is a compiled Question.
type Code struct {
	Program   *ssa.Program
	Functions []lower.Function
	Unit      float64 // how many of Total make 1
	Variables []Variable
	Obstacles []string // why lanes may escape, besides faults and large numbers
}

// A Variable tells the host how to read one.
type Variable struct {
	Home  *lower.Home
	Cells []ssa.Cell
}

// Tiers is how many versions of a question's code there are. A later one allows larger numbers and more threads, and is slower.
const Tiers = 3

const (
	mostWork       = 20 * budget.Second
	mostOperations = 500_000
	// manyPasses is when the types of the variables are taken to be a long chain, which each pass follows one step.
	manyPasses = 16
	// manyThreads make it worth tightening the types before the threads' interactions are built.
	manyThreads = 16
)

// ErrTooLarge says that a system has no code.
var ErrTooLarge = errors.New("the system is too large to compile")

type compiler struct {
	*Question
	*lower.Domain
	reduction.Observation
	system  *ir.System
	tier    int
	machine *rules.Machine[lower.Value] // without plants and latches, which are taken apart from the threads
	state   rules.State[lower.Value]
	pilot   *pilot
	control

	homes    []*lower.Home // all; those of the variables come first
	contents []lower.Value // of the variables' homes
	vars     []lower.Value // as the present kernel has left them
	kept     []bool        // by variable: it must stay as it was when its run ended
	cells    cells
	unit     float64
	changed  bool
}

// cells are those that the host does not use.
type cells struct {
	slot, digits    ssa.Cell
	began, active   ssa.Cell // masks: the lanes that began the slot, and those of them that keep their invariants
	actions, chain  ssa.Cell // see count
	due             ssa.Cell // the rest are of the winner of a race
	first, receiver ssa.Cell
}

func newCompiler(ctx context.Context, q *Question, interpreted bool) *compiler {
	c := &compiler{Question: q, system: q.Layout.System, unit: 1}
	c.Domain = &lower.Domain{
		Builder: ssa.NewBuilder(interpreted), Layout: q.Layout, Budget: budget.New(ctx, 0), Escaped: Escaped,
		NextCell: max(q.Probe(len(q.Probes)).Index, hostMasks), Changed: func(h *lower.Home) { c.changed = true; h.Owner() },
	}
	c.Budget.LimitWork(mostWork)
	for _, cell := range []*ssa.Cell{
		&c.cells.slot, &c.cells.digits, &c.cells.actions, &c.cells.chain, &c.cells.due, &c.cells.first, &c.cells.receiver,
	} {
		*cell = c.NewCell(false)
	}
	c.cells.began, c.cells.active = c.NewCell(true), c.NewCell(true)
	return c
}

// Compile makes one tier of code. Its error is ErrTooLarge, or that of the context.
func Compile(ctx context.Context, q *Question, tier int, interpreted bool) (code *Code, err error) {
	c := newCompiler(ctx, q, interpreted)
	bare := *c.system
	bare.Plants, bare.Latches = nil, nil
	c.tier, c.Wide, c.machine = tier, tier > 0, rules.New(&bare, rules.Domain[lower.Value](c.Domain))
	c.Observation, c.control = reduction.Observe(q.Objective, q.When, q.Rows), newControl(c.system)
	c.declareVariables()
	if err = c.Budget.Try(func() { code = c.compile() }); err != nil && ctx.Err() == nil {
		err = ErrTooLarge
	}
	return code, err
}

// Frame returns code with only the kernels Seed and Inputs, for lanes that the host runs by the rules.
func Frame(q *Question, interpreted bool) *Code {
	c := newCompiler(context.Background(), q, interpreted)
	c.Begin()
	c.Kernel(c.seed)
	c.Kernel(c.fillInputs)
	return c.link(nil)
}

func (c *compiler) declareVariables() {
	watched := slices.Concat(c.Final.Exprs(), c.Sighted.Exprs())
	for _, probe := range c.Probes {
		watched = append(watched, probe.Exprs()...)
	}
	c.kept = c.system.Mentioned(watched)
	for i, v := range c.system.Vars {
		h := c.newHome(v.Initial.Kind(), func() {}, func() float64 { return c.limit(site{index: i}, v.Scale) })
		c.contents, c.kept[i] = append(c.contents, h.Content()), c.kept[i] || c.Rows
	}
}

func (c *compiler) newHome(kind exact.Kind, changed func(), limit func() float64) *lower.Home {
	h := c.NewHome(kind, limit)
	h.Owner, c.homes = changed, append(c.homes, h)
	return h
}

// compile builds the kernels again and again, until they find nothing new. Then it tightens the types, once.
func (c *compiler) compile() *Code {
	for pass, narrowed := 1, false; ; pass++ {
		variables := c.pass(narrowed || len(c.threads) < manyThreads)
		switch {
		case c.changed:
			c.Kernel(c.explore)
		case narrowed:
			return c.link(variables)
		default:
			narrowed = true
			c.narrow()
		}
		for i, v := range c.system.Vars {
			if pass == manyPasses && v.Kinds() == exact.Number {
				c.homes[i].Saturate(v.Scale)
			}
		}
	}
}

func (c *compiler) narrow() {
	if !c.Rows { // which the host reads as they are
		c.Invert(Tick, hostMasks)
	}
	for _, h := range c.homes {
		h.Narrow()
	}
	for _, t := range c.threads {
		t.doubt()
	}
	for _, channel := range c.channels {
		channel.doubt()
	}
}

func (c *compiler) pass(whole bool) (variables []Variable) {
	c.Begin()
	c.changed = false
	c.reduce()
	for _, h := range c.homes {
		h.Forget()
	}
	for i := 0; c.Rows && i < len(c.system.Declared()); i++ {
		variables = append(variables, Variable{c.homes[i], c.Expose(c.homes[i])})
	}
	var afterTick []lower.Value
	for kernel, body := range [...]func(){
		Seed: c.seed, Inputs: c.fillInputs, Refill: c.refill, Start: c.start, Tick: c.tick, Interact: c.interact, Finalize: c.finalize,
	} {
		c.vars = slices.Clone(c.contents)
		c.Kernel(func() {
			if c.Within(ssa.True); kernel != Interact || whole && !c.changed { // explore does its part sooner
				c.Try(body)
			}
		})
		if kernel == Tick {
			afterTick = c.vars
		}
	}
	c.vars = afterTick
	return variables
}

// checkSize stops a program that would take too much memory.
func (c *compiler) checkSize() {
	if c.Budget.Poll(budget.Second / 100_000); c.Size() > mostOperations {
		c.Budget.Overflow()
	}
}

func (c *compiler) link(variables []Variable) *Code {
	var exposed []ssa.Cell
	for _, v := range variables {
		exposed = append(exposed, v.Cells...)
	}
	program, placed := c.Link(int(c.Probe(len(c.Probes)).Index), hostMasks, exposed)
	for i, v := range variables {
		variables[i].Cells = nil
		for _, cell := range v.Cells {
			variables[i].Cells = append(variables[i].Cells, placed[cell])
		}
	}
	return &Code{Program: program, Functions: c.Functions, Unit: c.unit, Variables: variables, Obstacles: c.Obstacles}
}
