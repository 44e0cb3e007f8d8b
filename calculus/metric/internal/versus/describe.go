package versus

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/explicit/graph"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
	"github.com/pccps/pccps/calculus/metric/internal/automaton"
)

func (p *Pair) node(side int, s automaton.State) graph.Node {
	return graph.Node(p.old[s] - p.first[side])
}

// DescribeState gives a state of one side, such as "temp = 10.1; Ctrl at read st (line 30)".
func (p *Pair) DescribeState(side int, s automaton.State) string {
	g, n := p.graphs[side], p.node(side, s)
	switch {
	case s == automaton.Dead || int(n) < g.States() && g.Broken(n):
		return "deadlocked"
	case int(n) == g.States():
		return "past the horizon"
	}
	reader := g.NewReader()
	state := reader.State(n)
	var values, threads []string
	for i, known := range reader.Known(n) {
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
	prefix, offers := "tick", false
	switch t.At.Kind {
	case ir.Read:
		prefix = "read " + sys.Vars[t.At.Index].Name
	case ir.Write:
		prefix, offers = "write "+sys.Vars[t.At.Index].Name, true
	case ir.Send:
		prefix, offers = "send "+sys.Channels[t.At.Index].Name, t.At.Slot != ir.NoSlot
	case ir.Recv:
		prefix = "recv " + sys.Channels[t.At.Index].Name
	}
	var held []string
	for _, slot := range t.At.Live {
		if offers && slot == t.At.Slot {
			prefix += "(" + t.Locals[slot].String() + ")"
		} else {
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
func (p *Pair) DescribeMove(side int, s automaton.State, move automaton.Move) string {
	if move.Action == automaton.Tick {
		return "tick"
	}
	g, n, actions := p.graphs[side], p.node(side, s), p.actionsOf(p.graphs[side])
	index := slices.IndexFunc(g.Moves(n), func(m graph.Move) bool {
		return actions[m.Label] == move.Action && p.leadsTo(side, m.To, p.Dists[move.To])
	})
	return g.NewReader().Describe(n, index).Text
}

func (p *Pair) leadsTo(side int, to graph.Node, d automaton.Dist) bool {
	outcomes := p.graphs[side].Outcomes(to)
	return len(outcomes) == len(d) && !slices.ContainsFunc(d, func(share automaton.Share) bool {
		return !slices.ContainsFunc(outcomes, func(o graph.Outcome) bool {
			return p.state(side, o.State) == p.old[share.Item] && exact.Equal(o.Weight, share.Mass)
		})
	})
}
