package compose

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// admitNeighbours lets the environment of each part that differs send it all that its neighbours
// may. Otherwise two parts could pass as alike and yet differ on a value that only a neighbour sends.
// It reports false if those values cannot be listed.
func admitNeighbours(unlike []difference, common []*ir.System) bool {
	for i, d := range unlike {
		channels := slices.Clone(d[0].Channels)
		for index, channel := range channels {
			if !usesValues(d[0], index) && !usesValues(d[1], index) {
				continue
			}
			inputs := values(slices.Clone(channel.Inputs))
			if slices.ContainsFunc(neighbours(unlike, common, i), func(n *ir.System) bool { return !inputs.addSent(n, index) }) {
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

// mostValues bounds the values that are listed for one send. A vector's multiply.
const mostValues = 256

// addSent adds what sys may send on a channel, and reports whether all of that is written as constants.
func (set *values) addSent(sys *ir.System, channel int) bool {
	if !slices.Contains(sys.Root.Sends, channel) {
		return true
	}
	letBefore := map[*ir.Proc]*ir.Proc{}
	for _, p := range sys.Procs {
		if p.Kind == ir.Let {
			letBefore[p.Next] = p
		}
	}
	for _, send := range sys.Procs {
		if send.Kind != ir.Send || send.Index != channel {
			continue
		}
		// Each element is computed by one of the Lets just before the send.
		messages := [][]exact.Value{nil}
		for _, slot := range send.Slots() {
			let := letBefore[send]
			for let != nil && let.Slot != slot {
				let = letBefore[let]
			}
			var elements values
			if let == nil || !elements.addConstants(let.Expr) || len(messages)*len(elements) > mostValues {
				return false
			}
			var longer [][]exact.Value
			for _, message := range messages {
				for _, element := range elements {
					longer = append(longer, append(slices.Clip(message), element))
				}
			}
			messages = longer
		}
		for _, message := range messages {
			set.add(exact.Pack(send.Sizes, message))
		}
	}
	return true
}

// addConstants adds the values of e, and reports whether e only chooses among constants.
func (set *values) addConstants(e *ir.Expr) bool {
	if e.Op == ir.OpIf {
		return set.addConstants(e.Args[1]) && set.addConstants(e.Args[2])
	}
	if e.Op == ir.OpConst {
		set.add(e.Value)
	}
	return e.Op == ir.OpConst
}

func (set *values) add(value exact.Value) {
	if !slices.ContainsFunc(*set, func(v exact.Value) bool { return exact.Equal(v, value) }) {
		*set = append(*set, value)
	}
}
