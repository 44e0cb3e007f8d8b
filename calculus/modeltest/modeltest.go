// Package modeltest writes small random models for property tests.
package modeltest

import (
	"fmt"
	"math/rand/v2"
	"strings"
)

// Options choose what a random model may hold.
type Options struct {
	Plant    bool // a plant with a state variable x, a sensor s, an actuator u and a reward cost
	Parallel bool // several threads and a private channel, and so choices for the scheduler
	Open     bool // inputs from the environment on channel c
}

// Model returns the text of a finite-state model, the same for the same arguments. It has three
// systems, A, B and C, which send on the channels a and b. B is A with a few changes, so the two
// are often close and sometimes bisimilar; C is unrelated.
func Model(seed uint64, o Options) string {
	var text strings.Builder
	text.WriteString("channel a, b, h\nchannel c in {0, 1}\n")
	for i, name := range []string{"A", "B", "C"} {
		g := &generator{Options: o, name: name, random: rand.New(rand.NewPCG(seed, uint64(i/2)))}
		if name == "B" {
			g.changes = rand.New(rand.NewPCG(seed, 2))
		}
		text.WriteString(g.system())
	}
	return text.String()
}

type generator struct {
	Options
	name    string
	random  *rand.Rand
	changes *rand.Rand // nil for a system without changes
}

const definitions = 2

func (g *generator) pick(options ...string) string { return options[g.random.IntN(len(options))] }

// detail is pick for a part that may be changed without changing the structure.
func (g *generator) detail(options ...string) string {
	picked := g.pick(options...)
	if g.changes != nil && g.changes.IntN(6) == 0 {
		return options[g.changes.IntN(len(options))]
	}
	return picked
}

func (g *generator) system() string {
	var text strings.Builder
	for i := range definitions {
		fmt.Fprintf(&text, "process %s%d(n) = %s\n", g.name, i, g.process(3, false, []string{"n"}))
	}
	body := g.call([]string{"0"})
	if g.Parallel {
		body = fmt.Sprintf(`(%s || %s) \ {h}`, body, g.process(2, true, []string{"1"}))
	}
	if g.Plant {
		text.WriteString(g.plant())
		body = fmt.Sprintf("Plant%s with %s", g.name, body)
	}
	fmt.Fprintf(&text, "system %s = %s\n", g.name, body)
	return text.String()
}

func (g *generator) plant() string {
	drift := g.detail("u - 0.1", "0.2 - u", "u / 2", "(if u > 0 then -0.1 else 0.1)")
	noise := g.detail("uniform(-0.1, 0.1)", "uniform(0, 0.1)", "{0.5: 0.1, 0.5: -0.1}", "{1/3: 0.2, 2/3: 0}", "0")
	next := g.pick("x + %s + %s", "max(min(x + %s + %s, 0.3), -0.2)", "x / 2 + %s + %s")
	reading := g.detail("x", "x + uniform(-0.1, 0.1)", "x + uniform(0, 0.1)", "{0.8: x, 0.2: s}")
	return fmt.Sprintf(`plant Plant%s {
  granularity 1
  state x = 0
  sensor s = 0
  actuator u = 0
  evolve { x' = %s }
  measure { s' = %s }
  invariant -0.3 <= x and x <= %s
  reward cost = %s
}
`, g.name, fmt.Sprintf(next, drift, noise), reading, g.detail("0.3", "0.4"), g.pick("u", "x", "abs(x) + u", "x * x - u"))
}

func (g *generator) call(values []string) string {
	return fmt.Sprintf("%s%d(%s)", g.name, g.random.IntN(definitions), g.bit(values))
}

// bit keeps the values that processes pass around, and so the state space, finite.
func (g *generator) bit(values []string) string {
	value := g.pick(values...)
	return g.pick("0", "1", fmt.Sprintf("if %s > 0 then 0 else 1", value), fmt.Sprintf("if %s > 0 then 1 else 0", value))
}

// process may call a definition only where time has passed, and never forks.
func (g *generator) process(depth int, guarded bool, values []string) string {
	if depth == 0 {
		if g.random.IntN(8) == 0 {
			return "nil"
		}
		if guarded {
			return g.call(values)
		}
		return "tick. " + g.call(values)
	}
	next := func(guarded bool, bound ...string) string {
		return g.continuation(depth-1, guarded, append(bound, values...))
	}
	fresh := fmt.Sprintf("v%d", depth)
	forms := []string{"tick", "tick", "send", "if"}
	if g.Plant {
		forms = append(forms, "read", "read", "write", "write")
	}
	if g.Parallel {
		forms = append(forms, "give", "take")
	}
	if g.Open {
		forms = append(forms, "input")
	}
	switch g.pick(forms...) {
	case "tick":
		return g.pick("tick. ", "tick. ", "tick^2. ") + next(true)
	case "send":
		return g.communicate("send "+g.detail("a", "a", "b"), next(guarded), next)
	case "give":
		return g.communicate(fmt.Sprintf("send h(%s)", g.bit(values)), next(guarded), next)
	case "take":
		return g.communicate(fmt.Sprintf("recv h(%s)", fresh), next(guarded, fresh), next)
	case "input":
		return g.communicate(fmt.Sprintf("recv c(%s)", fresh), next(guarded, fresh), next)
	case "write":
		return fmt.Sprintf("write u(%s). %s", g.detail("0", "0.1", "0.2"), next(guarded))
	case "read":
		return fmt.Sprintf("read s(%s). %s", fresh, g.conditional(depth, guarded, fresh, append([]string{fresh}, values...)))
	}
	return g.conditional(depth, guarded, g.pick(values...), values)
}

func (g *generator) conditional(depth int, guarded bool, tested string, values []string) string {
	return fmt.Sprintf("if %s %s then %s else %s", tested, g.detail("> 0", "<= 0.1", "== 0", ">= 0"),
		g.process(depth-1, guarded, values), g.process(depth-1, guarded, values))
}

func (g *generator) communicate(prefix, then string, next func(bool, ...string) string) string {
	if g.random.IntN(2) == 0 {
		return prefix + ". " + then
	}
	return fmt.Sprintf("[%s. %s] timeout %s", prefix, then, next(true))
}

func (g *generator) continuation(depth int, guarded bool, values []string) string {
	if g.random.IntN(3) > 0 {
		return g.process(depth, guarded, values)
	}
	weight := g.detail("0.5", "0.25", "0.9", "1/3")
	return fmt.Sprintf("{%s: %s, 1 - %[1]s: %[3]s}", weight, g.process(depth, guarded, values), g.process(depth, guarded, values))
}
