package main

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"
)

// both is the maker of two ways that must each have happened.
func both(makers ...maker) maker {
	return func(g generator, chance float64) part {
		share := g.between(0.3, 0.7)
		declarations, events, chances := join([]part{pick(g, makers...)(g, math.Pow(chance, share)), pick(g, makers...)(g, math.Pow(chance, 1-share))})
		return part{declarations, "eventually" + events[0] + " and eventually" + events[1], chances[0] * chances[1]}
	}
}

// voted has k out of n plants whose monitors each tell a voter once.
func voted(g generator, chance float64) part {
	n := 3 + g.IntN(2)
	k, m := 2+g.IntN(2), g.mode()
	limit := g.limit(m, math.Pow(chance, 1/float64(k))/2)
	return part{fmt.Sprintf(`channel @vote, @trip
plant @P { granularity 4  state @x = 0  sensor @s = 0  evolve { @x' = %v * @x + normal(0, 1) }  measure { @s' = @x } }
process @Watch = read @s(v). if v > %v then send @vote. nil else tick. @Watch
system @S = (%s send @trip. nil || for i in 1..%d: @lane[i]: @P with @Watch) \ {@vote}
`, m.memory, limit, strings.Repeat("recv @vote. ", k), n), "sends(@trip)", atLeast(k, slices.Repeat([]float64{m.passage(limit, g.ticks)}, n))}
}

// commonCause has two out of three plants in matrix form, and a fault that takes one of them or all.
func commonCause(g generator, chance float64) part {
	m := g.mode()
	limit := g.limit(m, math.Sqrt(chance/3))
	q := m.passage(limit, g.ticks)
	one, all := twoDigits(q*g.logUniform(0.1, 3)/float64(g.ticks)), twoDigits(q*q*g.logUniform(0.1, 3)/float64(g.ticks))
	return part{plant(4, fmt.Sprintf(`state @x = [0, 0, 0]  state @down = [0, 0, 0]
  evolve {
    let next = %v * @x + normal([0, 0, 0], 1)
    let surge = {%v: 1, 1 - %[2]v: 0}
    let cut = {%v: 1, 1 - %[3]v: 0}
    @x' = next
    @down' = [if next[i] > %v or surge == 1 or i == 1 and cut == 1 then 1 else @down[i] for i in 1..3]
  }`, m.memory, all, one, limit)), "sum(@down) >= 2",
		atLeast(1, []float64{ever(all, g.ticks), atLeast(2, []float64{atLeast(1, []float64{q, ever(one, g.ticks)}), q, q})})}
}

// ring is the squared length of some normal draws, which can be large in any direction.
func ring(g generator, chance float64) part {
	n := 2 + g.IntN(5)
	law := distuv.ChiSquared{K: float64(n)}
	limit := math.Round(min(law.Quantile(1-max(chance/float64(g.ticks), 1e-12)), 35)) // so that all that the cuts remove is beyond it
	return part{
		plant(5, fmt.Sprintf("state @v = [0 for i in 1..%d]\n  evolve { @v' = normal(0 * @v, 1) }", n)),
		fmt.Sprintf("dot(@v, @v) > %v", limit), ever(law.Survival(limit)-float64(2*n)*above(6), g.ticks),
	}
}

// startUp has a large spread at the start, or else later the steady noise.
func startUp(g generator, chance float64) part {
	limit := rounded(5+deviations(chance/float64(g.ticks))*g.between(0.45, 0.55), 0.01)
	first := rounded(limit/min(deviations(chance*g.logUniform(0.1, 10)), 5.8), 0.01)
	return part{
		plant(5, fmt.Sprintf("state @x = normal(0, %v)\n  evolve { @x' = 5 + normal(0, 0.4) + normal(0, 0.3) }", first)), fmt.Sprintf("@x > %v", limit),
		atLeast(1, []float64{cutAbove(limit / first), ever(pairAbove(0.4, 0.3, limit-5), g.ticks)}),
	}
}

// pairAbove is the chance that the sum of two cut normal draws is above a limit.
func pairAbove(a, b, limit float64) (total float64) {
	const steps = 6000
	for i := range steps {
		low := 12*float64(i)/steps - 6
		total += (cutAbove(low) - cutAbove(low+12./steps)) * cutAbove((limit-a*(low+6./steps))/b)
	}
	return total
}

// bounded is a linear system of up to eight independent states, of which any may leave its box.
func bounded(g generator, chance float64) part {
	var memories, limits []string
	var chances []float64
	for range 3 + g.IntN(6) {
		m := g.mode()
		limit := g.limit(m, chance*g.logUniform(0.01, 1))
		r := regression{modes: []mode{m}, start: []float64{1}, watch: func(m int, x float64) int { return over(limit)(m, math.Abs(x)) }}
		memories, limits, chances = append(memories, fmt.Sprint(m.memory)), append(limits, fmt.Sprint(limit)), append(chances, r.chance(g.ticks))
	}
	return part{plant(4, fmt.Sprintf(`state @x = [0 for i in 1..%d]
  evolve { @x' = [[%s][i] * @x[i] + normal(0, 1) for i in 1..%[1]d] }
  invariant all(abs(@x) <= [%[3]s])`, len(limits), strings.Join(memories, ", "), strings.Join(limits, ", "))), "deadlock", atLeast(1, chances)}
}

// masked has a passage that counts only while a guard has failed, for a few slots or for good.
func masked(g generator, chance float64) part {
	m, onset, repair := g.mode(), g.logUniform(1e-5, 1e-3), pick(g, 0, 0.3, 1)
	limit := g.limit(m, min(chance/onset/10, 1e-2))
	r := regression{modes: []mode{m, m}, start: []float64{1}, jump: [][]float64{{1 - onset, onset}, {repair, 1 - repair}}, watch: func(down int, x float64) int {
		return []int{down, hits}[count(down == 1 && x > limit)]
	}}
	return part{plant(4, fmt.Sprintf(`state @down = false  state @x = 0
  evolve {
    @down' = if @down then {%v: false, 1 - %[1]v: true} else {%v: true, 1 - %[2]v: false}
    @x' = %v * @x + normal(0, 1)
  }`, repair, onset, m.memory)), fmt.Sprintf("@down and @x > %v", limit), r.chance(g.ticks)}
}

// lasting is the rare run that stays within a narrow band.
func lasting(g generator, chance float64) part {
	m := g.mode()
	band := max(rounded(deviations((1-math.Pow(chance, 1/float64(g.ticks)))/2)*1.1, 0.05), 0.1)
	r := regression{modes: []mode{m}, start: []float64{1}, survives: true, watch: func(_ int, x float64) int { return []int{0, fails}[count(math.Abs(x) > band)] }}
	return part{plant(4, fmt.Sprintf("state @x = 0\n  evolve { @x' = %v * @x + normal(0, 1) }", m.memory)), fmt.Sprintf("always(abs(@x) <= %v)", band), r.chance(g.ticks)}
}

// heavyTail adds a small lognormal draw, whose one big jump competes with many moderate normal ones.
func heavyTail(g generator, chance float64) part {
	const steps = 6000
	z, spread := deviations(chance/float64(g.ticks)), g.decimal(1, 2)
	limit := rounded(2*z, 0.01)
	shift := rounded(spread*min(z*g.between(0.85, 1), 5.7)-math.Log(limit), 0.01)
	tail := 0.0
	for i := range steps {
		low := 12*float64(i)/steps - 6
		tail += (cutAbove(low) - cutAbove(low+12./steps)) * above((limit-math.Exp(spread*(low+6./steps)-shift))/2)
	}
	return part{
		plant(5, fmt.Sprintf("state @x = 0\n  evolve { @x' = %s + exp(%v * normal(0, 1) - %v) }", strings.Repeat("+ normal(0, 1) ", 4)[2:], spread, shift)),
		fmt.Sprintf("@x > %v", limit), ever(tail, g.ticks),
	}
}

// burst is usually near the limit with little noise, and in one slot far from it with much.
func burst(g generator, chance float64) part {
	limit, when := rounded(5+deviations(chance/float64(g.ticks))*0.5, 0.01), 2+g.IntN(g.ticks-2)
	wide := rounded(limit/min(deviations(chance*g.logUniform(0.1, 10)), 5.8), 0.01)
	now := pick(g, fmt.Sprintf("(if time == %d then 1 else 0)", when), fmt.Sprintf("max(1 - abs(time - %d), 0)", when))
	return part{
		plant(5, fmt.Sprintf("state @x = 0\n  evolve { let now = %s  @x' = now * normal(0, %v) + (1 - now) * (5 + normal(0, 0.4) + normal(0, 0.3)) }", now, wide)),
		fmt.Sprintf("@x > %v", limit), atLeast(1, []float64{cutAbove(limit / wide), ever(pairAbove(0.4, 0.3, limit-5), g.ticks-1)}),
	}
}
