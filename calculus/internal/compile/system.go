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
	before := len(env.errs.Sorted())
	root := env.site(env.bound, call).unfold(call)
	sys := env.newBuilder(ir.FinestGranularity).build(root)
	if env.errs.Full() || len(env.errs.Sorted()) > before || env.nodes >= maxNodes {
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
		args := make([]*ir.Expr, len(d.Params))
		for i := range args {
			args[i] = opaque()
		}
		for _, warning := range env.newBuilder(ir.FinestGranularity).build(env.site(nil, d).system(d, args)).Warnings {
			env.model.Warnings.Add(warning)
		}
	}
}

func (b *builder) build(root *part) *ir.System {
	sys, model := b.system, b.model
	sys.Text, sys.Shape = root.shape.Text, root.shape
	sys.Root = b.part(root, map[string]bool{})
	b.link()
	sys.Parse = func(text string, kind exact.Kind) (*ir.Observable, error) {
		x, err := syntax.ParseExpr(&diag.Source{Name: "expression", Text: text})
		if err != nil {
			return nil, err
		}
		env := model.NewEnv()
		observable := env.Observable(sys, x, kind)
		return observable, env.Err()
	}
	if b.errs.Err() == nil {
		analysis.AnnotateUses(sys)
		b.tryConstantArguments()
		b.warnOfLoneChannels()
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
