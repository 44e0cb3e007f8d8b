package unbounded

import (
	"fmt"
	"math/big"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/internal/arithmetic"
	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/explicit/bellman"
	"github.com/pccps/pccps/calculus/internal/explicit/graph"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// A game is a decision process: by state and action, the probability of each state, and then of winning and of losing.
type game [][2][]*big.Rat

func randomGame(random *rand.Rand) game {
	g := make(game, 2+random.IntN(4))
	weights := []string{"1/2", "1/3", "9/10", "1/2", "1e-9", "1e-40"}
	for state := range g {
		for action := range 2 {
			row, left := make([]*big.Rat, len(g)+2), big.NewRat(1, 1)
			for i := range row {
				row[i] = new(big.Rat)
			}
			for range random.IntN(4) {
				part, _ := new(big.Rat).SetString(weights[random.IntN(len(weights))])
				to := row[random.IntN(len(row))]
				to.Add(to, part.Mul(part, left))
				left.Sub(left, part)
			}
			to := row[random.IntN(len(g))]
			to.Add(to, left)
			g[state][action] = row
		}
	}
	return g
}

func (g game) model() string {
	text := fmt.Sprintf("channel go, win\nsystem S = P0\nprocess P%d = send win. nil\nprocess P%d = nil\n", len(g), len(g)+1)
	for state, actions := range g {
		var choices [2]string
		for action, row := range actions {
			var branches []string
			for to, weight := range row {
				branches = append(branches, fmt.Sprintf("%s: P%d", weight, to))
			}
			choices[action] = "tick. {" + strings.Join(branches, ", ") + "}"
		}
		text += fmt.Sprintf("process P%d = [recv go. %s] timeout %s\n", state, choices[0], choices[1])
	}
	return text
}

// value solves the chain of one policy by Gauss-Jordan elimination on (I - P) x = b.
// A state whose pivot vanishes can never leave its class, and has the value 0.
func (g game) value(policy int) *big.Rat {
	n := len(g)
	m := make([][]*big.Rat, n)
	for i := range m {
		for _, weight := range g[i][policy>>i&1][:n+1] {
			m[i] = append(m[i], new(big.Rat).Neg(weight))
		}
		m[i][i].Add(m[i][i], big.NewRat(1, 1))
	}
	for k := range m {
		if m[k][k].Sign() == 0 {
			m[k][k].SetInt64(1)
		}
		for i := range m {
			factor := new(big.Rat).Quo(m[i][k], m[k][k])
			for j := 0; j <= n && i != k; j++ {
				m[i][j].Sub(m[i][j], new(big.Rat).Mul(factor, m[k][j]))
			}
		}
	}
	return m[0][n].Quo(m[0][n].Neg(m[0][n]), m[0][0])
}

// best tries every policy without memory, among which an optimal one always is.
func (g game) best(sign int) *big.Rat {
	best := g.value(0)
	for policy := 1; policy < 1<<len(g); policy++ {
		if value := g.value(policy); value.Cmp(best) == sign {
			best = value
		}
	}
	return best
}

func compile(t *testing.T, allowance *budget.Budget, g game, scheduler ir.Scheduler) *bellman.Equations {
	m, err := calculus.Parse("game.pccps", []byte(g.model()))
	if err != nil {
		t.Fatal(err)
	}
	q, err := m.Query("pmax(S, sends(win))")
	if err != nil {
		t.Fatal(err)
	}
	explored, err := graph.Explore(allowance, ir.Open(q.System), graph.Options{Ticks: graph.Unbounded, Target: ir.Open(q.Expr)})
	if err != nil {
		t.Fatal(err)
	}
	return bellman.Compile(allowance, explored, bellman.Question{Scheduler: scheduler, Target: explored.Hit})
}

func TestEveryMethodAgainstEveryPolicy(t *testing.T) {
	random, between, games := rand.New(rand.NewPCG(1, 2)), 0, 200
	if testing.Short() {
		games = 30
	}
	for range games {
		g := randomGame(random)
		for scheduler, sign := range map[ir.Scheduler]int{ir.Minimal: -1, ir.Maximal: 1} {
			allowance, want := budget.New(t.Context(), 0), g.best(sign)
			eq := compile(t, allowance, g, scheduler)
			s := reduce(allowance, eq)
			if got := Fraction(allowance, eq); got.Cmp(want) != 0 || want.IsInt() != (s.initial <= one) {
				t.Fatalf("the value is %s with %d nodes, want %s:\n%s", got, s.len(), want, g.model())
			}
			if !want.IsInt() {
				between++
				checkIntervals(t, s, want)
			}
		}
	}
	if between < games/4 {
		t.Errorf("only %d values were strictly between 0 and 1", between)
	}
}

func checkIntervals(t *testing.T, s *system, want *big.Rat) {
	b := newBounds(s)
	e := &eliminator{system: s, policy: b.policy(), best: interval.Between(0, 0, 1)}
	if !e.attempt(1e9) {
		t.Errorf("elimination ends with %+v, want %s", e.best, want)
	}
	intervals := map[string]interval.Enclosure{
		"elimination": e.best,
		"wide":        newImprover[arithmetic.Double](s, arithmetic.Wide{}, b.policy()).enclose(),
		// So few bits that rounding does hide better policies.
		"28 bits": newImprover[*big.Float](s, arithmetic.Long{Budget: s.budget, Bits: 28}, b.policy()).enclose(),
	}
	s.budget.Attempt(1e5, func() { b.narrow(goal) })
	intervals["iteration"] = b.interval()
	for method, i := range intervals {
		if new(big.Rat).SetFloat64(i.Lower).Cmp(want) > 0 || new(big.Rat).SetFloat64(min(i.Upper, 1)).Cmp(want) < 0 {
			t.Errorf("%s gives %+v, which misses %s", method, i, want.FloatString(50))
		}
	}
}
