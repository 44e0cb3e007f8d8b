package compile

import (
	"slices"

	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/graph/topo"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/syntax"
)

// A survey records how the definitions call each other and pass values, to find their cycles.
type survey struct {
	params   map[*syntax.ProcDecl]*scope
	channels map[int]*ir.Expr // a stand-in for what each channel carries
	caller   *syntax.ProcDecl

	untimed, perhapsTimed []edge[*syntax.ProcDecl, *syntax.Invoke]
	flows                 []edge[*ir.Expr, syntax.Expr] // between locals; labelled where the value is computed
}

type edge[Node comparable, Label any] struct {
	from, to Node
	label    Label
}

// checkDefinitions checks every plant and definition on its own, whatever its arguments.
// It reports whether every recursion is guarded, without which no system can be unfolded.
func (env *Env) checkDefinitions(decls []syntax.Decl) bool {
	b := env.newBuilder(ir.FinestGranularity)
	b.survey = &survey{params: map[*syntax.ProcDecl]*scope{}, channels: map[int]*ir.Expr{}}
	for _, decl := range decls {
		if d, ok := decl.(*syntax.ProcDecl); ok {
			b.survey.params[d] = env.parameters(d.Params, nil)
		}
	}
	for _, decl := range decls {
		switch d := decl.(type) {
		case *syntax.PlantDecl:
			b.addPlant(d, nil, "")
		case *syntax.ProcDecl:
			at := b.place(b.survey.params[d], nil, d.Name.Name)
			b.survey.caller, at.prefixed = d, !d.System
			at.proc(d.Body)
		}
	}
	return b.survey.conclude(env) && env.nodes < maxNodes
}

func (s *survey) conclude(env *Env) (guarded bool) {
	unguarded := onCycles(s.untimed)
	for _, call := range unguarded {
		env.Errorf(call, "%s can call itself again without time passing; every recursion must pass a tick or a timeout branch", call.Name.Name)
	}
	for _, call := range onCycles(slices.Concat(s.untimed, s.perhapsTimed)) {
		env.model.mustTick[call] = true
	}
	for _, computed := range onCycles(s.flows) {
		env.model.fedBack[computed] = true
	}
	return len(unguarded) == 0
}

func (s *survey) noteCall(at place, x *syntax.Invoke, callee *syntax.ProcDecl, args []*ir.Expr) {
	call := edge[*syntax.ProcDecl, *syntax.Invoke]{s.caller, callee, x}
	if len(at.counts) > 0 {
		s.perhapsTimed = append(s.perhapsTimed, call)
	} else if !at.ticked {
		s.untimed = append(s.untimed, call)
	}
	for i, arg := range args {
		s.noteFlow(x.Args[i], arg, s.params[callee].names[callee.Params[i].Name])
	}
}

func (s *survey) noteSend(channel int, x syntax.Expr, e *ir.Expr) {
	if s != nil {
		s.noteFlow(x, e, s.carried(channel))
	}
}

func (s *survey) noteRecv(channel int, local *ir.Expr) {
	if s != nil {
		s.noteFlow(nil, s.carried(channel), local)
	}
}

func (s *survey) carried(channel int) *ir.Expr {
	if s.channels[channel] == nil {
		s.channels[channel] = opaque()
	}
	return s.channels[channel]
}

// noteFlow records that the locals in e, compiled from x, make up the value of target.
// A local that only steers a condition does not count.
func (s *survey) noteFlow(x syntax.Expr, e, target *ir.Expr) {
	var visit func(e *ir.Expr, computed syntax.Expr)
	visit = func(e *ir.Expr, computed syntax.Expr) {
		switch {
		case e.Kinds&exact.Number == 0:
			return
		case e.Op == ir.OpLocal:
			s.flows = append(s.flows, edge[*ir.Expr, syntax.Expr]{e, target, computed})
		case !slices.Contains([]ir.Op{ir.OpIf, ir.OpMin, ir.OpMax, ir.OpNeg, ir.OpAbs}, e.Op):
			computed = x
		}
		for _, arg := range e.Args {
			visit(arg, computed)
		}
	}
	visit(e, nil)
}

// onCycles returns the labels of the edges that lie on a cycle.
func onCycles[Node comparable, Label any](edges []edge[Node, Label]) []Label {
	ids, g := map[Node]simple.Node{}, simple.NewDirectedGraph()
	for _, e := range edges {
		for _, end := range []Node{e.from, e.to} {
			if _, ok := ids[end]; !ok {
				ids[end] = simple.Node(len(ids))
			}
		}
		if e.from != e.to {
			g.SetEdge(simple.Edge{F: ids[e.from], T: ids[e.to]})
		}
	}
	component := make([]int, len(ids))
	for i, members := range topo.TarjanSCC(g) {
		for _, member := range members {
			component[member.ID()] = i + 1
		}
	}
	var labels []Label
	for _, e := range edges {
		if from := component[ids[e.from]]; e.from == e.to || from != 0 && from == component[ids[e.to]] {
			labels = append(labels, e.label)
		}
	}
	return labels
}
