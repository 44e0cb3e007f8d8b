package compose

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// admitNeighbours lets the environment of each part that differs send it all that its neighbours
// may. Otherwise two parts could pass as alike and yet differ on a value that only a neighbour sends.
// It reports false if those values cannot be listed.
func admitNeighbours(unlike []Difference, common []*ir.System) bool {
	for i, d := range unlike {
		neighbours := slices.Clone(common)
		for _, other := range slices.Concat(unlike[:i], unlike[i+1:]) {
			neighbours = append(neighbours, other[:]...)
		}
		channels := slices.Clone(d[0].Channels)
		for index, channel := range channels {
			if !usesValues(d[0], index) && !usesValues(d[1], index) {
				continue
			}
			inputs := values(slices.Clone(channel.Inputs))
			if slices.ContainsFunc(neighbours, func(n *ir.System) bool { return !inputs.addSent(n, index) }) {
				return false
			}
			channels[index] = &ir.Channel{Name: channel.Name, Inputs: inputs}
		}
		d[0].Channels, d[1].Channels = channels, channels
	}
	return true
}

// usesValues reports whether sys may bind a value from outside on a channel.
func usesValues(sys *ir.System, channel int) bool {
	return slices.Contains(sys.Root.Recvs, channel) && slices.ContainsFunc(sys.Procs, func(p *ir.Proc) bool {
		return p.Kind == ir.Recv && p.Index == channel && p.Slot != ir.NoSlot
	})
}

// values is a set.
type values []exact.Value

// addSent adds what sys may send on a channel, and reports whether all of that is written as constants.
func (set *values) addSent(sys *ir.System, channel int) bool {
	if !slices.Contains(sys.Root.Sends, channel) {
		return true
	}
	sends := func(p *ir.Proc) bool { return p != nil && p.Kind == ir.Send && p.Index == channel }
	for _, p := range sys.Procs {
		if sends(p) && p.Slot == ir.NoSlot {
			set.add(ir.Const(exact.Value{}))
		}
		// The value of a send is computed by the Let just before it.
		if p.Kind == ir.Let && sends(p.Next) && p.Next.Slot == p.Slot && !set.add(p.Expr) {
			return false
		}
	}
	return true
}

func (set *values) add(e *ir.Expr) bool {
	if e.Op == ir.OpIf {
		return set.add(e.Args[1]) && set.add(e.Args[2])
	}
	if e.Op == ir.OpConst && !slices.ContainsFunc(*set, func(v exact.Value) bool { return exact.Equal(v, e.Value) }) {
		*set = append(*set, e.Value)
	}
	return e.Op == ir.OpConst
}
