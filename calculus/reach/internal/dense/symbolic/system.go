// Package symbolic turns a system into a flow graph, by running the transition rules on values that
// are functions of one variable, the grid variable, and of the draws of a tick.
package symbolic

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
	"github.com/pccps/pccps/calculus/reach/internal/dense/flow"
	"github.com/pccps/pccps/calculus/reach/internal/dense/spans"
)

// A Question says what the graph is to show. Any observable may be nil.
type Question struct {
	Event  *ir.Observable // a state where it holds is a Goal
	Reward *ir.Observable // a Note before each tick
	Stop   *ir.Observable // any other state where it holds is a Miss
	Final  *ir.Observable // a run that deadlocks or is out of ticks where it is not 0 meets the Goal

	Watch, When *ir.Observable // a Note of Watch in each state where When holds

	AnyScheduler bool // else the default scheduler
	Horizon      int  // or flow.Unbounded
	AnyGrid      bool // do not decline a coarse grid

	// Enough, if not nil, may end the search early. It is told of each node that is reached.
	Enough func(n *flow.Node) bool
}

// A Graph is the part of a system that runs reach within the horizon. It holds no trap.
type Graph struct {
	*flow.Reach
	First map[*flow.Node]int // the earliest slot in which each node is reached

	domain *domain
	states int64 // in which a slot has ended so far
}

type state = rules.State[value]

// A domain explores one system with one grid variable.
type domain struct {
	Question
	*library
	trail
	system  *ir.System
	machine *rules.Machine[value]
	plants  []*ir.Plant
	grid    int
	stale   []int // sensors whose values do not matter once a slot ends

	// What is learnt here is kept when exploring starts again.
	span    spans.Span // of the grid variable
	classes []classes
	literal bool // see giveUp
	runs    int
	reached int64 // a lower bound on the states that runs reach
	widest  int64 // the most outcomes of a draw

	builder  *flow.Builder
	places   map[string]*flow.Node
	readings map[readingKey]*unknown
	keys     keys
}

// firstReach is how many grid steps from the initial value the first search may go.
const firstReach = 1 << 11

// Explore returns the graph of sys with the given grid variable, or ends the analysis.
func Explore(allowance *budget.Budget, sys *ir.System, variable int, q Question) *Graph {
	if sys.DrawsAtStart() {
		flow.Decline("the system draws initial values")
	}
	d := &domain{Question: q, library: newLibrary(allowance), system: sys, grid: variable, classes: make([]classes, len(sys.Vars))}
	d.machine, d.stale = rules.New[value](sys, d), staleSensors(sys, q.Reward)
	d.plants = assignLast(sys, variable)
	d.span = spans.Point(d.variable().Initial.Code())
	reach := min(d.variable().Scale, firstReach)
	d.widen(spans.Span{Lo: d.span.Lo - reach, Hi: d.span.Lo + reach})
	d.reached = d.span.Len()
	for {
		if g := d.search(); g != nil {
			d.checkFine()
			return g
		}
	}
}

// assignLast returns the plants with a variable's assignment after all others. They are simultaneous,
// so that changes nothing, but the others may then be functions of the variable's old value.
func assignLast(sys *ir.System, variable int) []*ir.Plant {
	plants := sys.Plants
	for k, plant := range plants {
		assigns := plant.Evolve.Assigns
		if i := slices.IndexFunc(assigns, func(a ir.Assign) bool { return a.Var == variable }); i >= 0 {
			own := *plant
			own.Evolve.Assigns = slices.Concat(assigns[:i], assigns[i+1:], assigns[i:i+1])
			end := len(plants) // the clock stays last, since the others read the slot that ends
			for end > k+1 && slices.ContainsFunc(plants[end-1].Evolve.Assigns, func(a ir.Assign) bool { return a.Var >= len(sys.Declared()) }) {
				end--
			}
			return slices.Concat(plants[:k], plants[k+1:end], []*ir.Plant{&own}, plants[end:])
		}
	}
	return plants
}

func (d *domain) variable() *ir.Var { return d.system.Vars[d.grid] }

// fineDraw is the fewest outcomes of a draw that make a grid fine.
const fineDraw = 32

// checkFine declines a system that is better explored state by state.
func (d *domain) checkFine() {
	if !d.AnyGrid && d.widest < fineDraw {
		flow.Decline("the grid is coarse: no draw has %d outcomes", fineDraw)
	}
}

// widen makes the span of the grid variable hold another, with room to spare.
func (d *domain) widen(needed spans.Span) {
	if max(-needed.Lo, needed.Hi) > far/8 {
		flow.Decline("%s gets too many grid steps from 0", d.variable().Name)
	}
	spare := d.span.Len() - 1
	if needed.Lo < d.span.Lo {
		d.span.Lo = max(needed.Lo-spare, -far/4)
	}
	if needed.Hi > d.span.Hi {
		d.span.Hi = min(needed.Hi+spare, far/4)
	}
}

// allowScans keeps the time to explore linear in the number of values that are reached, as that of the
// explicit graph is, however far apart they lie. Literal readings need a scan for each outcome of a sensor.
func (d *domain) allowScans() {
	const least, perPoint, perLiteralPoint, pointsPerReached, mostReached = 200_000, 64, 2 * mostCells, 8, 1 << 37
	points := min(d.span.Len(), pointsPerReached*min(d.reached, mostReached))
	if d.mostScanned = least + perPoint*points; d.literal {
		d.mostScanned += perLiteralPoint * points
	}
}

// escaped is the reason of the trap beyond the span of the grid variable.
const escaped = ""

// search returns nil if it has learnt something that makes it start again.
func (d *domain) search() (g *Graph) {
	before := d.allowance.Used() - d.held
	defer func() {
		if why := recover(); why == (refined{}) {
			g = nil
			d.allowance.Release(before + d.held) // all but the library is let go
		} else if why != nil {
			panic(why)
		}
	}()
	d.allowScans()
	d.builder, d.places, d.readings = flow.NewBuilder(d.allowance), map[string]*flow.Node{}, map[readingKey]*unknown{}
	d.keys = keys{codec: rules.Codec{System: d.system}, names: map[termKey]exact.Value{}}
	root := d.explore(func() outcome {
		var s state
		d.machine.Start(&s)
		return outcome{node: d.slot(&s)}
	})
	g = &Graph{First: map[*flow.Node]int{}, domain: d}
	g.Reach = flow.NewReach(d.allowance, root.node, spans.Of(spans.Point(d.variable().Initial.Code())), d.Horizon, g.visit)
	return g
}

func (g *Graph) visit(n *flow.Node, fresh spans.Set, slot int) bool {
	if _, seen := g.First[n]; !seen {
		g.First[n] = slot
	}
	d := g.domain
	if d.reached = max(d.reached, fresh.Len()); n.Kind == flow.Tick {
		g.states += fresh.Len()
		d.reached = max(d.reached, g.states)
	}
	switch {
	case n.Kind != flow.Trap:
		return d.Enough == nil || !d.Enough(n)
	case n.Reason == escaped:
		d.widen(fresh.Hull())
		panic(refined{})
	}
	d.giveUp(n.Reason)
	return false
}

// staleSensors lists the sensors that every tick overwrites without reading them.
func staleSensors(sys *ir.System, reward *ir.Observable) (stale []int) {
	readers := reward.Exprs()
	for _, plant := range sys.Plants {
		readers = slices.Concat(readers, plant.Evolve.Exprs(), plant.Measure.Exprs(), []*ir.Expr{plant.Invariant})
		for _, assign := range plant.Measure.Assigns {
			stale = append(stale, assign.Var)
		}
	}
	read := sys.Mentioned(readers)
	return slices.DeleteFunc(stale, func(sensor int) bool { return read[sensor] })
}

func anyNode(list []*ir.Expr, is func(*ir.Expr) bool) bool {
	for _, root := range list {
		for e := range root.Nodes() {
			if is(e) {
				return true
			}
		}
	}
	return false
}

// Candidates lists the variables that might be the grid variable, the likeliest first. Unless any
// grid will do, there are none in a system that has no uniform or normal draw.
func Candidates(sys *ir.System, anyGrid bool) []int {
	isDraw := func(e *ir.Expr) bool { return e.Op == ir.OpDraw }
	var noisy, others []int
	draws := anyGrid
	for _, plant := range sys.Plants {
		draws = draws || anyNode(slices.Concat(plant.Evolve.Exprs(), plant.Measure.Exprs()), isDraw)
		for _, assign := range plant.Evolve.Assigns {
			switch value := []*ir.Expr{assign.Value}; {
			case sys.Vars[assign.Var].Initial.Kind() != exact.Number, sys.Vars[assign.Var].Role == ir.Auxiliary:
			case anyNode(value, isDraw), anyNode(value, func(e *ir.Expr) bool { return e.Op == ir.OpLocal }) && anyNode(plant.Evolve.Lets, isDraw):
				noisy = append(noisy, assign.Var)
			default:
				others = append(others, assign.Var)
			}
		}
	}
	if !draws {
		return nil
	}
	return append(noisy, others...)
}
