package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
)

// A problem is a generated model with a question, and the true answer.
type problem struct {
	model, query string
	truth        float64
}

// A part is a plant of its own with one way to fail. Its name stands for @ in its texts.
type part struct {
	declarations string // must declare the system @S
	event        string // a formula, or a condition that stays true or is to hold in any slot
	chance       float64
}

// A generator draws the figures of one model.
type generator struct {
	*rand.Rand
	ticks int
}

// A maker returns a part whose chance is roughly the given one.
type maker func(g generator, chance float64) part

// A kind of model is a family with known values.
type kind struct {
	name string
	make maker
}

// generate returns the model of a kind for a seed.
func (k kind) generate(seed uint64) problem {
	var name uint64
	for _, c := range k.name {
		name = 31*name + uint64(c)
	}
	g := generator{Rand: rand.New(rand.NewPCG(seed, name))}
	g.ticks = pick(g, 10, 20, 30, 30, 50, 100)
	p := k.make(g, g.logUniform(1e-11, 1e-6))
	return problem{
		model: strings.ReplaceAll(p.declarations, "@", ""),
		query: fmt.Sprintf("prob(S, %s, ticks = %d)", strings.ReplaceAll(p.event, "@", ""), g.ticks), truth: p.chance,
	}
}

func pick[T any](g generator, options ...T) T { return options[g.IntN(len(options))] }

func (g generator) between(low, high float64) float64 { return low + (high-low)*g.Float64() }

// decimal returns a number between low and high with two decimals.
func (g generator) decimal(low, high float64) float64 { return rounded(g.between(low, high), 0.01) }

// logUniform returns a number with two digits.
func (g generator) logUniform(low, high float64) float64 {
	return twoDigits(math.Exp(g.between(math.Log(low), math.Log(high))))
}

func twoDigits(x float64) (y float64) {
	_, _ = fmt.Sscan(fmt.Sprintf("%.1e", x), &y) // it reads what was just printed
	return y
}

func rounded(x, step float64) float64 { return math.Round(x/step) / math.Round(1/step) }

// plant returns the declarations of a plant that no process controls.
func plant(granularity int, items string) string {
	return fmt.Sprintf("plant @P {\n  granularity %d\n  %s\n}\nsystem @S = @P with nil\n", granularity, items)
}

// join puts some parts side by side, and returns their events and chances.
func join(parts []part) (declarations string, events []string, chances []float64) {
	var systems []string
	for i, p := range parts {
		name := fmt.Sprintf("@%c_", 'a'+i)
		declarations, systems = declarations+strings.ReplaceAll(p.declarations, "@", name), append(systems, name+"S")
		events, chances = append(events, "("+strings.ReplaceAll(p.event, "@", name)+")"), append(chances, p.chance)
	}
	return declarations + "system @S = " + strings.Join(systems, " || ") + "\n", events, chances
}

// either is the maker of alternative ways, from two to so many, whose chances differ by up to a factor of 100.
func either(most int, makers ...maker) maker {
	return func(g generator, chance float64) part {
		parts := make([]part, 2+g.IntN(most-1))
		for i := range parts {
			parts[i] = pick(g, makers...)(g, chance*g.logUniform(0.1, 10))
		}
		declarations, events, chances := join(parts)
		return part{declarations, strings.Join(events, " or "), atLeast(1, chances)}
	}
}

// orFault adds a fault as a way of its own to every other model of a maker.
func orFault(other maker) maker {
	return func(g generator, chance float64) part {
		p := other(g, chance)
		if g.IntN(2) == 0 {
			return p
		}
		declarations, events, chances := join([]part{p, fault(g, p.chance*g.logUniform(0.03, 3))})
		return part{declarations, strings.Join(events, " or "), atLeast(1, chances)}
	}
}

// sum writes a weighted sum of some terms.
func sum(weights []float64, term func(int) string) string {
	var terms []string
	for i, w := range weights {
		if w != 0 {
			terms = append(terms, fmt.Sprintf("(%v) * %s", w, term(i)))
		}
	}
	return strings.Join(append(terms, "0"), " + ")
}
