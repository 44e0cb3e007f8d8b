package symbolic

import (
	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/reach/internal/dense/flow"
	"github.com/pccps/pccps/calculus/reach/internal/dense/spans"
)

// A role tells where an unknown comes from. Where a value would depend on two, the lesser is made constant.
type role uint8

const (
	reading role = iota // a stored value known only by its class: see classes
	drawn               // the outcome of a draw or a choice
	summed              // a sum that holds draws
	grid                // the grid variable
	lost                // what the grid variable was before the last tick; nothing may use it
)

// An unknown is a whole number. One run of a step takes it in one cell, on which the step does
// the same throughout. The cells are found by running: see explore.
type unknown struct {
	role role
	cell
	todo []cell // the first starts as the present one, and may reach further
	done []part
	join func(parts []part) outcome

	kernel   func(reversed bool) *flow.Kernel // of a draw, on its present span
	scale    int64                            // of a draw: its grid
	variable int                              // of a reading
	fresh    bool                             // of a reading: made in this slot
}

// A cell is a span of one of an unknown's lanes. Only a sum has several lanes.
type cell struct {
	lane int
	spans.Span
}

// An outcome is what follows a step, as a function of an unknown, or of none.
type outcome struct {
	node *flow.Node
	of   *unknown
}

type part struct {
	cell
	outcome
}

// The panics that end a run.
type (
	retry       struct{} // an unknown has been narrowed
	unsupported string   // why the run cannot be followed
)

// A trail is the unknowns that a run has met, in order.
type trail struct {
	unknowns []*unknown
	depth    int
	sums     []sum

	enumerating bool // draws are taken outcome by outcome
}

const (
	mostRuns     = 200_000 // in all explorations of one system
	mostCells    = 512     // of one unknown
	cellsPerLane = 8       // beyond those
	runWork      = 5000
)

// explore runs a step until it has been run in every cell of every unknown that it meets, and
// joins the outcomes. The step must do the same whenever its unknowns have the same cells.
func (d *domain) explore(step func() outcome) outcome {
	outer := d.trail
	defer func() { d.trail = outer }()
	d.trail = trail{}
	for {
		out, finished := d.attempt(step)
		for finished {
			if len(d.unknowns) == 0 {
				return out
			}
			u := d.unknowns[len(d.unknowns)-1]
			if finished = !u.advance(out); finished {
				out, _ = d.attempt(func() outcome { return u.join(u.done) })
				d.unknowns = d.unknowns[:len(d.unknowns)-1]
			}
		}
	}
}

// attempt turns a run that cannot be followed into a trap. That matters only if it is ever reached.
func (d *domain) attempt(step func() outcome) (out outcome, finished bool) {
	d.countRun()
	d.depth, d.sums, d.enumerating = 0, nil, false
	defer func() {
		switch why := recover().(type) {
		case nil, retry:
		case unsupported:
			out, finished = outcome{node: d.builder.Trap(string(why))}, true
		case *diag.Error:
			out, finished = outcome{node: d.builder.Trap("a run may fail: " + why.Message)}, true
		case *diag.LimitError:
			out, finished = outcome{node: d.builder.Trap(why.Cause)}, true
		default:
			panic(why)
		}
	}()
	return step(), true
}

func (d *domain) countRun() {
	// The wider the draws, the more is gained over the explicit graph, and the more runs are worth a try.
	const patience, runsPerOutcome = 2000, 400
	d.allowance.Poll(runWork)
	if d.runs++; d.runs == patience {
		d.checkFine()
	}
	if d.runs > mostRuns || !d.AnyGrid && d.runs > patience && int64(d.runs/runsPerOutcome) > d.widest {
		flow.Decline("the system has too many discrete states beside %s", d.variable().Name)
	}
}

// advance records the outcome of the present cell, and moves to the next if there is one.
func (u *unknown) advance(out outcome) bool {
	if u.done = append(u.done, part{u.cell, out}); len(u.done) > mostCells+cellsPerLane*u.lane {
		flow.Decline("a step has more than %d cases, as when a second variable is finely gridded", mostCells)
	}
	if u.todo[0].Lo = u.Hi + 1; u.todo[0].Empty() {
		u.todo = u.todo[1:]
	}
	if len(u.todo) == 0 {
		return false
	}
	u.cell = u.todo[0]
	return true
}

// open returns the next unknown of this run, which create describes the first time.
func (d *domain) open(r role, create func(u *unknown)) *unknown {
	if d.depth == len(d.unknowns) {
		u := &unknown{role: r}
		create(u)
		u.cell = u.todo[0]
		d.unknowns = append(d.unknowns, u)
	}
	d.depth++
	return d.unknowns[d.depth-1]
}

// steady returns only if p is the same throughout u's cell. Else it narrows the cell and starts the run again.
func (d *domain) steady(u *unknown, p property) exact.Value {
	if u.role == reading {
		d.steadyReading(u, p)
	} else if last := d.run(p, u.Span); last < u.Hi {
		u.Hi = last
		for d.unknowns[len(d.unknowns)-1] != u {
			d.unknowns = d.unknowns[:len(d.unknowns)-1]
		}
		panic(retry{})
	}
	return p.at(u.Lo)
}

// common returns the one unknown on which the parts depend, if any.
func common(parts []part) (of *unknown) {
	for _, p := range parts {
		if p.of != nil && of != nil && p.of != of {
			panic(unsupported("a draw decides whether it is itself added to the grid variable"))
		} else if p.of != nil {
			of = p.of
		}
	}
	return of
}

func nodesOf(parts []part) []*flow.Node {
	nodes := make([]*flow.Node, len(parts))
	for i, p := range parts {
		nodes[i] = p.node
	}
	return nodes
}

// mix joins the parts of a draw whose spans have the given probabilities.
func (d *domain) mix(parts []part, mass func(low, high int64) exact.Value) outcome {
	weights := make([]exact.Value, len(parts))
	for i, p := range parts {
		weights[i] = mass(p.Lo, p.Hi+1)
	}
	return outcome{d.builder.Mix(weights, nodesOf(parts)), common(parts)}
}

// pieces joins the parts of one lane, with their nodes changed by leaf.
func (d *domain) pieces(parts []part, lane int, leaf func(*flow.Node) *flow.Node) *flow.Node {
	var edges []flow.Edge
	for _, p := range parts {
		if p.lane == lane {
			edges = append(edges, flow.Edge{To: leaf(p.node), Span: p.Span})
		}
	}
	return d.builder.Pieces(edges)
}

func unchanged(n *flow.Node) *flow.Node { return n }
