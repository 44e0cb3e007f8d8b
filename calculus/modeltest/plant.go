package modeltest

import (
	"math/rand/v2"
	"regexp"
)

// A Family is a kind of random plant.
type Family uint8

// The families.
const (
	OneVariable      Family = iota // one finely gridded variable, moved and read in many ways
	Clustered                      // the same, with states in clusters that are far apart
	SeveralVariables               // two or three, with nonlinear laws, arrays, time and drawn initial values
)

// A Case is a model with one system, S, and things to ask about it. Its parameter g is the granularity.
// A run of it may fail, and its states may have no bound.
type Case struct {
	Model    string
	Event    string
	Quantity string
	Formula  string // temporal, or a comparison of run quantities
}

// Plant returns a case of a family, the same for the same arguments. Where [Model] varies the processes, this varies the arithmetic.
func Plant(seed uint64, family Family) Case {
	g := [...]grammar{OneVariable: oneVariable, Clustered: clustered, SeveralVariables: severalVariables}[family]
	random := rand.New(rand.NewPCG(seed, 3))
	return Case{g.write("model", random), g.write("event", random), g.write("quantity", random), g.write("formula", random)}
}

// A grammar writes texts, in which <name> stands for one of the texts listed under name, or failing that, under name in oneVariable.
type grammar map[string][]string

var nonterminal = regexp.MustCompile(`<[a-z]+>`)

func (g grammar) write(name string, random *rand.Rand) string {
	texts := g[name]
	if texts == nil {
		texts = oneVariable[name]
	}
	return nonterminal.ReplaceAllStringFunc(texts[random.IntN(len(texts))], func(inner string) string {
		return g.write(inner[1:len(inner)-1], random)
	})
}

// severalVariables writes models whose answers are seldom 0 or 1 within a few ticks.
var severalVariables = grammar{
	"model": {`
param g = 1
channel a, b, h
channel c in {0, 1}
plant P {
  granularity g
  state x = <start>
  state y = <start>
  state z = [0, 0.1]
  state m = 0
  sensor s = 0
  sensor r = 0
  actuator u = 0
  evolve { let w = <noise>  <evolve>  <third>  <mode> }
  measure { s' = <reading>  r' = <other> }
  invariant <invariant>
}
process Plain = read s(v). if <guard> then <on> else <off>
process Follow = read s(v). read r(k). write u(<law>). tick. Follow
process Switch = read s(v). read r(k). if <both> then send a. write u(-0.2). tick. Switch else write u(<law>). tick. Switch
process Sum(i) = read s(v). write u(clamp(-v / 2 - i, -0.3, 0.3)). tick. Sum(clamp(i + v / 5, -0.2, 0.2))
process Slope(old) = read s(v). write u((old - v) / 2). if v - old > 0.2 then send a. tick. Slope(v) else tick. Slope(v)
process Timed = read s(v). write u(if time < 2 then 0.1 else -v / 2). tick. Timed
process Probe = read s(v). {0.75: [send h(v). tick. Probe] timeout Probe, 0.25: tick. Probe}
process Act = [recv h(v). write u(<follow>). tick. Act] timeout write u(0). Act
process Push(p) = read s(v). if <guard> then write u(p). tick. Push(p) else tick. Push(p)
process Obey = recv c(k). write u(0.3 * k - 0.2). tick. Obey
process Late = read s(v). tick. if <guard> then write u(<push>). send b. Late else write u(<push>). Late
system S = P with <controller>`},
	"start": {"0", "0", "0.3", "-0.2", "0.1", "0.1", "uniform(-0.2, 0.2)", "{0.5: 0, 0.5: 0.2}"},
	"noise": {
		"uniform(-0.2, 0.2)", "uniform(-0.2, 0.2)", "uniform(-0.1, 0.3)", "-uniform(-0.15, 0.2)", "normal(0, 0.1)", "normal(0, 0.1)", "normal(0.03, 0.06)",
		"(0.1 - exponential(0.05))", "uniform(-0.3, 0.4) / 2", "{0.7: uniform(-0.1, 0.1), 0.3: uniform(0, 0.3)}", "(uniform(-0.1, 0.1) + uniform(-0.2, 0.1))",
		"max(uniform(-0.3, 0.2), -0.1)", "normal(0, 0.05 + abs(y) / 10)", "uniform(-0.1 - x * x / 4, 0.2)", "(1 + y) * uniform(-0.2, 0.2)", "uniform(uniform(-0.2, -0.1), 0.2)",
		"(if uniform(0, 1) < 0.3 then 0.2 else uniform(-0.1, 0.1))", "(binomial(3, 0.4) - 1) / 10", "x * uniform(-0.5, 0.5)", "normal(u / 2, 0.1)",
	},
	"f": {
		"x + u", "0.8 * x + 0.3 * y + u", "x + 0.2 * y", "0.5 * x - y + u", "x - 0.5 * x * y + u", "x + 0.3 * sin(3 * y) + u", "x - 0.2 * sqrt(abs(x)) + y / 2", "tanh(2 * x) / 2 + u",
		"x / (1 + y^2) + u", "x - 0.1 * sign(y) + u", "(if x > y then x / 2 else x + 0.1) + u", "atan2(x, 1 + y^2) + u", "interp([-1, 0, 1], [-0.5, 0.1, 0.4], x) + u", "x + z[1] / 2 + u",
		"x + m / 10 + u", "x + 0.1 * cos(time)", "exp(x / 2) - 1 + u", "x % 0.4 + y",
	},
	"h": {"y + u", "0.9 * y - 0.2 * x", "y + 0.3 * x * x - 0.1", "x", "y / 2 + u", "y + 0.2 * (1 - x^2) * y - 0.3 * x", "max(x, y) - 0.1", "ln(2 + y + x / 2) - 0.7", "round(4 * y) / 5"},
	"evolve": {
		"x' = <f> + w  y' = <h> + <noise>", "x' = <f> + w  y' = <h> + <noise>", "x' = <f> + w  y' = <h> + <noise>", "x' = <f> + w  y' = <h>", "x' = <f>  y' = <h> + w",
		"x' = <f> + w  y' = <h> + w / 2", "x' = <f> + w + <noise>  y' = <h> - w", "let n = <f> + w  x' = n  y' = y + 0.3 * n + <noise>",
		"x' = clamp(<f> + w, -0.3, 0.5)  y' = max(0, <h> + <noise>)", "let n = <f> + w  x' = if n > 0.5 then 0 else n  y' = if n < 0 then y + 0.1 else <h>",
		"x' = {0.5: <f> + w, 0.5: y}  y' = <h> + <noise>", "let p = min(abs(x), 1)  x' = {p: x - 0.2 + w, 1 - p: <f> + w}  y' = <h>", "x' = <f> + w",
	},
	"third":      {"", "", "", "", "z' = [z[2], x]", "z[1]' = 0.7 * z[1] + uniform(-0.1, 0.1)", "z' = [[0.5, 0.2], [0, 0.5]] * z + [y, 0.1] / 2"},
	"mode":       {"", "", "", "m' = if x > 0.3 then 1 else 0", "m' = {0.75: m, 0.25: 1 - m}", "m' = if w > 0 then 1 else 0", "m' = min(m + 1, 2)", "m' = if uniform(0, 0.4) < y then 1 else 0"},
	"reading":    {"x", "x", "x + uniform(-0.1, 0.1)", "x + normal(0, 0.05)", "x + normal(0, 0.1)", "x - y / 2 + uniform(0, 0.2)", "{0.8: x, 0.2: s}", "max(x + uniform(-0.1, 0.1), 0)", "x * (1 + uniform(-0.2, 0.2))"},
	"other":      {"y", "y", "y + normal(0, 0.08)", "y + uniform(-0.1, 0.1)"},
	"invariant":  {"abs(x) <= 0.5", "-0.4 <= x and x <= 0.5 and abs(y) < 0.6", "x * x + y * y <= 0.4", "x + y <= 0.7", "true", "max(x, y) <= 0.5"},
	"law":        {"clamp(-v - k / 2, -0.2, 0.2)", "-v / 2", "if v > k then -0.1 else 0.1", "-v * k", "0.1 * sign(-v)", "0"},
	"both":       {"v + k > 0.3", "v > 0.2 and k < 0.3", "v * v + k * k > 0.1", "abs(v - k) > 0.2", "v > 0.25"},
	"controller": {"Plain", "Follow", "Follow", "Switch", "Switch", "Sum(0)", "Slope(0)", "Timed", `((Probe || Act) \ {h})`, "(Push(0.2) || Push(-0.2))", "Obey", "Late", "nil"},
	"event":      {"deadlock", "deadlock", "sends(a) or deadlock", "x > 0.3", "x - y > 0.3", "abs(x) < 0.1 and y > 0.1", "s >= 0.3", "x * y > 0.05", "m == 1 and x < 0.1 or y < -0.2"},
	"quantity":   {"x", "u", "x * x + y * y", "abs(x - y)", "if x > 0.2 then 1 else 0", "m - 3 * y", "max(s, 0)", "1"},
}
