package compile

import (
	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/syntax"
)

// A builder compiles one system, or with a survey every definition on its own.
type builder struct {
	*Env
	system      *ir.System
	granularity int // that no plant exceeds
	warnings    diag.List
	linted      map[string]bool // plants, with their arguments
	survey      *survey

	calls  []pendingCall
	bodies map[bodyKey]*ir.Proc
}

type bodyKey struct {
	decl  *syntax.ProcDecl
	plant *instance
}

type pendingCall struct {
	bodyKey
	call *ir.Proc
}

func (env *Env) newBuilder(granularity int) *builder {
	return &builder{
		Env: env, granularity: granularity, bodies: map[bodyKey]*ir.Proc{}, linted: map[string]bool{},
		system: &ir.System{Channels: env.model.channels, Names: env.model.names},
	}
}

// A place is where in a process a piece of syntax stands.
type place struct {
	context
	b     *builder
	plant *instance // nil for a process that is with no plant
	owner string

	// Since the start of the definition:
	prefixed bool       // some prefix has been passed
	ticked   bool       // time has surely passed
	counts   []*ir.Expr // the n of each tick^n that may be 0
}

func (b *builder) place(s *scope, plant *instance, owner string) place {
	if plant != nil {
		owner = plant.labels + owner
	}
	return place{context: context{Env: b.Env, scope: s.child(), inProcess: true}, b: b, plant: plant, owner: owner}
}

// link compiles the body of every definition that is called, once for each plant.
func (b *builder) link() {
	for ; len(b.calls) > 0; b.calls = b.calls[1:] { // bodies add calls
		pending := b.calls[0]
		if b.bodies[pending.bodyKey] == nil {
			at := b.place(b.parameters(pending.decl.Params, nil), pending.plant, pending.decl.Name.Name)
			at.prefixed = true
			b.bodies[pending.bodyKey] = at.proc(pending.decl.Body)
		}
		pending.call.Next = b.bodies[pending.bodyKey]
	}
}

func (b *builder) add(kind ir.ProcKind, at syntax.Node, owner string) *ir.Proc {
	p := &ir.Proc{Kind: kind, ID: len(b.system.Procs), Pos: at.Position(), Owner: owner, Slot: ir.NoSlot}
	b.system.Procs = append(b.system.Procs, p)
	return p
}

func (at place) add(kind ir.ProcKind, x syntax.Node) *ir.Proc {
	at.b.system.Frame = max(at.b.system.Frame, at.scope.locals+1) // one more for a value or counter of this node
	return at.b.add(kind, x, at.owner)
}

func (at place) proc(x syntax.Proc) *ir.Proc {
	if at.exhausted(x) {
		return at.add(ir.Nil, x)
	}
	switch x := x.(type) {
	case *syntax.Tick:
		return at.tick(x)
	case *syntax.Read:
		return at.read(x)
	case *syntax.Write:
		return at.write(x)
	case *syntax.Comm:
		return at.comm(x)
	case *syntax.IfProc:
		return at.conditional(x)
	case *syntax.Invoke:
		return at.invoke(x)
	case *syntax.Par:
		return at.branches(ir.Par, x, x.Parts)
	case *syntax.ProcChoice:
		p := at.branches(ir.Choice, x, x.Branches)
		p.Expr = at.choice(x, x.Weights, func(i int) *ir.Expr { return ir.Const(exact.Int(int64(i))) })
		return p
	case *syntax.Group:
		if x.Hidden == nil {
			return at.proc(x.Body)
		}
		p := at.add(ir.Hide, x)
		p.Hidden, p.Next = at.channelSet(x.Hidden), at.proc(x.Body)
		return p
	case *syntax.With:
		at.plantCall(x)
		return at.systemOnly(x, "a plant", x.Body)
	case *syntax.Label:
		return at.systemOnly(x, "a label", x.Body)
	}
	return at.add(ir.Nil, x)
}

// systemOnly passes over a part of a system's static structure, which only a survey may meet here.
func (at place) systemOnly(x syntax.Proc, what string, body syntax.Proc) *ir.Proc {
	if at.prefixed {
		at.Errorf(x, "%s is allowed only in the structure of a system: not in a process, after a prefix or under another plant", what)
	}
	return at.proc(body)
}

func (at place) branches(kind ir.ProcKind, x syntax.Node, parts []syntax.Proc) *ir.Proc {
	p := at.add(kind, x)
	for _, part := range parts {
		p.Parts = append(p.Parts, at.proc(part))
	}
	return p
}

func (at place) conditional(x *syntax.IfProc) *ir.Proc {
	p := at.add(ir.If, x)
	p.Expr = at.typed(x.Cond, exact.Boolean, "if")
	yes, no := at, at
	yes.context, no.context = at.when(p.Expr, true), at.when(p.Expr, false)
	p.Next, p.Else = yes.proc(x.Then), no.proc(x.Else)
	return p
}

func (at place) invoke(x *syntax.Invoke) *ir.Proc {
	decl := at.definition(x.Name, len(x.Args))
	if decl == nil {
		return at.add(ir.Nil, x)
	}
	call := at.add(ir.Call, x)
	for _, arg := range x.Args {
		call.Args = append(call.Args, at.passed(arg))
	}
	if at.b.survey != nil {
		at.b.survey.noteCall(at, x, decl, call.Args)
	} else {
		at.b.calls = append(at.b.calls, pendingCall{bodyKey{decl, at.plant}, call})
	}
	if !at.model.mustTick[x] || len(at.counts) == 0 {
		return call
	}
	total := at.counts[0]
	for _, count := range at.counts[1:] {
		total = node(x, ir.OpAdd, "+", exact.Number, total, count)
	}
	return at.let(x, at.count(x, total, 1, "to guard this recursion, tick^n"), call)
}

func (env *Env) definition(name *syntax.Ident, args int) *syntax.ProcDecl {
	decl := env.model.definitions[name.Name]
	switch {
	case decl == nil && env.model.plants[name.Name] != nil:
		env.Errorf(name, "%[1]s is a plant; a system gives it a controller, as in \"%[1]s with nil\"", name.Name)
	case decl == nil:
		env.unknown(name, "process or system", keys(env.model.definitions))
	case env.arity(name, len(decl.Params), args):
		return decl
	}
	return nil
}

// passed compiles an argument or a sent value.
func (at place) passed(x syntax.Expr) *ir.Expr {
	e := at.expr(x)
	if at.model.fedBack[x] && e.Op != ir.OpConst {
		return node(x, ir.OpCarry, "", e.Kinds, e)
	}
	return e
}

// let puts e in the first free local and goes on as next.
func (at place) let(x syntax.Node, e *ir.Expr, next *ir.Proc) *ir.Proc {
	p := at.add(ir.Let, x)
	p.Slot, p.Width, p.Expr, p.Next = at.scope.locals, 1, e, next
	return p
}
