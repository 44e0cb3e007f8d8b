package rules_test

import (
	"fmt"
	"maps"
	"slices"
	"testing"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
	"github.com/pccps/pccps/calculus/modeltest"
)

// A space is every reachable state of a system, by key.
type space struct {
	in     *rules.Interpreter
	all    ir.Enumerator
	codec  rules.Codec
	states map[string]*rules.Concrete
	moves  map[string][]move
}

type move struct {
	rule rules.Rule
	next map[string]exact.Value
}

func explore(t *testing.T, source, system string) *space {
	t.Helper()
	model, err := calculus.Parse("model", []byte(source))
	if err != nil {
		t.Fatal(err)
	}
	sys, err := model.System(system)
	if err != nil {
		t.Fatal(err)
	}
	sp := &space{codec: rules.Codec{System: ir.Open(sys)}, states: map[string]*rules.Concrete{}, moves: map[string][]move{}}
	sp.in = rules.NewInterpreter(ir.Open(sys), &sp.all)
	var start rules.Concrete
	sp.in.Start(&start)
	for pending := []string{sp.add(&start)}; len(pending) > 0; pending = pending[1:] {
		key := pending[0]
		if _, done := sp.moves[key]; done {
			continue
		}
		if len(sp.moves) > 100_000 {
			t.Fatalf("the state space does not close:\n%s", source)
		}
		sp.moves[key] = sp.movesOf(sp.states[key])
		for _, m := range sp.moves[key] {
			pending = slices.AppendSeq(pending, maps.Keys(m.next))
		}
	}
	return sp
}

func (sp *space) add(s *rules.Concrete) string {
	key := fmt.Append(sp.codec.AppendThreads(nil, s), s.Broken, s.Dead)
	for _, v := range s.Vars {
		key = exact.Append(key, v)
	}
	if sp.states[string(key)] == nil {
		sp.states[string(key)] = s
	}
	return string(key)
}

func (sp *space) movesOf(s *rules.Concrete) (moves []move) {
	for _, action := range slices.Clone(sp.in.Actions(s)) {
		m := move{action.Rule, map[string]exact.Value{}}
		for range sp.all.All() {
			next := new(rules.Concrete)
			next.CopyFrom(s)
			sp.in.Do(next, action)
			key, weight := sp.add(next), sp.all.Weight()
			if earlier, ok := m.next[key]; ok {
				weight = exact.Add(weight, earlier)
			}
			m.next[key] = weight
		}
		moves = append(moves, m)
	}
	return moves
}

// untimedCycle reports whether untimed moves from key can go on for ever.
func (sp *space) untimedCycle(key string, onPath map[string]bool) bool {
	if open, seen := onPath[key]; seen {
		return open
	}
	onPath[key] = true
	for _, m := range sp.moves[key] {
		for next := range m.next {
			if m.rule != rules.Time && sp.untimedCycle(next, onPath) {
				return true
			}
		}
	}
	onPath[key] = false
	return false
}

func randomSpaces(t *testing.T, check func(sp *space, key string) (fault string)) {
	for seed := range uint64(64) {
		source := modeltest.Model(seed, modeltest.Options{Plant: seed&1 > 0, Parallel: seed&2 > 0, Open: seed&4 > 0})
		sp := explore(t, source, "A")
		for key := range sp.moves {
			if fault := check(sp, key); fault != "" {
				t.Fatalf("%s, in system A of\n%s", fault, source)
			}
		}
	}
}

// The four properties are the paper's Theorem 1.
func TestTimeProperties(t *testing.T) {
	randomSpaces(t, func(sp *space, key string) string {
		ticks, internal := 0, false
		for _, m := range sp.moves[key] {
			if internal = internal || m.rule.Internal(); m.rule == rules.Time {
				ticks++
			}
		}
		switch {
		case ticks > 1:
			return "time is not deterministic"
		case ticks > 0 && internal:
			return "progress is not maximal"
		case ticks == 0 && !internal && !sp.states[key].Broken:
			return "a state is not patient"
		case sp.untimedCycle(key, map[string]bool{}):
			return "a state is not well-timed"
		}
		return ""
	})
}

// A state read back from its key has its threads in another order and other private channels.
func TestCongruentStatesMoveAlike(t *testing.T) {
	describe := func(moves []move) (texts []string) {
		for _, m := range moves {
			texts = append(texts, fmt.Sprint(m.rule, m.next))
		}
		return slices.Sorted(slices.Values(texts))
	}
	randomSpaces(t, func(sp *space, key string) string {
		var twin rules.Concrete
		twin.CopyFrom(sp.states[key])
		sp.codec.ReadThreads([]byte(key), &twin)
		if !slices.Equal(describe(sp.movesOf(&twin)), describe(sp.moves[key])) {
			return "a decoded state moves differently"
		}
		for _, m := range sp.moves[key] {
			total := exact.Int(0)
			for _, weight := range m.next {
				total = exact.Add(total, weight)
			}
			if !exact.Equal(total, exact.Int(1)) {
				return "a move has mass " + total.String()
			}
		}
		return ""
	})
}

func TestRestrictionUnderRecursionStaysFinite(t *testing.T) {
	sp := explore(t, `channel go process P = (send go. nil || recv go. tick. P) \ {go}`, "P")
	if len(sp.moves) != 2 {
		t.Errorf("%d states, want the one before the handshake and the one after", len(sp.moves))
	}
}
