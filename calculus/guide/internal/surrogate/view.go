package surrogate

import (
	"math"
	"slices"

	"github.com/pccps/pccps/calculus/internal/analysis"
	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
)

// A View is what a sketch sees of the states of a system.
type View struct {
	sys   *ir.System
	event *ir.Observable
	*analysis.Influence

	vars    []int            // the variables seen
	gauges  []*ir.Observable // quantities seen besides
	threads bool             // the processes are seen
	plant   int              // the only plant whose draws and processes are seen, or allPlants

	complete bool // states that look alike behave alike
	exact    bool // every value goes into the key
	typical  bool // see Typical
	untilted bool // see unfold
	given    bool // the first gauge is the user's, so its faults are errors
}

const allPlants = -1

// Views makes the views of one system and event.
type Views struct{ base View }

// NewViews works out what can bear on the event.
func NewViews(sys *ir.System, event *ir.Observable) Views {
	return Views{View{sys: sys, event: event, Influence: analysis.InfluenceOn(sys, event), threads: true, plant: allPlants}}
}

func (vs Views) showing(show func(v *ir.Var) bool) *View {
	view := vs.base
	for i, v := range view.sys.Vars {
		if view.Carried[i] && show(v) {
			view.vars = append(view.vars, i)
		}
	}
	return &view
}

// Exact sees every state apart.
func (vs Views) Exact() *View {
	view := vs.showing(func(*ir.Var) bool { return true })
	view.complete, view.exact = true, true
	return view
}

// Whole sees everything, and also the event's own measures of nearness, such as x + y in x + y > 10.
func (vs Views) Whole() *View {
	view := vs.showing(func(*ir.Var) bool { return true })
	view.complete = true
	view.gauges = slices.DeleteFunc(vs.margins(), func(o *ir.Observable) bool { return o.Body.Op == ir.OpVar })
	return view
}

// Parts returns a view for each plant. It sees the plant, its processes and those that have no plant.
func (vs Views) Parts() []*View {
	views := make([]*View, len(vs.base.sys.Plants))
	for plant := range views {
		views[plant] = vs.showing(func(v *ir.Var) bool { return v.Plant == plant })
		views[plant].plant = plant
	}
	return views
}

// Joint reports whether the event may need several plants at once, which no part could foresee.
func (vs Views) Joint() bool {
	for node := range vs.base.event.Body.Nodes() {
		if node.Op != ir.OpAnd && marginOf(node) == nil {
			continue
		}
		plants := map[int]bool{}
		for operand := range node.Nodes() {
			if operand.Op == ir.OpVar {
				plants[vs.base.sys.Vars[operand.Index].Plant] = true
			}
		}
		if len(plants) > 1 {
			return true
		}
	}
	return false
}

// Margins sees the processes, and of the plants only what the event compares. If the event is about
// what processes do, it also sees the sensors that they read.
func (vs Views) Margins() *View {
	view := vs.showing(isMode)
	view.gauges = vs.margins()
	if slices.ContainsFunc(view.event.Atoms, func(a ir.Atom) bool { return a.Kind != ir.Deadlocked }) {
		view.vars = append(view.vars, sensorsRead(view.sys)...)
	}
	return view.unfold()
}

// Given sees a quantity of the user's, and with processes also those and the plants' modes.
func (vs Views) Given(quantity *ir.Observable, processes bool) *View {
	view := vs.showing(func(v *ir.Var) bool { return processes && isMode(v) })
	view.gauges, view.threads, view.given = []*ir.Observable{quantity}, processes, true
	return view.unfold()
}

// Typical makes a view take what it does not see to be usual. Otherwise that is as the explorer found
// it, which is often extreme. The first suits what only adds noise, and the second what drives the event.
func (v *View) Typical() *View {
	v.typical = true
	return v
}

func isMode(v *ir.Var) bool { return v.Role == ir.Actuator || v.Initial.Kind() != exact.Number }

// margins lists the differences between the sides of the event's comparisons, and of the
// invariants' if it mentions deadlock.
func (vs Views) margins() (margins []*ir.Observable) {
	event := vs.base.event
	conditions := []*ir.Expr{event.Body}
	if slices.ContainsFunc(event.Atoms, func(a ir.Atom) bool { return a.Kind == ir.Deadlocked }) {
		conditions = analysis.Watched(vs.base.sys, event)
	}
	for _, condition := range conditions {
		for node := range condition.Nodes() {
			margin := marginOf(node)
			same := func(o *ir.Observable) bool {
				return o.Body == margin || o.Body.Op == ir.OpVar && margin.Op == ir.OpVar && o.Body.Index == margin.Index
			}
			if margin != nil && !slices.ContainsFunc(margins, same) {
				margins = append(margins, &ir.Observable{Body: margin, Atoms: event.Atoms})
			}
		}
	}
	return margins
}

func marginOf(e *ir.Expr) *ir.Expr {
	switch {
	case e.Op < ir.OpEq || e.Op > ir.OpGe || e.Args[0].Kinds != exact.Number || e.Args[1].Kinds != exact.Number:
		return nil
	case e.Args[0].Op == ir.OpConst:
		return e.Args[1]
	case e.Args[1].Op == ir.OpConst:
		return e.Args[0]
	}
	return &ir.Expr{Op: ir.OpSub, Pos: e.Pos, Kinds: exact.Number, Args: e.Args, Text: "-"}
}

// steers reports whether a draw can change what the view sees.
func (v *View) steers(site *ir.Expr) bool {
	if site == nil {
		return v.plant == allPlants
	}
	plant, ok := v.Draws[site]
	return ok && (v.plant == allPlants || plant == v.plant || plant == allPlants)
}

func (v *View) sees(at *ir.Proc) bool {
	plants := v.Plants[at.ID]
	return v.threads && (v.plant == allPlants || len(plants) == 0 || slices.Contains(plants, v.plant))
}

// A sight is a state as a view sees it. States with the same key have as many numbers, unless two
// keys collide, which would only blur the sketch.
type sight struct {
	key     uint64
	numbers []float64
	threads []*rules.Thread[exact.Value]
}

func (s *sight) mix(word uint64) {
	s.key = (s.key ^ word) * 0x9e3779b97f4a7c15
	s.key ^= s.key >> 29
}

func (s *sight) add(value exact.Value, inKey bool) {
	if kind := value.Kind(); inKey || kind != exact.Number {
		s.mix(uint64(kind))
		s.mix(math.Float64bits(value.Float()))
		return
	}
	const huge = 1e150 // so that differences stay finite
	s.numbers = append(s.numbers, min(max(value.Float(), -huge), huge))
}

// look sets out to what v sees of s.
func (v *View) look(in *rules.Interpreter, s *rules.Concrete, out *sight) {
	out.key, out.numbers, out.threads = 1, out.numbers[:0], out.threads[:0]
	for _, gauge := range v.gauges {
		out.add(v.read(in, s, gauge), false)
	}
	for _, i := range v.vars {
		out.add(s.Vars[i], v.exact)
	}
	for i := range s.Threads {
		if v.sees(s.Threads[i].At) {
			out.threads = append(out.threads, &s.Threads[i])
		}
	}
	if len(out.threads) > 1 {
		slices.SortFunc(out.threads, v.compare)
	}
	for _, t := range out.threads {
		out.mix(uint64(t.At.ID) + 1<<32)
		for _, slot := range v.Locals[t.At.ID] {
			out.add(t.Locals[slot], v.exact)
		}
	}
	out.mix(uint64(len(out.numbers)))
}

// read forgives the faults of a margin or a fold, which the event may evaluate only behind a guard.
func (v *View) read(in *rules.Interpreter, s *rules.Concrete, gauge *ir.Observable) exact.Value {
	if v.given && gauge == v.gauges[0] {
		return in.Value(s, gauge)
	}
	value := exact.Int(0)
	_ = diag.Try(func() { value = in.Value(s, gauge) })
	return value
}

func (v *View) compare(a, b *rules.Thread[exact.Value]) int {
	if a.At != b.At {
		return a.At.ID - b.At.ID
	}
	for _, slot := range v.Locals[a.At.ID] {
		if x, y := a.Locals[slot].Float(), b.Locals[slot].Float(); x != y {
			return int(math.Copysign(1, x-y))
		}
	}
	return 0
}

func sensorsRead(sys *ir.System) (sensors []int) {
	for _, p := range sys.Procs {
		sensors = analysis.Union(sensors, p.Reads)
	}
	return sensors
}
