package sample

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/modeltest"
)

var moreModels = flag.Int("models", 1, "multiplies the number of random models")

// A subject is a question on a model's system A. The event and the reward may be empty.
type subject struct{ text, event, reward string }

func (s subject) String() string {
	return fmt.Sprintf("event %q, reward %q, in\n%s", s.event, s.reward, s.text)
}

// question returns the question of the event and the reward, with the system.
func (s subject) question() (Question, error) {
	m, err := calculus.Parse("random.pccps", []byte(s.text))
	if err != nil {
		return Question{}, err
	}
	return questionIn(m, "A", s.event, s.reward)
}

func questionIn(m *calculus.Model, system, eventText, rewardText string) (Question, error) {
	sys, err := m.System(system)
	var event, reward *calculus.Expr
	if err == nil && eventText != "" {
		event, err = sys.Event(eventText)
	}
	if err == nil && rewardText != "" {
		reward, err = sys.Quantity(rewardText)
	}
	objective := &ir.Objective{System: ir.Open(sys), Target: ir.Open(event), Reward: ir.Open(reward)}
	return Question{System: sys, Objective: ir.Seal[calculus.Objective](objective)}, err
}

// families are the generators, each with how many of its models are cheap to try, how far the
// code's sum of rewards may be off, and what share of the runs it may leave to the rules.
var families = []struct {
	name               string
	generate           func(*dice) subject
	count              int
	tolerance, byRules float64
}{
	{"small", smallModel, 40, 1e-14, 0}, {"racing", racingModel, 60, 0, 0}, {"fleet", fleetModel, 16, 0, 0},
	{"forking", forkingModel, 12, 0, 0.1}, {"arithmetic", arithmeticModel, 40, 1e-6, 0.1},
}

// forModels visits so many random subjects. It leaves out those with a fault in a constant.
func forModels(t *testing.T, count int, generate func(*dice) subject, visit func(subject, Question)) {
	t.Helper()
	if count *= *moreModels; testing.Short() {
		count /= 8
	}
	refused := 0
	for seed := range count {
		s := generate(&dice{rand.New(rand.NewPCG(uint64(seed), 1))})
		q, err := s.question()
		if err != nil {
			if refused++; refused > 3+count/4 {
				t.Fatalf("too many models are refused, such as %v\n%v", s, err)
			}
			continue
		}
		visit(s, q)
	}
}

type words struct{ *rand.PCG }

func seeded(seed int) words { return words{rand.NewPCG(uint64(seed), 0x9e3779b97f4a7c15*uint64(seed))} }

func (w words) Fill(out []uint64) {
	for i := range out {
		out[i] = w.Uint64()
	}
}

type dice struct{ *rand.Rand }

func (d *dice) pick(options ...string) string { return options[d.IntN(len(options))] }

// fill picks a pattern, and replaces each of its letters that has a maker by a fresh piece.
func (d *dice) fill(makers map[rune]func() string, patterns ...string) string {
	var text strings.Builder
	for _, letter := range d.pick(patterns...) {
		if piece := makers[letter]; piece != nil {
			text.WriteString(piece())
		} else {
			text.WriteRune(letter)
		}
	}
	return text.String()
}

func smallModel(d *dice) subject {
	return subject{
		modeltest.Model(d.Uint64(), modeltest.Options{Plant: true, Parallel: d.IntN(3) > 0, Open: d.IntN(4) == 0}),
		d.pick("", "sends(a)", "sends(b) and u > 0", "deadlock", "writes(u, 0.1) or s > 0.1", "sends(a) and sends(b)"),
		d.pick("cost", "x + 10 * u", "s"),
	}
}

// constant favours halves, for ties, and sizes at which integers overflow and floats lose digits.
func (d *dice) constant() string {
	return d.pick("1", "2", "3", "0.5", "0.5", "0.25", "0.1", "0.05", "(-0.5)", "(-2)", "1.5", "0.9", "(1/3)", "(2/7)",
		"0.123", "0.987654321", "1e-9", "1000", "1e6", "4294967296", "1e15", "1e-15", "1e25")
}

func (d *dice) number(depth int, leaves []string, draws bool) string {
	if depth == 0 {
		if d.IntN(4) == 0 {
			return d.constant()
		}
		return d.pick(leaves...)
	}
	makers := map[rune]func() string{
		'E': func() string { return d.number(d.IntN(depth), leaves, draws) },
		'V': func() string { return d.pick(leaves...) },
		'X': func() string { return leaves[0] },
		'K': d.constant,
		'C': func() string { return d.condition(depth-1, leaves, draws) },
	}
	switch kind := d.IntN(10); {
	case kind < 2 && draws:
		return d.fill(makers, "uniform(-1, 1)", "uniform(0, 0.3)", "(E + uniform(-0.5, 0.5))", "uniform(-abs(V), abs(E))",
			"uniform(V - 1, V + 1)", "uniform(0, E)", "normal(0, 0.3)", "normal(V, 1)", "normal(E, 0.02)", "normal(E, abs(V) / 4)",
			"normal(0.05, 700)", "{0.25: E, 0.75: E}", "{1/3: E, 0: K, 1/6: K, 1/2: E}", "{1e-20: K, 1 - 1e-20: E}",
			"{min(abs(X), 1): E, 1 - min(abs(X), 1): E}", "{abs(V): E, 0.5: E}", "exponential(0.7)", "exponential(abs(V))",
			"poisson(2.5)", "poisson(abs(V))", "poisson(900)", "binomial(7, 0.3)", "binomial(floor(abs(V)), 1 / (1 + abs(V)))",
			"{exp(-abs(X)): E, 1 - exp(-abs(X)): E}")
	case kind < 4:
		return d.fill(makers, "sin(E)", "cos(E)", "exp(-abs(E))", "exp(E)", "ln(1 + abs(E))", "ln(E)", "sqrt(abs(E))", "sqrt(E)",
			"sqrt(max(0, E))", "(abs(E) ^ 1.5)", "(2 ^ V)", "(E / (1 + abs(E)))", "(E / E)", "(V % V)", "floor(V / V)", "round(E / V)",
			"(if X != 0 then E / X else K)", "(E ^ -1)", "tan(E)", "atan(E)", "atan2(E, E)", "tanh(E)", "log10(abs(E) + 0.5)", "sign(E)",
			"[0.5, -2, 1/3, 7][1 + floor(abs(V)) % 4]", "[sqrt(2), 1e-9, 40][1 + floor(abs(E)) % 3]", "interp([-1, 0, 2], [3, 0.25, 1], E)", "(V ^ V)")
	}
	return d.fill(makers, "(E + E)", "(E - E)", "(K * E + K * E)", "(E * E)", "(K * E)", "(E / K)", "(E % K)", "(E ^ 2)", "(V ^ 3)",
		"(-E)", "abs(E)", "min(E, E)", "max(E, E)", "floor(E)", "ceil(E)", "round(E)", "(if C then E else E)")
}

func (d *dice) condition(depth int, leaves []string, draws bool) string {
	return d.fill(map[rune]func() string{
		'E': func() string { return d.number(d.IntN(depth+1), leaves, draws) },
		'O': func() string { return d.pick("<", "<=", ">", ">=", "==", "!=") },
		'V': func() string { return d.pick(leaves...) },
		'X': func() string { return leaves[0] },
		'K': d.constant,
	}, "E O E", "E O 0", "E O K", "(E O E and E O K)", "(V O K or not E O E)", "(X O K and X O K)", "((E O K) == (V O K))")
}

// arithmeticModel has one controller, with values that it feeds back, on a plant with wild laws.
func arithmeticModel(d *dice) subject {
	plant, process := []string{"x", "y", "u", "w"}, []string{"r", "i", "j"}
	tame := func(e string) string {
		return fmt.Sprintf(d.pick("%s", "max(-9, min(9, %s))", "max(-9, min(9, %s))", "(%s) %% 7 - 3", "(%s) %% 1e6"), e)
	}
	makers := map[rune]func() string{
		'G': func() string { return d.pick("0", "1", "1", "2", "3", "6", "9", "12", "15") },
		'L': func() string { return d.number(2, plant[:3], true) },
		'E': func() string { return tame(d.number(3, plant, true)) },
		'M': func() string { return tame(d.number(2, []string{"x", "y", d.pick("x", "y", "u", "s")}, true)) },
		'F': func() string { return tame(d.number(2, process, false)) },
		'B': func() string {
			return d.pick("0.9 * i + 0.1 * r", "(2 * i + r) / 3", "i + r / 3", "0.877 * i + 0.123 * r * j", "r",
				"0.5 * i + 0.01 * sin(r)", "(i + r) / 7000", "i + (r - i) / (2 + abs(r))", "(1 + abs(i)) / (2 + abs(i))", "r / (1 + floor(abs(j)))", tame(d.number(2, process, false)))
		},
		'C': func() string { return d.condition(2, process, false) },
		'N': func() string { return d.pick("", "", "^2", "^(1 + floor(abs(r)) % 3)", "^12") },
		'V': func() string { return d.pick("true", "abs(x) <= 1000", "-8 < y and y < 1e9", "x * y + s < 500") },
	}
	text := d.fill(makers, `names hot, cold
channel c
plant P {
  granularity G
  state x = 1  state y = -2  state mode = hot  state high = false
  sensor s = 0  sensor t = 0
  actuator u = 0
  evolve {
    let w = L
    x' = E + uniform(-1, 1)
    y' = if mode == hot or high then E else y / 2 + 0.5
    mode' = if x > y then hot else {0.5: cold, 0.5: mode}
    high' = not high and u > 0
  }
  measure { s' = M  t' = x + uniform(0, 1) }
  invariant V
}
process Q(i, j) = read s(r).
  if C then write u(F). tickN. Q(B, F)
  else if C then send c(F). tick. {0.5: Q(B, j), 0.5: Q(j, i)}
  else read t(r). write u(F). tick. Q(B, r)
system A = P with read s(z). Q(z + 2, z + 3)
`)
	event := d.pick("", "", "", "deadlock", "sends(c, 3)", "x == 7 and "+d.condition(1, plant[:3], false))
	return subject{text, event, d.pick("x", "u * y", d.number(2, []string{"x", "u", "s"}, false))}
}

// racingModel has several short-lived threads that contend for channels and actuators.
func racingModel(d *dice) subject {
	var thread func(depth int) string
	thread = func(depth int) string {
		if depth == 0 {
			return d.pick("nil", "nil", "tick. write u(3). nil", "tick. send h(1). nil")
		}
		return d.fill(map[rune]func() string{
			'P': func() string { return thread(depth - 1) },
			'Z': func() string { return thread(0) },
			'K': func() string { return d.pick("1", "2") },
			'H': func() string { return d.pick("h", "h", "k", "a") },
			'U': func() string { return d.pick("u", "v", "w") },
		}, "write U(K). P", "write U(K). P", "send H(K). P", "send H(K). P", "recv H(n). write U(n). P", "recv H(n). P",
			"[recv H(n). write U(n). Z] timeout Z", "[send H(K). P] timeout Z", "read s(n). if n > 0 then P else Z",
			"read s(n). {0.25: P, 0.75: Z}", "read s(n). (Z || P || write U(K). nil)", "read s(n). (send k(K). Z || recv k(m). P) \\ {k}")
	}
	text := fmt.Sprintf(`channel h, k
channel a in {1}
plant P {
  state x = 0  sensor s = 1  actuator u = 0  actuator v = 0  actuator w = 0
  evolve { x' = u + 4 * v + 16 * w }
  measure { s' = uniform(0, 1) }
}
system A = P with ((%s || %s || %s) \ {h, k})
`, thread(2), thread(2), thread(1))
	return subject{text, d.pick("", "", "sends(a)", "u == 1 and v == 0", "u > v or w == 2", "writes(u) and not writes(v)",
		"sends(a, u)", "writes(u, 1) or writes(v, 2)", "sends(a) and w == 0", "u == 1"), "64 * x + u + 4 * v + 16 * w"}
}

// fleetModel has controllers with several modes, which now and then report to one monitor.
func fleetModel(d *dice) subject {
	makers := map[rune]func() string{
		'T': func() string { return d.pick("tick. ", "tick. ", "tick^2. ", "tick^(1 + n). ") },
		'N': func() string {
			return d.pick("Up(id, n)", "Down(id, n)", "Up(id, 1 - n)", "Down(id, r)", "write u(n). Down(id, 0)")
		},
		'S': func() string {
			return d.pick("", "write u(1). ", "write u(0). ", "send h(id). ", "send h(id). ", "send a. ", "read s(q). send h(id). ",
				"write u(r). send h(id). ")
		},
		'O': func() string { return d.pick("", "", "", " || third: Part(3)") },
		'M': func() string {
			return d.pick("recv h(i). write v(i). tick. Watch", "[recv h(i). (write v(i). nil || tick. Watch)] timeout Watch",
				"[recv h(i). recv h(j). write v(i - j). tick. Watch] timeout Watch")
		},
	}
	up := d.fill(makers, "read s(r). if r > 0 then STN else STN", "read s(r). {0.5: STN, 0.5: TN}")
	down := d.fill(makers, "read s(r). if r == n then STN else TN")
	text := fmt.Sprintf(`channel a, h
plant P { sensor s = 1  actuator u = 0  measure { s' = %s } }
plant Desk { actuator v = 0 }
process Up(id, n) = %s
process Down(id, n) = %s
process Watch = %s
system Part(id) = P with %sUp(id, 0)
system A = (first: Part(1) || second: Part(2) %s || Desk with Watch) \ {h}
`, d.pick("uniform(0, 1)", "{0.25: 1, 0.75: 0}", "1 - u", "sqrt(uniform(0, 2) + 0.25) % 2"), up, down, d.fill(makers, "M"), d.pick("", "tick^id. "), d.fill(makers, "O"))
	return subject{text, d.pick("", "", "sends(a)", "v == 2", "first.u > second.u", "writes(first.u) and v == 1"), "first.u + 2 * second.u + 4 * v"}
}

// forkingModel forks threads as it goes, restricts channels anew, passes vectors, and keeps inexact values across ticks.
func forkingModel(d *dice) subject {
	makers := map[rune]func() string{
		'W': func() string {
			return d.pick("send a(r). nil", "tick^2. write u(r). nil", "tick^(1 + r). send h([r, n]). nil", "{0.5: nil, 0.5: tick. send a. nil}",
				"(send k(r). nil || recv k(m). write u(m). nil) \\ {k}", "[send h([n, r]). nil] timeout nil", "(write u(2). nil || tick. send a(n). nil)")
		},
		'N': func() string {
			return d.pick("Boss(1 - n)", "Boss(r)", "Hold(sqrt(r + 2), 0)", "Hold(r / (3 + r), 1)", "Boss(time % 2)", "Skip(r, 1 - r)")
		},
		'I': func() string { return d.pick("0", "uniform(0, 1)", "{0.3: 1, 0.7: 0}") },
	}
	text := d.fill(makers, `channel a, h, k
plant P {
  granularity 0
  state x = I  sensor s = 1  actuator u = 0
  evolve { x' = (x + u + time) % 5 }
  measure { s' = uniform(0, 1) }
  invariant x < 4 or time < 6
}
process Boss(n) = read s(r). if r == n then (read s(z). W || tick. N) else tick. (N || read s(z). W)
process Hold(v, n) = tick. read s(r). if r == n then Hold(v, n) else send a(round(100 * v)). Boss(n)
process Skip(i, j) = tick^i. read s(r). if r == 0 then tick^j. Skip(j, i) else tick. Boss(0)
process Sink = recv h(pair). write u(pair[1] - pair[2]). tick. Sink
system A = P with ((Boss(0) || Sink || tick^3. send h([1, 2]). nil) \ {h})
`)
	return subject{text, d.pick("", "", "sends(a, 173)", "u == 2 and x == 1", "writes(u) and sends(a)"), "x + 8 * u"}
}
