package ssa

import "slices"

// A recipe computes a truth table from two others. The zero recipe is that of a mask that is there.
type recipe struct {
	op       Op
	operands [2]uint32
}

// resynthesize computes anew each mask that something other than logic needs, in fewer operations if it can
// (resubstitution). Merging the paths of a controller leaves about twice as many as its masks take.
func (l *linker) resynthesize() {
	logic := func(v Value) bool { return l.nodes[v].mask && And <= l.nodes[v].op && l.nodes[v].op <= Not }
	needed := make([]bool, len(l.nodes))
	for v := range l.nodes {
		if n := &l.nodes[v]; l.live[v] {
			for _, arg := range l.operandsOf(n) {
				needed[arg] = needed[arg] || !logic(Value(v)) || l.nodes[arg].block != n.block
			}
			for _, variable := range n.logic.variables[:n.logic.count] {
				needed[variable] = needed[variable] || variable != Value(v)
			}
		}
	}
	s := &synthesis{Builder: l.Builder, logic: logic, done: make([]bool, len(l.nodes)), byVariable: map[Value][]Value{}, found: map[problem][]recipe{}}
	for count := range int8(mostVariables) {
		for v := range needed {
			if needed[v] && l.nodes[v].logic.count == count+1 {
				s.improve(Value(v))
			}
		}
	}
}

type synthesis struct {
	*Builder
	logic      func(Value) bool
	done       []bool
	byVariable map[Value][]Value // the masks that are done, by their first variable
	searches   int
	found      map[problem][]recipe
}

// A problem is a truth table with those that are there. The threads of a large system pose the same few.
type problem struct {
	deep   bool // three operations may be tried
	wanted uint32
	known  [mostKnown]uint32
}

const mostKnown = 12

// cost counts the operations that v takes as it is, up to a few.
func (s *synthesis) cost(v Value, of *formula, depth int) (cost int) {
	if !s.logic(v) || s.done[v] || depth > 3 || slices.Contains(of.variables[:], v) {
		return 0
	}
	for _, arg := range s.operandsOf(&s.nodes[v]) {
		cost += s.cost(arg, of, depth+1)
	}
	return cost + 1
}

func (s *synthesis) improve(v Value) {
	if !s.logic(v) || s.done[v] {
		return
	}
	f := s.nodes[v].logic
	if cost := s.cost(v, &f, 0); cost > 1 && f.table&1 == 0 && s.replace(v, &f, cost) {
		s.note(v)
		return
	}
	for _, arg := range s.operandsOf(&s.nodes[v]) {
		if s.nodes[arg].block == s.nodes[v].block {
			s.improve(arg)
		}
	}
	s.note(v)
}

func (s *synthesis) note(v Value) {
	first := s.nodes[v].logic.variables[0]
	s.done[v], s.byVariable[first] = true, append(s.byVariable[first], v)
}

func (s *synthesis) replace(v Value, f *formula, cost int) bool {
	variables := f.variables[:f.count]
	p, values := problem{wanted: f.over(variables)}, map[uint32]Value{}
	for i, variable := range variables {
		p.known[i], values[patterns[i]] = patterns[i], variable
	}
	for _, variable := range variables {
		for _, other := range s.byVariable[variable] {
			g := &s.nodes[other].logic
			foreign := slices.ContainsFunc(g.variables[:g.count], func(x Value) bool { return !slices.Contains(variables, x) })
			if !foreign && len(values) < mostKnown && s.nodes[other].block == s.nodes[v].block && values[g.over(variables)] == 0 {
				p.known[len(values)], values[g.over(variables)] = g.over(variables), other
			}
		}
	}
	const mostSearches = 16 // of three operations, which take a millisecond each
	p.deep = cost > 3
	steps, solved := s.found[p]
	if !solved {
		steps = search(p.wanted, p.known[:len(values)], p.deep && s.searches < mostSearches)
		if p.deep {
			s.searches++
		}
		s.found[p] = steps
	}
	if len(steps) == 0 || len(steps) >= cost {
		return false
	}
	for i, step := range steps {
		o := operation{op: step.op, mask: true, args: [4]Value{values[step.operands[0]], values[step.operands[1]]}}
		if i == len(steps)-1 {
			s.nodes[v].operation = o
			break
		}
		table := step.table()
		s.nodes, s.done = append(s.nodes, node{operation: o, block: s.nodes[v].block, logic: canonical(variables, table)}), append(s.done, false)
		values[table] = Value(len(s.nodes) - 1)
		s.note(values[table])
	}
	return true
}

func (r recipe) table() uint32 {
	return uint32(evaluateBits(r.op, uint64(r.operands[0]), uint64(r.operands[1]), 0))
}

// search returns at most two operations, or if deep three, that give the wanted table, in order, or nil.
func search(wanted uint32, known []uint32, deep bool) []recipe {
	recipes := map[uint32]recipe{}
	for _, table := range known {
		recipes[table] = recipe{}
	}
	combine := func(first, second []uint32, last bool) (fresh []uint32) {
		for _, a := range first {
			for _, b := range second {
				for i, table := range [...]uint32{a & b, a | b, a &^ b, b &^ a, a ^ b} {
					if last && table != wanted {
						continue
					}
					if _, old := recipes[table]; !old {
						r := recipe{op: [...]Op{And, Or, AndNot, AndNot, Xor}[i], operands: [2]uint32{a, b}}
						if i == 3 {
							r.operands = [2]uint32{b, a}
						}
						recipes[table], fresh = r, append(fresh, table)
					}
				}
			}
		}
		return fresh
	}
	ones := combine(known, known, false)
	if combine(ones, known, true); deep && recipes[wanted].op == Const {
		combine(ones, ones, true)
		combine(combine(ones, known, false), known, true)
	}
	return stepsTo(wanted, recipes)
}

func stepsTo(table uint32, recipes map[uint32]recipe) []recipe {
	r := recipes[table]
	if r.op == Const {
		return nil
	}
	return slices.Concat(stepsTo(r.operands[0], recipes), stepsTo(r.operands[1], recipes), []recipe{r})
}
