package compile

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/analysis"
	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/syntax"
)

func (p *instance) warnIfBrokenAtStart(item *syntax.Item, invariant *ir.Expr) {
	initial := make([]exact.Value, len(p.system.Vars))
	for i, v := range p.system.Vars {
		initial[i] = v.Initial
	}
	for operand := range invariant.Nodes() {
		if operand.Op == ir.OpLocal || operand == p.time || p.plant.Initialize.Assigns != nil || operand.Op == ir.OpVar && initial[operand.Index].Kind() == exact.None {
			return // it depends on a parameter that is not known yet
		}
	}
	holds := true
	if diag.Try(func() { holds = new(ir.Evaluator).Test(invariant, initial, nil) }) == nil && !holds {
		p.warnings.Addf(item.Pos, "the initial state of %s is outside its invariant, so the system deadlocks at once", p.decl.Name.Name)
	}
}

func (b *builder) warnOfLoneChannels() {
	for _, p := range b.system.Procs {
		for _, channel := range p.Hidden {
			sends, recvs := slices.Contains(p.Next.Sends, channel), slices.Contains(p.Next.Recvs, channel)
			if sends == recvs || b.anyOfFamily(channel, p.Next.Sends) && b.anyOfFamily(channel, p.Next.Recvs) {
				continue
			}
			missing := "receives"
			if recvs {
				missing = "sends"
			}
			b.warnings.Addf(p.Pos, "channel %s has no partner: nothing inside this restriction %s on it",
				b.system.Channels[channel].Name, missing)
		}
	}
}

// anyOfFamily reports whether a set has a channel of the same array. An index that is computed may be any of them.
func (b *builder) anyOfFamily(channel int, set []int) bool {
	return slices.ContainsFunc(set, func(other int) bool { return b.model.families[other] == b.model.families[channel] })
}

// tryConstantArguments follows the constants that a system gives its processes, and reports the
// faults they lead to, such as Flip(1.5) with weights p and 1 - p. It visits each node once, so
// a fault that takes several rounds of a recursion is left to the run.
func (b *builder) tryConstantArguments() {
	type visit struct {
		p      *ir.Proc
		locals []exact.Value // of kind None where not known
	}
	seen := make([]bool, len(b.system.Procs))
	for queue := []visit{{b.system.Root, make([]exact.Value, b.system.Frame)}}; len(queue) > 0; queue = queue[1:] {
		p, locals := queue[0].p, queue[0].locals
		if seen[p.ID] {
			continue
		}
		seen[p.ID] = true
		successors, after := b.tryNode(p, locals)
		for _, next := range successors {
			if next == p.Timeout {
				queue = append(queue, visit{next, locals})
			} else {
				queue = append(queue, visit{next, after})
			}
		}
	}
}

// tryNode returns the nodes that can follow p, and the locals after it.
func (b *builder) tryNode(p *ir.Proc, locals []exact.Value) (successors []*ir.Proc, after []exact.Value) {
	b.charge(len(locals) / 64)
	after = slices.Clone(locals)
	switch p.Kind {
	case ir.Call:
		for i, arg := range p.Args {
			after[i] = b.tryExpr(arg, locals)
		}
	case ir.Let:
		after[p.Slot] = b.tryExpr(p.Expr, locals)
	case ir.Read, ir.Recv:
		clear(after[max(p.Slot, 0):][:p.Width])
	case ir.If:
		if truth := b.tryExpr(p.Expr, locals); truth.True() {
			return []*ir.Proc{p.Next}, after
		} else if truth.Kind() == exact.Boolean {
			return []*ir.Proc{p.Else}, after
		}
	case ir.Choice:
		return b.tryChoice(p, locals), after
	case ir.Tick, ir.Write, ir.Send, ir.Nil, ir.Par, ir.Hide:
	}
	return p.Successors(), after
}

func (b *builder) tryChoice(p *ir.Proc, locals []exact.Value) (possible []*ir.Proc) {
	var weights []exact.Value
	for i, weight := range p.Expr.Parameters() {
		weights = append(weights, b.tryExpr(weight, locals))
		if !exact.Equal(weights[i], exact.Int(0)) {
			possible = append(possible, p.Parts[i])
		}
	}
	if !slices.ContainsFunc(weights, func(w exact.Value) bool { return w.Kind() == exact.None }) {
		context{Env: b.Env}.attempt(func() { new(ir.Draw).Set(p.Expr, weights) })
	}
	return possible
}

func (b *builder) tryExpr(e *ir.Expr, locals []exact.Value) (result exact.Value) {
	unknown := func(slot int) bool { return slot == ir.NoSlot || locals[slot].Kind() == exact.None }
	if !slices.ContainsFunc(analysis.LocalsIn(e), unknown) {
		context{Env: b.Env}.attempt(func() { result = new(ir.Evaluator).Eval(e, nil, locals) })
	}
	return result
}
