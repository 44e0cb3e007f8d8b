package compile

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/syntax"
)

func (at place) afterPrefix() place {
	at.prefixed = true
	return at
}

func (at place) afterTick() place {
	at.prefixed, at.ticked, at.counts = true, true, nil
	return at
}

// binding returns the place after a prefix that binds name, and the local that it binds.
func (at place) binding(name *syntax.Ident, kinds exact.Kind) (place, *ir.Expr) {
	at.scope = at.scope.child()
	return at.afterPrefix(), at.scope.addLocal(name.Name, kinds)
}

func (at place) count(x syntax.Node, e *ir.Expr, least int, user string) *ir.Expr {
	checked := node(x, ir.OpCount, user, exact.Number, e)
	checked.Index = least
	return at.fold(checked)
}

func (at place) tick(x *syntax.Tick) *ir.Proc {
	n := ir.Const(exact.Int(1))
	_, beforeChoice := x.Next.(*syntax.ProcChoice)
	switch {
	case x.Count != nil && beforeChoice: // a choice must stay under a prefix
		n = at.count(x.Count, at.number(x.Count, "tick^n"), 1, "before a choice, tick^n")
	case x.Count != nil:
		n = at.count(x.Count, at.number(x.Count, "tick^n"), 0, "tick^n")
	}
	switch {
	case n.Op == ir.OpConst && n.Value.Sign() == 0:
		return at.afterPrefix().proc(x.Next)
	case n.Op == ir.OpConst && n.Value.Code() == 1:
		p := at.add(ir.Tick, x)
		p.Timeout = at.afterTick().proc(x.Next)
		return p
	case n.Op == ir.OpConst || beforeChoice:
		return at.let(x, n, at.countdown(x, at.afterTick().proc(x.Next)))
	}
	after := at.afterPrefix()
	if !at.ticked {
		after.counts = append(slices.Clip(at.counts), n)
	}
	next := after.proc(x.Next)
	return at.let(x, n, at.ifCounterAbove(x, 0, at.countdown(x, next), next))
}

// countdown ticks as often as the first free local says, and at least once.
func (at place) countdown(x *syntax.Tick, next *ir.Proc) *ir.Proc {
	tick := at.add(ir.Tick, x)
	less := node(x, ir.OpSub, "-", exact.Number, ir.Local(at.scope.locals, exact.Number), ir.Const(exact.Int(1)))
	tick.Timeout = at.ifCounterAbove(x, 1, at.let(x, less, tick), next)
	return tick
}

func (at place) ifCounterAbove(x *syntax.Tick, bound int64, yes, no *ir.Proc) *ir.Proc {
	p := at.add(ir.If, x)
	p.Expr = node(x, ir.OpGt, ">", exact.Boolean, ir.Local(at.scope.locals, exact.Number), ir.Const(exact.Int(bound)))
	p.Next, p.Else = yes, no
	return p
}

// device finds a sensor or actuator of the plant that the process is with. A survey knows no plant.
func (at place) device(name *syntax.Ident, role ir.Role, user string) (int, *ir.Var) {
	if at.plant != nil {
		if index, ok := at.plant.variable(name, role, user); ok {
			return index, at.b.system.Vars[index]
		}
	} else if at.b.survey == nil {
		at.Errorf(name, "%s touches the %s %s, but is with no plant here; a process may touch only the devices of the plant it is with",
			at.owner, role, name.Name)
	}
	return 0, &ir.Var{Name: name.Name, Scale: 1}
}

func (at place) read(x *syntax.Read) *ir.Proc {
	p := at.add(ir.Read, x)
	index, sensor := at.device(x.Sensor, ir.Sensor, "read takes")
	after, local := at.binding(x.Bind, sensor.Kinds())
	p.Index, p.Slot, p.Width, p.Next = index, local.Index, 1, after.proc(x.Next)
	return p
}

func (at place) write(x *syntax.Write) *ir.Proc {
	p := at.add(ir.Write, x)
	index, actuator := at.device(x.Actuator, ir.Actuator, "write takes")
	value := at.store(x.Value, actuator, at.expr(x.Value))
	p.Index, p.Slot, p.Width, p.Next = index, at.scope.locals, 1, at.afterPrefix().proc(x.Next)
	return at.let(x, value, p)
}

func (at place) comm(x *syntax.Comm) *ir.Proc {
	p := at.add(ir.Recv, x)
	start, after := p, at.afterPrefix()
	p.Index, _ = at.channel(x.Channel)
	if x.Send {
		p.Kind = ir.Send
	}
	switch {
	case x.Value != nil:
		start, p.Slot, p.Width = at.let(x, at.passed(x.Value), p), at.scope.locals, 1
		at.b.survey.noteSend(p.Index, x.Value, start.Expr)
	case x.Bind != nil:
		var local *ir.Expr
		after, local = at.binding(x.Bind, exact.AnyKind)
		p.Slot, p.Width = local.Index, 1
		at.b.survey.noteRecv(p.Index, local)
	}
	p.Next, p.Timeout = after.proc(x.Next), p
	if x.Timeout != nil {
		p.Timeout = at.afterTick().proc(x.Timeout)
	}
	return start
}
