package automaton

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/explicit/graph"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
)

func (u *Union) node(side int, s State) graph.Node {
	return graph.Node(u.old[s] - u.first[side])
}

// DescribeState gives a state of one side, such as "temp = 10.1; Ctrl at read st (line 30)".
func (u *Union) DescribeState(side int, s State) string {
	g, n := u.graphs[side], u.node(side, s)
	switch {
	case s == Dead || int(n) < g.States() && g.Broken(n):
		return "deadlocked"
	case int(n) == g.States():
		return "past the horizon"
	case g.Unstarted(n):
		return "before the initial values are drawn"
	}
	reader := g.NewReader()
	state := reader.State(n)
	var values, threads []string
	for i, known := range reader.Known(n)[:len(g.System.Declared())] {
		if known {
			values = append(values, g.System.Vars[i].Name+" = "+state.Vars[i].String())
		}
	}
	for i := range state.Threads {
		threads = append(threads, describeThread(g.System, &state.Threads[i]))
	}
	text := "nil"
	if threads != nil {
		text = strings.Join(threads, " || ")
	}
	if values != nil {
		text = strings.Join(values, ", ") + "; " + text
	}
	return text
}

func describeThread(sys *ir.System, t *rules.Thread[exact.Value]) string {
	prefix, offered := "tick", []int(nil)
	switch t.At.Kind {
	case ir.Read:
		prefix = "read " + sys.Vars[t.At.Index].ArrayName(len(t.At.Sizes))
	case ir.Write:
		prefix, offered = "write "+sys.Vars[t.At.Index].ArrayName(len(t.At.Sizes)), t.At.Slots()
	case ir.Send:
		prefix, offered = "send "+sys.Channels[t.At.Index].Name, t.At.Slots()
	case ir.Recv:
		prefix = "recv " + sys.Channels[t.At.Index].Name
	case ir.Tick, ir.Nil, ir.Let, ir.If, ir.Call, ir.Par, ir.Hide, ir.Choice:
	}
	if len(offered) > 0 {
		prefix += "(" + exact.Pack(t.At.Sizes, t.Offered()).String() + ")"
	}
	var held []string
	for _, slot := range t.At.Live {
		if !slices.Contains(offered, slot) {
			held = append(held, t.Locals[slot].String())
		}
	}
	text := fmt.Sprintf("%s at %s (%d:%d)", t.At.Owner, prefix, t.At.Pos.Line, t.At.Pos.Col)
	if held != nil {
		text += " holding " + strings.Join(held, ", ")
	}
	return text
}

// DescribeMove gives a move of a state of one side, such as "read st = 10.1".
func (u *Union) DescribeMove(side int, s State, move Move) string {
	if move.Action == Tick {
		return "tick"
	}
	g, n, actions := u.graphs[side], u.node(side, s), u.actionsOf(u.graphs[side])
	index := slices.IndexFunc(g.Moves(n), func(m graph.Move) bool {
		return actions[m.Label] == move.Action && u.leadsTo(side, m.To, u.Dists[move.To])
	})
	return g.NewReader().Describe(n, index).Text
}

func (u *Union) leadsTo(side int, to graph.Node, d Dist) bool {
	outcomes := u.graphs[side].Outcomes(to)
	return len(outcomes) == len(d) && !slices.ContainsFunc(d, func(share Share) bool {
		return !slices.ContainsFunc(outcomes, func(o graph.Outcome) bool {
			return u.state(side, o.State) == u.old[share.Item] && exact.Equal(o.Weight, share.Mass)
		})
	})
}
