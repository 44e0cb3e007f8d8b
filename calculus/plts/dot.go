package plts

import (
	"fmt"
	"io"
	"strings"

	"github.com/pccps/pccps/calculus/internal/explicit/graph"
	"github.com/pccps/pccps/calculus/internal/rules"
)

const dotHead = `// pccps dot 1
digraph %s {
  node [shape=box, style="rounded,filled", fillcolor=white, fontname=Helvetica, fontsize=10];
  edge [fontname=Helvetica, fontsize=10];
`

// WriteDOT writes the system for Graphviz. A state is a box, and a random move passes through
// a dot, whose dashed edges carry the probabilities.
func (x *Export) WriteDOT(w io.Writer) error {
	reader, drawn := x.g.NewReader(), map[place]int{}
	return x.write(w, fmt.Sprintf(dotHead, quoted(x.g.System.Text)), "}\n", func(out io.Writer, index int, p place) {
		if p.node == graph.Cut {
			fmt.Fprintf(out, "  s%d [label=\"end\", shape=ellipse];\n", index)
			return
		}
		fmt.Fprintf(out, "  s%d [label=%s%s];\n", index, quoted(x.caption(reader, p)), x.stateStyle(index, p))
		for i, move := range x.moves(p) {
			to := x.after(p, move)
			edge := fmt.Sprintf("[label=%s%s]", quoted(reader.Describe(p.node, i).Text), moveStyle(move.Label))
			if outcomes := x.outcomes(to); len(outcomes) == 1 {
				fmt.Fprintf(out, "  s%d -> s%d %s;\n", index, outcomes[0].state, edge)
			} else {
				fmt.Fprintf(out, "  s%d -> c%d %s;\n", index, drawChance(out, drawn, to, outcomes), edge)
			}
		}
	})
}

// drawChance returns the number of the dot for a distribution, and writes the dot if it is new.
func drawChance(out io.Writer, drawn map[place]int, at place, outcomes []outcome) int {
	id, ok := drawn[at]
	if !ok {
		id, drawn[at] = len(drawn), len(drawn)
		fmt.Fprintf(out, "  c%d [shape=point, width=0.08, fillcolor=black];\n", id)
		for _, o := range outcomes {
			fmt.Fprintf(out, "  c%d -> s%d [label=%s, style=dashed];\n", id, o.state, quoted(o.weight.String()))
		}
	}
	return id
}

func moveStyle(label graph.LabelID) string {
	switch label {
	case graph.Tau:
		return ", color=gray45, fontcolor=gray35"
	case graph.Tick:
		return ""
	}
	return `, penwidth=2, color="#0072b2", fontcolor="#0072b2"`
}

func (x *Export) stateStyle(index int, p place) string {
	style := ""
	if index == 0 {
		style = ", peripheries=2"
	}
	if x.g.Broken(p.node) {
		style += `, fillcolor="#f6d9c4"`
	}
	return style
}

// caption gives a state's slot, variables, threads and the user's labels, one to a line.
func (x *Export) caption(reader *graph.Reader, p place) string {
	var lines []string
	if x.timed {
		lines = append(lines, fmt.Sprintf("slot %d", p.slot))
	}
	known, s := reader.Known(p.node), reader.State(p.node)
	for i, v := range x.g.System.Vars {
		if known[i] {
			lines = append(lines, v.Name+" = "+s.Vars[i].String())
		}
	}
	lines = append(lines, threadLines(s)...)
	for _, l := range x.labels {
		if l.given && l.holds[p.node] {
			lines = append(lines, "["+l.name+"]")
		}
	}
	return strings.Join(lines, "\n")
}

func threadLines(s *rules.Concrete) []string {
	switch {
	case s.Dead:
		return []string{"Dead"}
	case s.Broken:
		return []string{"invariant broken"}
	case len(s.Threads) == 0:
		return []string{"nil"}
	}
	var lines []string
	for _, t := range s.Threads {
		var values []string
		for _, slot := range t.At.Live {
			values = append(values, t.Locals[slot].String())
		}
		line := fmt.Sprintf("%s at %d:%d", t.At.Owner, t.At.Pos.Line, t.At.Pos.Col)
		if values != nil {
			line += " with " + strings.Join(values, ", ")
		}
		lines = append(lines, line)
	}
	return lines
}

var dotEscapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`, "&", "&amp;")

func quoted(text string) string { return `"` + dotEscapes.Replace(text) + `"` }
