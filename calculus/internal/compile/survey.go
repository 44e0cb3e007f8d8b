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
	channels map[string]*ir.Expr // a stand-in for what each channel, or array of them, carries
	wanted   map[*ir.Expr]bool   // locals that had better be constant

	caller *syntax.ProcDecl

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
	b := env.newBuilder(ir.FinestGranularity, &findings{})
	b.survey = &survey{params: map[*syntax.ProcDecl]*scope{}, channels: map[string]*ir.Expr{}, wanted: map[*ir.Expr]bool{}}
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
	s.findStatic(env.model)
	return len(unguarded) == 0
}

// wantConstant notes that what goes into some expressions must, or had better, be known before anything runs.
func (s *survey) wantConstant(list ...*ir.Expr) {
	for i := 0; s != nil && i < len(list); i++ {
		for e := range list[i].Nodes() {
			s.wanted[e] = e.Op == ir.OpLocal
		}
	}
}

// findStatic marks the parameters from which a value flows to where a constant is wanted.
func (s *survey) findStatic(m *Model) {
	for grown := len(s.wanted) > 0; grown; {
		grown = false
		for _, flow := range s.flows {
			if s.wanted[flow.to] && !s.wanted[flow.from] {
				s.wanted[flow.from], grown = true, true
			}
		}
	}
	for decl, scope := range s.params {
		for _, param := range decl.Params {
			m.static[param] = s.wanted[scope.names[param.Name].elements[0]]
		}
	}
}

func (s *survey) noteCall(at place, x *syntax.Invoke, callee *syntax.ProcDecl, args []value) {
	call := edge[*syntax.ProcDecl, *syntax.Invoke]{s.caller, callee, x}
	if len(at.counts) > 0 {
		s.perhapsTimed = append(s.perhapsTimed, call)
	} else if !at.ticked {
		s.untimed = append(s.untimed, call)
	}
	for i, arg := range args {
		s.noteFlow(x.Args[i], arg, s.params[callee].names[callee.Params[i].Name].elements[0])
	}
}

func (s *survey) noteSend(channel, x syntax.Expr, v value) {
	if s != nil {
		s.noteFlow(x, v, s.carried(channel))
	}
}

func (s *survey) noteRecv(channel syntax.Expr, local value) {
	if s != nil {
		s.noteFlow(nil, scalar(s.carried(channel)), local.elements[0])
	}
}

func (s *survey) carried(x syntax.Expr) *ir.Expr {
	name, _ := syntax.Root(x)
	channel := name.Name
	if s.channels[channel] == nil {
		s.channels[channel] = opaque()
	}
	return s.channels[channel]
}

// noteFlow records that the locals in v, compiled from x, make up the value of target.
// A local that only steers a condition does not count.
func (s *survey) noteFlow(x syntax.Expr, v value, target *ir.Expr) {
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
	for _, e := range v.elements {
		visit(e, nil)
	}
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
