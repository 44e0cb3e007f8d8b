// Package policy holds a scheduler as a table: in these slots, with the threads at these prefixes and
// the values in these ranges, take that action. It learns such a table from states whose best actions
// are known, as a decision tree (Ashok et al., dtControl), stores it as CSV, and follows it in a run.
package policy

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
)

// A Table is a scheduler. Where none of its rows applies, the default scheduler acts.
type Table struct{ Rows []Row }

// A Row applies to the states with its Control in which all its Limits hold.
type Row struct {
	Control string
	Limits  []Limit
	Action  string
}

// A Limit says From <= value < Below. Either end may be infinite. A name or a truth counts as its code.
type Limit struct {
	Value       string // slot, a variable, or a local of a thread
	From, Below float64
}

const slotName = "slot"

// A View is a state as a table sees it.
type View struct {
	Control string    // the prefixes of the threads, in a fixed order
	Values  []float64 // the slot, the variables, and the locals of the threads in that order

	system *ir.System
	at     []*ir.Proc // by rank
	ranks  []int      // by thread
}

func prefixName(p *ir.Proc) string { return fmt.Sprintf("%s@%d:%d", p.Owner, p.Pos.Line, p.Pos.Col) }

// See returns the view of a state, whose values count as the given numbers.
func See[V any](sys *ir.System, slot int, s *rules.State[V], number func(V) float64) *View {
	v := &View{Values: []float64{float64(slot)}, system: sys, ranks: make([]int, len(s.Threads))}
	for _, value := range s.Vars {
		v.Values = append(v.Values, number(value))
	}
	names, locals, order := make([]string, len(s.Threads)), make([][]float64, len(s.Threads)), make([]int, len(s.Threads))
	for i, t := range s.Threads {
		names[i], order[i] = prefixName(t.At), i
		for _, local := range t.At.Live {
			locals[i] = append(locals[i], number(t.Locals[local]))
		}
	}
	slices.SortStableFunc(order, func(i, k int) int {
		return cmp.Or(strings.Compare(names[i], names[k]), slices.Compare(locals[i], locals[k]))
	})
	for rank, i := range order {
		v.ranks[i], v.at, v.Values = rank, append(v.at, s.Threads[i].At), append(v.Values, locals[i]...)
	}
	slices.Sort(names)
	v.Control = strings.Join(names, " || ")
	return v
}

// names lists those of the Values.
func (v *View) names() []string {
	names := variableNames(v.system)
	for rank, at := range v.at {
		for i := range at.Live {
			names = append(names, fmt.Sprintf("thread %d local %d", rank+1, i+1))
		}
	}
	return names
}

// variableNames starts with the slot. It numbers the variables of a monitor, since their names may repeat.
func variableNames(sys *ir.System) []string {
	names, declared := []string{slotName}, len(sys.Declared())
	for i, v := range sys.Vars {
		if i >= declared || v.Name == slotName {
			names = append(names, fmt.Sprintf("%s #%d", v.Name, i+1))
		} else {
			names = append(names, v.Name)
		}
	}
	return names
}

// Label names an action of the state.
func (v *View) Label(a rules.Action) string {
	if !a.Rule.OfThread() {
		return map[rules.Rule]string{rules.Init: "start", rules.Deadlock: "deadlock", rules.Time: "tick"}[a.Rule]
	}
	rank := v.ranks[a.Thread]
	label, index := fmt.Sprintf("thread %d: ", rank+1), v.at[rank].Index
	switch a.Rule {
	case rules.SensRead:
		return label + "read " + v.system.Vars[index].Name
	case rules.ActWrite:
		return label + "write " + v.system.Vars[index].Name
	case rules.Com:
		return label + fmt.Sprintf("send %s to thread %d", v.system.Channels[index].Name, v.ranks[a.Receiver]+1)
	case rules.Out:
		return label + "send " + v.system.Channels[index].Name
	case rules.Inp, rules.Init, rules.Deadlock, rules.Time:
	}
	channel := v.system.Channels[index]
	if channel.Inputs == nil {
		return label + "recv " + channel.Name
	}
	return label + fmt.Sprintf("recv %s(%s)", channel.Name, channel.Inputs[a.Input])
}

// A Follower takes the actions of a table in one system. It is safe for concurrent use.
type Follower struct {
	system *ir.System
	trees  map[string]*index // by control
}

// An index finds the rows that may apply, by comparing one value at a time.
type index struct {
	rows []*Row // of a leaf, in the order of the table

	value        string
	limit        float64
	below, above *index
}

// Follow checks that the table fits a system.
func (t *Table) Follow(sys *ir.System) (*Follower, error) {
	prefixes, variables := map[string]bool{"": true}, variableNames(sys)
	for _, p := range sys.Procs {
		prefixes[prefixName(p)] = true
	}
	byControl := map[string][]*Row{}
	for i := range t.Rows {
		row := &t.Rows[i]
		for name := range strings.SplitSeq(row.Control, " || ") {
			if !prefixes[name] {
				return nil, fmt.Errorf("row %d of the policy has a thread at %s, which is no place in %s: it is for another system, or the model has changed", i+1, name, sys.Text)
			}
		}
		for _, limit := range row.Limits {
			if !isLocal(limit.Value) && !slices.Contains(variables, limit.Value) {
				return nil, fmt.Errorf("the policy looks at %q, which %s does not have here: use the system and the property that it was made for", limit.Value, sys.Text)
			}
		}
		byControl[row.Control] = append(byControl[row.Control], row)
	}
	f := &Follower{system: sys, trees: map[string]*index{}}
	for control, rows := range byControl {
		f.trees[control] = newIndex(rows)
	}
	return f, nil
}

func isLocal(name string) bool {
	var thread, local int
	_, err := fmt.Sscanf(name, "thread %d local %d", &thread, &local)
	return err == nil
}

func (r *Row) limit(value string) Limit {
	if i := slices.IndexFunc(r.Limits, func(l Limit) bool { return l.Value == value }); i >= 0 {
		return r.Limits[i]
	}
	return Limit{value, math.Inf(-1), math.Inf(1)}
}

// newIndex splits at an end of a row in the middle of the table, which in a learnt table is often an early cut of its tree.
func newIndex(rows []*Row) *index {
	const fewRows = 8
	best, smallest := &index{rows: rows}, len(rows)*len(rows)
	var parts [2][]*Row
	for k := 0; len(rows) > fewRows && k < len(rows[len(rows)/2].Limits)*2; k++ {
		l := rows[len(rows)/2].Limits[k/2]
		limit := [...]float64{l.From, l.Below}[k%2]
		var below, above []*Row
		for _, row := range rows {
			own := row.limit(l.Value)
			if own.From < limit {
				below = append(below, row)
			}
			if own.Below > limit {
				above = append(above, row)
			}
		}
		if size := len(below)*len(below) + len(above)*len(above); size < smallest*9/10 {
			best, smallest, parts = &index{value: l.Value, limit: limit}, size, [2][]*Row{below, above}
		}
	}
	if best.rows == nil {
		best.below, best.above = newIndex(parts[0]), newIndex(parts[1])
	}
	return best
}

// Pick returns the table's action among all those of a state, as Machine.Actions lists them.
// It reports false if the table names none of them, and so leaves the choice to the default scheduler.
func (f *Follower) Pick(slot int, s *rules.Concrete, actions []rules.Action) (rules.Action, bool) {
	if len(actions) == 1 {
		return actions[0], true
	}
	v := See(f.system, slot, s, exact.Value.Float)
	at := f.trees[v.Control]
	if at == nil {
		return rules.Action{}, false
	}
	names := v.names()
	value := func(name string) float64 {
		if i := slices.Index(names, name); i >= 0 {
			return v.Values[i]
		}
		return math.NaN()
	}
	for at.below != nil {
		if value(at.value) < at.limit {
			at = at.below
		} else {
			at = at.above
		}
	}
	for _, row := range at.rows {
		if slices.ContainsFunc(row.Limits, func(l Limit) bool { x := value(l.Value); return !(l.From <= x && x < l.Below) }) {
			continue
		}
		if i := slices.IndexFunc(actions, func(a rules.Action) bool { return v.Label(a) == row.Action }); i >= 0 {
			return actions[i], true
		}
	}
	return rules.Action{}, false
}
