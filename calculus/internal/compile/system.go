package compile

import (
	"github.com/pccps/pccps/calculus/internal/analysis"
	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/syntax"
)

// System compiles the system that x names, such as Eng or Unit(0.5, ID). A process that
// touches no device is a system too. The result is nil if there is any error.
func (env *Env) System(x syntax.Expr) *ir.System {
	call := &syntax.Invoke{At: syntax.At{Pos: x.Position()}}
	switch x := x.(type) {
	case *syntax.Ident:
		call.Name = x
	case *syntax.Call:
		call.Name, call.Args = x.Name, env.Positional(x)
	default:
		env.Errorf(x, "expected the name of a system, with its arguments if it takes any")
		return nil
	}
	before := env.errs.Len()
	root := env.site(env.bound, call).unfold(call)
	sys := env.build(root, ir.FinestGranularity)
	if env.errs.Full() || env.errs.Len() > before || env.nodes >= maxNodes {
		return nil
	}
	return sys
}

func (env *Env) site(s *scope, entry syntax.Node) site {
	return site{context: context{Env: env, scope: s}, entry: entry, leaves: new(int)}
}

// checkSystems builds every declared system, with opaque arguments if it takes any.
func (env *Env) checkSystems(decls []syntax.Decl) {
	for _, decl := range decls {
		d, ok := decl.(*syntax.ProcDecl)
		if !ok || !d.System {
			continue
		}
		for _, warning := range env.build(env.site(nil, d).system(d, openValues(len(d.Params))), ir.FinestGranularity).Warnings {
			env.model.Warnings.Add(warning)
		}
	}
}

// build compiles a system. It takes a channel to carry single values. If a send shows otherwise, or there are
// errors, it builds with such shapes left open, for as long as that shows more of them.
func (env *Env) build(root *part, granularity int) *ir.System {
	known, errs, nodes := &findings{messages: map[int]message{}}, env.errs.Clone(), env.nodes
	attempt := func(tolerant bool) *ir.System {
		env.errs, env.nodes, env.guessed, known.learned = errs.Clone(), nodes, false, false
		b := env.newBuilder(granularity, known)
		b.tolerant = tolerant
		return b.build(root)
	}
	if sys := attempt(false); !known.learned && env.errs.Len() == errs.Len() || env.nodes >= maxNodes {
		return sys
	}
	clear(known.messages) // some were found on a wrong assumption
	for shapes := -1; shapes < len(known.messages) && env.nodes < maxNodes; attempt(true) {
		shapes = len(known.messages)
	}
	if sys := attempt(false); !known.learned {
		return sys
	}
	return attempt(false) // a shape came to light only once the others were taken as single values
}

func (b *builder) build(root *part) *ir.System {
	sys, model := b.system, b.model
	sys.Text, sys.Shape = root.shape.Text, root.shape
	sys.Root = b.part(root, map[string]bool{})
	if b.link(); b.time != nil {
		addClock(sys, b.time)
	}
	if b.timed {
		start := b.add(ir.Let, root.x, root.owner)
		start.Slot, start.Width, start.Expr = threadTime.Index, 1, integer(0)
		start.Next, sys.Root = sys.Root, start
	}
	sys.Parse = func(text string, kind exact.Kind) (*ir.Observable, error) {
		x, err := syntax.ParseExpr(&diag.Source{Name: "expression", Text: text})
		if err != nil {
			return nil, err
		}
		env := model.NewEnv()
		observable := env.Observable(sys, x, kind, OfSharedState)
		return observable, env.Err()
	}
	if b.errs.Err() == nil && !b.learned && !b.tolerant {
		if b.timed {
			b.countTicks()
		}
		analysis.AnnotateUses(sys)
		b.tryConstantArguments()
		if !b.guessed {
			b.warnOfLoneChannels()
		}
		sys.Warnings = b.warnings.Sorted()
	}
	return sys
}

func (b *builder) part(p *part, taken map[string]bool) *ir.Proc {
	switch p.shape.Kind {
	case ir.Parallel:
		par := b.add(ir.Par, p.x, p.owner)
		for _, sub := range p.parts {
			par.Parts = append(par.Parts, b.part(sub, taken))
		}
		return par
	case ir.Restricted:
		hide := b.add(ir.Hide, p.x, p.owner)
		hide.Hidden, hide.Next = p.shape.Hidden, b.part(p.parts[0], taken)
		return hide
	case ir.Leaf:
	}
	var plant *instance
	if p.plant != nil {
		first := len(b.system.Vars)
		plant = b.addPlant(p.plant, p.plantArgs, p.labels)
		for _, v := range b.system.Vars[first:] {
			if taken[v.Name] {
				b.Errorf(p.entry, "plants must be disjoint, but %s is in two of them; label the parts, as in left: … || right: …", v.Name)
			}
		}
		for _, v := range b.system.Vars[first:] {
			taken[v.Name] = true
		}
	}
	at := b.place(p.scope, plant, p.owner)
	at.prefixed = true
	return at.proc(p.x)
}
