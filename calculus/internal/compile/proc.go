package compile

import (
	"fmt"
	"slices"

	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
	"github.com/pccps/pccps/calculus/internal/syntax"
)

// A builder compiles one system, or with a survey every definition on its own.
type builder struct {
	*Env
	*findings
	system      *ir.System
	granularity int // that no plant exceeds
	warnings    diag.List
	linted      map[string]bool // plants, with their arguments
	survey      *survey
	time        *ir.Expr // nil unless a plant mentions it
	tolerant    bool     // what a channel carries is open until a send shows it

	pending []pendingCall
	bodies  map[bodyKey]*ir.Proc
}

// findings are what a build may learn only after it has needed them. It then starts again.
type findings struct {
	messages map[int]message // by the first channel of an array
	timed    bool            // some process mentions time
	learned  bool
}

// A definition is compiled once for each plant, each shape of its arguments and each value of its static ones.
type bodyKey struct {
	decl      *syntax.ProcDecl
	plant     *instance
	arguments string
}

type pendingCall struct {
	bodyKey
	call    *ir.Proc
	scope   *scope
	special bool // some parameter is bound to a constant
}

func (env *Env) newBuilder(granularity int, known *findings) *builder {
	return &builder{
		Env: env, findings: known, granularity: granularity, bodies: map[bodyKey]*ir.Proc{}, linted: map[string]bool{},
		system: &ir.System{Channels: env.model.channels, Names: env.model.names},
	}
}

func (b *builder) plantTime() *ir.Expr {
	if b.time == nil {
		b.time = newClock()
	}
	return b.time
}

func (b *builder) processTime() *ir.Expr {
	if b.survey != nil {
		return ir.Local(ir.NoSlot, exact.Number)
	}
	b.learned, b.timed = b.learned || !b.timed, true
	return threadTime
}

// reserved returns how many locals every thread has before those of its definition.
func (b *builder) reserved() int {
	if b.timed {
		return 1
	}
	return 0
}

// A place is where in a process a piece of syntax stands.
type place struct {
	context
	b       *builder
	plant   *instance // nil for a process that is with no plant
	owner   string
	special bool // the definition is compiled for these constants alone, so a branch that they rule out is left out

	// Since the start of the definition:
	prefixed bool       // some prefix has been passed
	ticked   bool       // time has surely passed
	counts   []*ir.Expr // the n of each tick^n that may be 0
}

func (b *builder) place(s *scope, plant *instance, owner string) place {
	if plant != nil {
		owner = plant.labels + owner
	}
	s = s.child()
	s.locals = max(s.locals, b.reserved())
	return place{context: context{Env: b.Env, scope: s, clock: b.processTime, survey: b.survey, inProcess: true}, b: b, plant: plant, owner: owner}
}

// link compiles the body of every definition that is called.
func (b *builder) link() {
	for ; len(b.pending) > 0; b.pending = b.pending[1:] { // bodies add calls
		pending := b.pending[0]
		if b.bodies[pending.bodyKey] == nil {
			at := b.place(pending.scope, pending.plant, pending.decl.Name.Name)
			at.prefixed, at.special = true, pending.special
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
		p.Expr = at.choice(x, at.weights(x.Weights), positions(len(x.Weights)))
		return p
	case *syntax.For:
		return at.replicate(x)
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
		at.path(x.Name)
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

func (at place) replicate(x *syntax.For) *ir.Proc {
	p := at.add(ir.Par, x)
	for inner := range at.iterations(x.Loop) {
		if len(p.Parts) == rules.MaxThreads {
			at.Errorf(x, "this loop starts more than the limit of %d processes", rules.MaxThreads)
			break
		}
		at.context, at.special = inner, at.survey == nil
		p.Parts = append(p.Parts, at.proc(x.Body))
	}
	if p.Parts == nil {
		p.Kind = ir.Nil
	}
	return p
}

func (at place) conditional(x *syntax.IfProc) *ir.Proc {
	condition := scalar(at.typedScalar(x.Cond, exact.Boolean, "if"))
	if truth, known := condition.constant(); known && at.special {
		return at.proc(map[bool]syntax.Proc{true: x.Then, false: x.Else}[truth.True()])
	}
	p, yes, no := at.add(ir.If, x), at, at
	yes.context, no.context = at.when(&condition, true), at.when(&condition, false)
	p.Expr, p.Next, p.Else = condition.elements[0], yes.proc(x.Then), no.proc(x.Else)
	return p
}

func (at place) invoke(x *syntax.Invoke) *ir.Proc {
	decl := at.definition(x.Name, len(x.Args))
	if decl == nil {
		return at.add(ir.Nil, x)
	}
	call, args := at.add(ir.Call, x), make([]value, len(x.Args))
	for i, arg := range x.Args {
		args[i] = at.passed(arg)
	}
	if at.survey != nil {
		at.survey.noteCall(at, x, decl, args)
	} else {
		at.bind(call, x, decl, args)
	}
	if !at.model.mustTick[x] || len(at.counts) == 0 {
		return call
	}
	total := reduce(at.counts, func(a, b *ir.Expr) *ir.Expr { return at.apply(x, ir.OpAdd, a, b) })
	return at.let(x, call, at.count(x, total, 1, "to guard this recursion, tick^n"))
}

// bind gives a call its arguments and asks for the body that takes them. This is polyvariant partial evaluation:
// a constant for a static parameter goes into the body, unless a recursion computes it, which might never end.
func (at place) bind(call *ir.Proc, x *syntax.Invoke, decl *syntax.ProcDecl, args []value) {
	pending := pendingCall{bodyKey: bodyKey{decl: decl, plant: at.plant}, call: call, scope: (*scope)(nil).child()}
	if pending.scope.locals = at.b.reserved(); at.b.timed {
		call.Args = append(call.Args, threadTime)
	}
	for i, arg := range args {
		name := decl.Params[i]
		if _, known := arg.constant(); known && at.model.static[name] && !at.model.fedBack[x.Args[i]] {
			pending.scope.names[name.Name], pending.special = arg, true
			pending.arguments += valuesKey(arg) + ";"
			continue
		}
		pending.scope.addLocals(name.Name, arg.each(func(int, *ir.Expr) *ir.Expr { return opaque() }))
		pending.arguments += fmt.Sprint(arg.sizes, arg.open, ";")
		call.Args = append(call.Args, arg.elements...)
		at.charge(len(arg.elements))
	}
	at.b.system.Frame = max(at.b.system.Frame, len(call.Args))
	at.b.pending = append(at.b.pending, pending)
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
func (at place) passed(x syntax.Expr) value {
	return at.value(x).each(func(_ int, e *ir.Expr) *ir.Expr {
		if at.model.fedBack[x] && e.Op != ir.OpConst {
			return at.node(x, ir.OpCarry, "", e.Kinds, e)
		}
		return e
	})
}

// let puts some elements in the first free locals and goes on as next.
func (at place) let(x syntax.Node, next *ir.Proc, elements ...*ir.Expr) *ir.Proc {
	for i, e := range slices.Backward(elements) {
		p := at.add(ir.Let, x)
		p.Slot, p.Width, p.Expr, p.Next = at.scope.locals+i, 1, e, next
		next = p
	}
	return next
}
