package compile

import (
	"cmp"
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

// binding returns the place after a prefix that binds name to locals like the given value, and those locals.
func (at place) binding(name *syntax.Ident, like value) (place, value) {
	at.scope = at.scope.child()
	return at.afterPrefix(), at.scope.addLocals(name.Name, like)
}

func (at place) count(x syntax.Node, e *ir.Expr, least int, user string) *ir.Expr {
	checked := at.node(x, ir.OpCount, user, exact.Number, e)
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
		return at.let(x, at.countdown(x, at.afterTick().proc(x.Next)), n)
	}
	after := at.afterPrefix()
	if !at.ticked {
		after.counts = append(slices.Clip(at.counts), n)
	}
	next := after.proc(x.Next)
	return at.let(x, at.ifCounterAbove(x, 0, at.countdown(x, next), next), n)
}

// countdown ticks as often as the first free local says, and at least once.
func (at place) countdown(x *syntax.Tick, next *ir.Proc) *ir.Proc {
	tick := at.add(ir.Tick, x)
	less := at.node(x, ir.OpSub, "-", exact.Number, ir.Local(at.scope.locals, exact.Number), ir.Const(exact.Int(1)))
	tick.Timeout = at.ifCounterAbove(x, 1, at.let(x, tick, less), next)
	return tick
}

func (at place) ifCounterAbove(x *syntax.Tick, bound int64, yes, no *ir.Proc) *ir.Proc {
	p := at.add(ir.If, x)
	p.Expr = at.node(x, ir.OpGt, ">", exact.Boolean, ir.Local(at.scope.locals, exact.Number), ir.Const(exact.Int(bound)))
	p.Next, p.Else = yes, no
	return p
}

// device resolves a sensor or actuator of the plant that the process is with. A survey knows no plant.
func (at place) device(x syntax.Expr, role ir.Role, user string) []alternative {
	name, indices := syntax.Root(x)
	if at.plant != nil {
		return at.plant.variable(at.context, x, role, user)
	}
	if at.survey == nil {
		at.Errorf(name, "%s touches the %s %s, but is with no plant here; a process may touch only the devices of the plant it is with",
			at.owner, role, name.Name)
	}
	return at.alternatives(openValue(opaque()), indices)
}

// either makes a prefix for each alternative, and the conditionals that pick among them. Without any
// alternative there is an error or something is still open, and the process ends here.
func (at place) either(x syntax.Node, alternatives []alternative, prefix func(part value) *ir.Proc) *ir.Proc {
	var next *ir.Proc
	for i, a := range slices.Backward(alternatives) {
		p := prefix(a.part)
		if a.condition.Op != ir.OpConst && (i == 0 || i < len(alternatives)-1) {
			test := at.add(ir.If, x)
			test.Expr, test.Next, test.Else = a.condition, p, cmp.Or(next, p)
			p = test
		}
		next = p
	}
	if next == nil {
		return at.add(ir.Nil, x)
	}
	return next
}

// move makes a prefix that binds or offers a value in the first free locals.
func (at place) move(kind ir.ProcKind, x syntax.Node, index int, v value, next *ir.Proc) *ir.Proc {
	p := at.add(kind, x)
	if p.Index, p.Next, p.Sizes = index, next, v.sizes; len(v.elements) > 0 {
		p.Slot, p.Width = at.scope.locals, len(v.elements)
		at.b.system.Frame = max(at.b.system.Frame, p.Slot+p.Width)
	}
	return p
}

func (at place) read(x *syntax.Read) *ir.Proc {
	sensors, like := at.device(x.Sensor, ir.Sensor, "read takes"), openValue(opaque())
	if len(sensors) > 0 {
		like = sensors[0].part.each(func(i int, _ *ir.Expr) *ir.Expr {
			union := ir.Local(ir.NoSlot, 0)
			for _, a := range sensors {
				union.Kinds |= a.part.elements[i].Kinds
			}
			return union
		})
	}
	after, _ := at.binding(x.Bind, like)
	next := after.proc(x.Next)
	return at.either(x, sensors, func(sensor value) *ir.Proc { return at.move(ir.Read, x, sensor.elements[0].Index, sensor, next) })
}

func (at place) write(x *syntax.Write) *ir.Proc {
	actuators, v := at.device(x.Actuator, ir.Actuator, "write takes"), at.value(x.Value)
	next := at.afterPrefix().proc(x.Next)
	return at.either(x, actuators, func(actuator value) *ir.Proc {
		stored := at.b.stored(at.context, x.Value, v, actuator, syntax.ExprString(x.Actuator))
		return at.let(x, at.move(ir.Write, x, actuator.elements[0].Index, stored, next), stored.elements...)
	})
}

func (at place) comm(x *syntax.Comm) *ir.Proc {
	channels := at.channels(x.Channel)
	if len(channels) > 0 && channels[0].part.sizes != nil {
		channels = nil
		at.Errorf(x.Channel, "%[1]s is an array of channels; pick one, as in %[1]s[1]", abridged(x.Channel))
	}
	kind, after := ir.Recv, at.afterPrefix()
	var passed value
	if x.Send {
		kind = ir.Send
	}
	if x.Value != nil {
		passed = at.sent(x, channels)
	} else if x.Bind != nil {
		after, passed = at.binding(x.Bind, at.received(channels))
		at.survey.noteRecv(x.Channel, passed)
	}
	next := after.proc(x.Next)
	var timeout *ir.Proc
	if x.Timeout != nil {
		timeout = at.afterTick().proc(x.Timeout)
	}
	start := at.either(x, channels, func(channel value) *ir.Proc {
		p := at.move(kind, x, int(channel.elements[0].Value.Code()), passed, next)
		p.Timeout = cmp.Or(timeout, p)
		return p
	})
	if x.Value == nil {
		return start
	}
	return at.let(x, start, passed.elements...)
}

func (at place) sent(x *syntax.Comm, channels []alternative) value {
	v := at.passed(x.Value)
	if len(v.elements) == 0 {
		v = at.invalid(x.Value, "a message needs at least one element")
	}
	if at.survey.noteSend(x.Channel, x.Value, v); len(channels) > 0 {
		at.b.noteMessage(int(channels[0].part.elements[0].Value.Code()), x.Value, v)
	}
	return v
}

// received returns a value of the shape that a channel carries.
func (at place) received(channels []alternative) value {
	if len(channels) == 0 || at.survey != nil {
		return openValue(opaque())
	}
	m, known := at.b.carried(int(channels[0].part.elements[0].Value.Code()))
	like := value{sizes: m.sizes, elements: []*ir.Expr{opaque()}, open: !known && at.b.tolerant}
	for _, size := range m.sizes {
		like.elements = slices.Repeat(like.elements, size)
	}
	return like
}
