package main

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"
)

var kinds = []kind{
	{"a sum of draws, or a fault", orFault(sumOfDraws)},
	{"a narrow window, or a fault", orFault(window)},
	{"a first passage, or a fault", orFault(passage)},
	{"k out of n plants, or a fault", orFault(outOf)},
	{"a linear system at one time, or a fault", orFault(linearAtTime)},
	{"a linear system at any time, or a fault", orFault(linearPassage)},
	{"a controller's alarm, or a fault", orFault(controlled)},
	{"a mode that changes the dynamics", orFault(regime)},
	{"a fault that raises the noise", orFault(degraded)},
	{"a count of faults, or a passage", either(2, faultCount, passage)},
	{"two to four ways of any of these kinds", either(4, fault, sumOfDraws, window, passage, linearAtTime, controlled, regime, faultCount)},
	{"a temporal formula or a total", temporal},
	{"two ways that must both happen", both(fault, sumOfDraws, window, passage, controlled)},
	{"k out of n plants that tell a voter", orFault(voted)},
	{"two out of three with common causes", commonCause},
	{"a length of several draws, or a fault", orFault(ring)},
	{"a start-up peak or steady noise", startUp},
	{"any of up to eight states leaves a box", bounded},
	{"a passage while a guard is down", orFault(masked)},
	{"a run that stays in a narrow band", lasting},
	{"a draw with a heavy tail among light ones", heavyTail},
	{"a burst of noise at a fixed time", burst},
}

func fault(g generator, chance float64) part {
	p := twoDigits(chance / float64(g.ticks))
	switch g.IntN(3) {
	case 0:
		return part{fmt.Sprintf("channel @trip\nprocess @W = tick. {1 - %v: @W, %v: send @trip. nil}\nsystem @S = @W\n", p, p), "sends(@trip)", ever(p, g.ticks)}
	case 1:
		if faces := math.Round(1 / p); faces < 1e13 {
			return part{plant(0, fmt.Sprintf("state @broken = false\n  evolve { @broken' = @broken or uniform(1, %.0f) == 7 }", faces)), "@broken", ever(1/faces, g.ticks)}
		}
	}
	return part{plant(0, fmt.Sprintf("state @broken = false\n  evolve { @broken' = {%v: true, 1 - %v: @broken} }", p, p)), "@broken", ever(p, g.ticks)}
}

// draw returns a draw on a grid of hundredths, with its law from its lowest value on.
func (g generator) draw(family int) (text string, law []float64, lowest int) {
	counts := func(mass func(float64) float64, most int) {
		law = make([]float64, 100*most+1)
		for k := range most + 1 {
			law[100*k] = mass(float64(k))
		}
	}
	switch size := pick(g, 0.5, 1, 1, 1.5); family {
	case 0:
		for k := -600 * size; k <= 600*size; k++ {
			law = append(law, cutAbove((math.Abs(k)-0.5)/(100*size))-cutAbove((math.Abs(k)+0.5)/(100*size)))
		}
		return fmt.Sprintf("normal(0, %v)", size), law, int(-600 * size)
	case 1:
		return fmt.Sprintf("uniform(0, %v)", 2*size), slices.Repeat([]float64{1 / (200*size + 1)}, int(200*size)+1), 0
	case 2:
		for k := 0.0; k < 2000*size; k++ {
			law = append(law, math.Exp(-max(k-0.5, 0)/(50*size))-math.Exp(-(k+0.5)/(50*size)))
		}
		return fmt.Sprintf("exponential(%v)", size/2), law, 0
	case 3:
		counts(distuv.Poisson{Lambda: size}.Prob, 22)
		return fmt.Sprintf("poisson(%v)", size), law, 0
	default:
		counts(distuv.Binomial{N: 8, P: size / 5}.Prob, 8)
		return fmt.Sprintf("binomial(8, %v)", size/5), law, 0
	}
}

func sumOfDraws(g generator, chance float64) part {
	var texts []string
	law, lowest, family := []float64{1}, 0, g.IntN(6)
	for range 3 + g.IntN(6) {
		own := family
		if family > 2 {
			own = g.IntN(5)
		}
		text, next, low := g.draw(own)
		texts, law, lowest = append(texts, text), convolve(law, next), lowest+low
	}
	limit, tail := len(law)-1, 0.0
	for ; tail < chance/float64(g.ticks); limit-- {
		tail += law[limit]
	}
	return part{
		plant(2, "state @load = 0\n  evolve { @load' = "+strings.Join(texts, " + ")+" }"),
		fmt.Sprintf("@load > %v", float64(limit+lowest)/100), ever(tail, g.ticks),
	}
}

func window(g generator, chance float64) part {
	var states, steps, conditions []string
	n, each := 2+g.IntN(3), 1.0
	for i := range n {
		share := math.Pow(chance/float64(g.ticks), 1/float64(n)) * g.between(0.5, 2)
		step, centre := "uniform(0, 1000)", math.Round(g.between(100, 900))
		half := max(rounded(500*share, 1e-5), 2e-5)
		inside := (2e6*half - 1) / (1e9 + 1)
		if g.IntN(2) == 0 {
			step, centre = "normal(500, 100)", math.Round(g.between(300, 700))
			inside = cutAbove((centre-half+5e-7-500)/100) - cutAbove((centre+half-5e-7-500)/100)
		}
		states, steps, each = append(states, fmt.Sprintf("state @x%d = 0", i)), append(steps, fmt.Sprintf("@x%d' = %s", i, step)), each*inside
		conditions = append(conditions, pick(g,
			fmt.Sprintf("abs(@x%d - %v) < %.5f", i, centre, half), fmt.Sprintf("@x%d > %.5f and @x%[1]d < %.5[3]f", i, centre-half, centre+half)))
	}
	return part{plant(6, strings.Join(states, " ")+"\n  evolve { "+strings.Join(steps, "  ")+" }"), strings.Join(conditions, " and "), ever(each, g.ticks)}
}

// limit returns about what an autoregression gets above with the given chance.
func (g generator) limit(m mode, chance float64) float64 {
	sd := m.sd * math.Sqrt((1-math.Pow(m.memory, 2*float64(g.ticks)))/(1-m.memory*m.memory))
	return rounded(min(m.drift/(1-m.memory)+sd*deviations(2*chance/float64(g.ticks)), extent-0.5), 0.05)
}

func (g generator) mode() mode { return mode{memory: g.decimal(0.5, 0.9), sd: 1} }

func passage(g generator, chance float64) part {
	m := g.mode()
	limit := g.limit(m, chance)
	declarations := plant(4, fmt.Sprintf("state @x = 0\n  evolve { @x' = %v * @x + normal(0, 1) }", m.memory))
	if g.IntN(2) == 0 {
		return part{declarations, fmt.Sprintf("@x > %v", limit), m.passage(limit, g.ticks)}
	}
	both := regression{modes: []mode{m}, start: []float64{1}, watch: func(m int, x float64) int { return over(limit)(m, math.Abs(x)) }}
	return part{declarations, fmt.Sprintf(pick(g, "abs(@x) > %v", "@x * @x > %v^2"), limit), both.chance(g.ticks)}
}

// latched is a plant that fails for good, in one of several spellings.
func latched(g generator, m mode, limit float64, spelling int) part {
	step := fmt.Sprintf("state @x = 0\n  evolve { let next = %v * @x + normal(0, 1)  @x' = next  ", m.memory)
	texts := [][2]string{
		{"state @failed = false  " + step + "@failed' = @failed or next > %v }", "@failed"},
		{"state @failed = 0  " + step + "@failed' = if next > %v then 1 else @failed }", "@failed == 1"},
		{"state @worst = 0  " + step + "@worst' = max(@worst, next) }", "@worst > %v"},
	}[spelling]
	fill := strings.NewReplacer("%v", fmt.Sprint(limit)).Replace
	return part{plant(4, fill(texts[0])), fill(texts[1]), m.passage(limit, g.ticks)}
}

func outOf(g generator, chance float64) part {
	n := 2 + g.IntN(5)
	k, spelling, alike := 2+g.IntN(min(n, 4)-1), g.IntN(3), g.IntN(2) == 0
	parts := make([]part, n)
	for i := range parts {
		if m := g.mode(); i == 0 || !alike {
			parts[i] = latched(g, m, g.limit(m, math.Pow(chance, 1/float64(k))*g.between(0.3, 1)), spelling)
		} else {
			parts[i] = parts[0]
		}
	}
	declarations, events, chances := join(parts)
	event := fmt.Sprintf("(if %s then 1 else 0) >= %d", strings.Join(events, " then 1 else 0) + (if "), k)
	if k == n {
		event = strings.Join(events, " and ")
	}
	return part{declarations, event, atLeast(k, chances)}
}

// linear returns a plant x' = Ax + noise, whose first items are given.
func linear(a [][]float64, noises []string, items, steps string) string {
	for i, row := range a {
		items += fmt.Sprintf("  state @x%d = 0", i)
		steps += fmt.Sprintf("\n    @x%d' = %s + %s", i, sum(row, func(j int) string { return fmt.Sprint("@x", j) }), noises[i])
	}
	return plant(6, items+"\n  evolve { "+steps+"\n  }")
}

// stable returns a cascade, a ring or a full matrix, whose rows add up to less than 1.
func (g generator) stable(n int) [][]float64 {
	a, shape := make([][]float64, n), g.IntN(3)
	for i := range a {
		a[i] = make([]float64, n)
		for j := range a[i] {
			switch {
			case i == j:
				a[i][j] = g.decimal(0.45, 0.6)
			case shape == 0 && j == i-1:
				a[i][j] = g.decimal(0.25, 0.4)
			case shape == 1 && (j+1)%n == i:
				a[i][j] = g.decimal(0.25, 0.39) * pick(g, 1., -1)
			case shape == 2:
				a[i][j] = g.decimal(-0.4/float64(n-1), 0.8/float64(n-1))
			}
		}
	}
	return a
}

func linearAtTime(g generator, chance float64) part {
	n, uniform := 2+g.IntN(7), g.IntN(4) == 0
	a, output, noises, sizes := g.stable(n), make([]float64, n), make([]string, n), make([]float64, n)
	output[n-1] = 1
	for i := range n {
		sizes[i] = pick(g, 0.5, 1, 1)
		if noises[i] = fmt.Sprintf("normal(0, %v)", sizes[i]); uniform {
			noises[i] = fmt.Sprintf("uniform(-%v, %[1]v)", sizes[i])
		}
		if i < n-1 && g.IntN(3) == 0 {
			output[i] = g.decimal(-1, 1)
		}
	}
	var weights []float64
	time, most := min(g.ticks, 20+g.IntN(20)), 0.0
	for row, lag := output, 0; lag < time; row, lag = transposed(a, row), lag+1 {
		for i, w := range row {
			weights, most = append(weights, w*sizes[i]), most+math.Abs(w*sizes[i])
		}
	}
	limit := norm(weights) * min(deviations(chance), 6)
	if uniform {
		limit = min(limit/math.Sqrt(3), 0.8*most)
	}
	limit = rounded(limit, 0.01)
	event := fmt.Sprintf("@t == %d and %s > %v", time, sum(output, func(i int) string { return fmt.Sprint("@x", i) }), limit)
	return part{linear(a, noises, "state @t = 0", "@t' = @t + 1"), event, weightedTail(weights, uniform, limit)}
}

// transposed returns row·a.
func transposed(a [][]float64, row []float64) []float64 {
	result := make([]float64, len(row))
	for i, x := range row {
		for j := range result {
			result[j] += x * a[i][j]
		}
	}
	return result
}

// linearPassage has a full matrix with an eigenvector on the left, along which the state is an autoregression.
func linearPassage(g generator, chance float64) part {
	n := 3 + g.IntN(6)
	m, a, output := g.mode(), g.stable(n), make([]float64, n)
	for i := range output {
		output[i] = pick(g, 1, 1, -1, 0.5, -0.5)
	}
	output[0], output[1], output[2] = 1, 1, -1
	for j := range n { // the first row makes output·a = memory·output
		a[0][j] = 0
		a[0][j] = rounded(m.memory*output[j]-transposed(a, output)[j], 1e-4)
	}
	limit := g.limit(m, chance)
	m.uncut = true
	event := fmt.Sprintf("%s > %.6f", sum(output, func(i int) string { return fmt.Sprint("@x", i) }), limit*norm(output))
	return part{linear(a, slices.Repeat([]string{"normal(0, 1)"}, n), "", ""), event, m.passage(limit, g.ticks)}
}

// controlled is an unstable plant that a controller holds through a noisy sensor, and watches through a true one.
func controlled(g generator, chance float64) part {
	m := mode{memory: g.decimal(0.5, 0.7), uncut: true}
	gain := rounded(1.1-m.memory, 0.01)
	m.sd = math.Hypot(0.7, gain*1.2)
	limit := g.limit(m, chance)
	// No reading is noisy in slot 0, so the first step has the plant's noise alone.
	r := regression{modes: []mode{{sd: 0.7}, m}, start: []float64{1}, watch: func(_ int, x float64) int { return over(limit)(1, x) }}
	return part{fmt.Sprintf(`channel @alarm
plant @P {
  granularity 5
  state @x = 0  sensor @y = 0  sensor @gauge = 0  actuator @u = 0
  evolve { @x' = 1.1 * @x + @u + normal(0, 0.7) }
  measure { @y' = @x + normal(0, 1.2)  @gauge' = @x }
}
process @C = read @gauge(v). if v > %v then send @alarm. nil else read @y(w). write @u(-%v * w). tick. @C
system @S = @P with @C
`, limit, gain), "sends(@alarm)", r.chance(g.ticks)}
}

// regime has a second mode, chosen once, in which the event is far likelier: a resonance, or less drift and more noise.
func regime(g generator, chance float64) part {
	usual, other := mode{memory: 0.7, sd: 1}, mode{memory: g.decimal(0.8, 0.9), sd: 1}
	half := g.logUniform(0.002, 5)
	if g.IntN(2) == 0 {
		usual, other, half = mode{memory: 0.5, drift: 3, sd: 0.6}, mode{memory: 0.5, drift: 0, sd: 1.6}, g.logUniform(1, 30)
	}
	share := (2e4*half - 1) / (1e6 + 1)
	limit := g.limit(other, min(chance/share, 1e-3))
	r := regression{modes: []mode{usual, other}, start: []float64{1 - share, share}, watch: over(limit)}
	return part{plant(4, fmt.Sprintf(`state @speed = uniform(10, 110)  state @x = 0
  evolve {
    let tuned = abs(@speed - 47) < %v
    @x' = (if tuned then %v else %v) * @x + (if tuned then %v else %v) + normal(0, if tuned then %v else %v)
  }`, half, other.memory, usual.memory, other.drift, usual.drift, other.sd, usual.sd)), fmt.Sprintf("@x > %v", limit), r.chance(g.ticks)}
}

// degraded has a fault, for good or for a while, that raises the noise.
func degraded(g generator, chance float64) part {
	usual := mode{memory: g.decimal(0.4, 0.8), sd: 0.8}
	worse := mode{memory: usual.memory, sd: g.decimal(1.05, 1.5)}
	onset, repair := g.logUniform(1e-6, 1e-2), pick(g, 0, 0, 0.2, 0.9)
	limit := g.limit(worse, min(chance/ever(onset, g.ticks), 1e-3))
	r := regression{modes: []mode{usual, worse}, start: []float64{1}, jump: [][]float64{{1 - onset, onset}, {repair, 1 - repair}}, watch: over(limit)}
	return part{plant(4, fmt.Sprintf(`state @worn = false  state @x = 0
  evolve {
    let worn = if @worn then {%v: false, 1 - %[1]v: true} else {%v: true, 1 - %[2]v: false}
    @worn' = worn
    @x' = %v * @x + normal(0, if worn then %v else %v)
  }`, repair, onset, usual.memory, worse.sd, usual.sd)), fmt.Sprintf("@x > %v", limit), r.chance(g.ticks)}
}

func faultCount(g generator, chance float64) part {
	k := 2 + g.IntN(4)
	p := twoDigits(math.Pow(chance*math.Gamma(float64(k+1)), 1/float64(k)) / float64(g.ticks))
	return part{
		plant(0, fmt.Sprintf("state @faults = 0\n  evolve { @faults' = @faults + {%v: 1, 1 - %[1]v: 0} }", p)),
		fmt.Sprintf("@faults >= %d", k), atLeast(k, slices.Repeat([]float64{p}, g.ticks)),
	}
}

func temporal(g generator, chance float64) part {
	m := g.mode()
	declarations := plant(4, fmt.Sprintf("state @x = 0\n  evolve { @x' = %v * @x + normal(0, 1) }", m.memory))
	switch g.IntN(3) {
	case 0:
		n, limit := 2+g.IntN(5), rounded(0.8*g.limit(m, chance), 0.05)
		r := regression{modes: slices.Repeat([]mode{m}, n), start: []float64{1}, watch: func(run int, x float64) int {
			return []int{0, run + 1, hits}[count(x > limit, x > limit && run == n-1)]
		}}
		event := fmt.Sprintf("eventually(always(@x > %v, to = %d), to = %d)", limit, n-1, g.ticks-n+1)
		return part{declarations, event, r.chance(g.ticks)}
	case 1:
		limit := g.limit(m, math.Sqrt(chance))
		r := regression{modes: []mode{m, m}, start: []float64{1}, watch: func(stage int, x float64) int {
			return []int{0, 1, hits}[stage+count(stage == 0 && x > limit, stage == 1 && x < -limit)]
		}}
		return part{declarations, fmt.Sprintf("eventually(@x > %v and eventually(@x < -%[1]v))", limit), r.chance(g.ticks)}
	}
	var weights []float64
	for lag := 1; lag < g.ticks; lag++ {
		weights = append(weights, (1-math.Pow(m.memory, float64(lag)))/(1-m.memory))
	}
	limit := math.Round(norm(weights) * deviations(chance))
	return part{declarations, fmt.Sprintf("total(@x) > %v", limit), weightedTail(weights, false, limit)}
}

func count(truths ...bool) (n int) {
	for _, truth := range truths {
		if truth {
			n++
		}
	}
	return n
}
