package plts

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pccps/pccps/calculus/internal/explicit/graph"
	"github.com/pccps/pccps/calculus/internal/rules"
)

// A File is one of the files of an export. Its name is the export's, followed by Suffix.
type File struct {
	Suffix string
	Write  func(io.Writer) error
}

// PRISM returns the files of PRISM's explicit format: the transitions, states and labels, and a
// file for each reward. They describe a DTMC under the default scheduler, and else an MDP.
func (x *Export) PRISM() []File {
	files := []File{{".tra", x.writeTransitions}, {".sta", x.writeStates}, {".lab", x.writeLabels}}
	names, extension := namer{}, ".trew"
	if x.scheduled { // PRISM takes a DTMC's rewards by state; one that ticks does nothing else
		extension = ".srew"
	}
	for i := range x.rewards {
		name := names.unique(x.rewards[i].name)
		files = append(files, File{"." + name + extension, func(w io.Writer) error { return x.writeReward(w, name, &x.rewards[i]) }})
	}
	return files
}

// PRISMCommand returns the words of the command that loads the files into PRISM, once they are
// saved under the given name. A property may follow, as in -pf 'Pmax=? [F "broken"]'.
func (x *Export) PRISMCommand(name string) []string {
	words := []string{"prism", "-explicit", "-mdp"}
	if x.scheduled {
		words[2] = "-dtmc"
	}
	switches := map[string]string{
		"tra": "-importtrans", "sta": "-importstates", "lab": "-importlabels", "srew": "-importstaterewards", "trew": "-importtransrewards",
	}
	for _, f := range x.PRISM() {
		words = append(words, switches[f.Suffix[strings.LastIndex(f.Suffix, ".")+1:]], name+f.Suffix)
	}
	return words
}

func decimal(f float64) string { return strconv.FormatFloat(f, 'g', -1, 64) }

func (x *Export) writeTransitions(w io.Writer) error {
	if x.scheduled {
		return x.write(w, fmt.Sprintf("%d %d\n", x.states, x.edges), "", func(out io.Writer, index int, p place) {
			for _, o := range x.choicesOf(p)[0].outcomes {
				fmt.Fprintf(out, "%d %d %s\n", index, o.state, decimal(o.weight.Float()))
			}
		})
	}
	actions := x.actionNames()
	return x.write(w, fmt.Sprintf("%d %d %d\n", x.states, x.choices, x.edges), "", func(out io.Writer, index int, p place) {
		for k, c := range x.choicesOf(p) {
			for _, o := range c.outcomes {
				fmt.Fprintf(out, "%d %d %d %s %s\n", index, k, o.state, decimal(o.weight.Float()), actions[c.label])
			}
		}
	})
}

func (x *Export) actionNames() []string {
	names := []string{graph.Tau: "tau", graph.Tick: "tick"}
	for _, l := range x.g.Labels[len(names):] {
		verb := "send_"
		if l.Rule == rules.Inp {
			verb = "recv_"
		}
		names = append(names, identifier(verb+x.g.System.Channels[l.Channel].Name))
	}
	return names
}

// writeStates gives each variable in grid steps, since PRISM has only integers. The column id
// stands for the threads, and tells the states of one slot apart.
func (x *Export) writeStates(w io.Writer) error {
	names, shown := namer{}, x.smallVariables()
	var columns []string
	for _, i := range shown {
		columns = append(columns, names.unique(x.g.System.Vars[i].Name))
	}
	columns = append([]string{names.unique("id")}, columns...)
	if x.timed {
		columns = append([]string{names.unique("slot")}, columns...)
	}
	reader := x.g.NewReader()
	return x.write(w, "("+strings.Join(columns, ",")+")\n", "", func(out io.Writer, index int, p place) {
		fmt.Fprintf(out, "%d:(", index)
		if x.timed {
			fmt.Fprintf(out, "%d,", p.slot)
		}
		state := max(p.node, graph.Initial) // the final state differs by its slot
		fmt.Fprint(out, state)
		for _, i := range shown {
			fmt.Fprintf(out, ",%d", reader.State(state).Vars[i].Code())
		}
		fmt.Fprintln(out, ")")
	})
}

// smallVariables lists the variables whose values fit PRISM's integers.
func (x *Export) smallVariables() []int {
	small := make([]int, len(x.g.System.Vars))
	for i := range small {
		small[i] = i
	}
	reader := x.g.NewReader()
	for state := range graph.Node(x.g.States()) {
		values := reader.State(state).Vars
		small = slices.DeleteFunc(small, func(i int) bool { return max(values[i].Code(), -values[i].Code()) > math.MaxInt32/2 })
	}
	return small
}

func (x *Export) writeLabels(w io.Writer) error {
	const builtIn = 2 // PRISM's deadlock is a state without transitions, and there is none
	names, head := namer{"deadlock": true}, `0="init" 1="deadlock"`
	for i, l := range x.labels {
		head += fmt.Sprintf(" %d=%q", builtIn+i, names.unique(l.name))
	}
	return x.write(w, head+"\n", "", func(out io.Writer, index int, p place) {
		line := ""
		if index == 0 {
			line = " 0"
		}
		for i, l := range x.labels {
			if p.node != graph.Cut && l.holds[p.node] {
				line += " " + strconv.Itoa(builtIn+i)
			}
		}
		if line != "" {
			fmt.Fprintf(out, "%d:%s\n", index, line)
		}
	})
}

func (x *Export) writeReward(w io.Writer, name string, r *reward) error {
	// lines gives the lines of a state without their amount.
	lines := func(index int, p place) (places []string) {
		switch {
		case x.earnedIn(r, p) == 0:
		case x.scheduled:
			places = []string{strconv.Itoa(index)}
		default:
			moves := x.moves(p)
			for _, o := range x.outcomes(x.after(p, moves[len(moves)-1])) {
				places = append(places, fmt.Sprintf("%d %d %d", index, len(moves)-1, o.state))
			}
		}
		return places
	}
	count := 0
	if err := x.write(io.Discard, "", "", func(_ io.Writer, index int, p place) { count += len(lines(index, p)) }); err != nil {
		return err
	}
	head := fmt.Sprintf("# Reward structure %q\n# Transition rewards\n%d %d %d\n", name, x.states, x.choices, count)
	if x.scheduled {
		head = fmt.Sprintf("# Reward structure %q\n# State rewards\n%d %d\n", name, x.states, count)
	}
	return x.write(w, head, "", func(out io.Writer, index int, p place) {
		for _, line := range lines(index, p) {
			fmt.Fprintln(out, line, decimal(x.earnedIn(r, p)))
		}
	})
}
