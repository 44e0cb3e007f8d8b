//go:build unix

package main

import (
	"fmt"
	"os"
	"strconv"
)

const (
	runs, ticks = 50_000, 10_000

	vectorLoop = "engine_simd"

	// noise is how far two estimates of one mean may differ. It is many standard errors of any here.
	noise = 0.005
)

// A job is a mean reward to estimate.
type job struct {
	model, system, reward string
	g, runs, ticks        int
}

func engineAt(g int) job { return job{"engine", "Eng", "coolant", g, runs, ticks} }

func (j job) String() string { return fmt.Sprintf("`%s`, g = %d", j.system, j.g) }

func (j job) slots() float64 { return float64(j.runs) * float64(j.ticks) }

func (b *bench) estimate(j job, workers int) command {
	return command{
		b.path("pccps"), "estimate", j.model, fmt.Sprintf("mean(%s, %s, ticks = %d)", j.system, j.reward, j.ticks),
		"--set", fmt.Sprint("g=", j.g), "--runs", strconv.Itoa(j.runs), "--workers", strconv.Itoa(workers), "--json",
	}
}

func perTick(seconds, slots float64) string { return fmt.Sprintf("%.2f ns a tick", 1e9*seconds/slots) }

func (b *bench) againstLoop(work string, ours command, j job, loop string) {
	we, they := b.compare(ours, command{b.path(loop), strconv.Itoa(j.g), strconv.Itoa(j.runs), strconv.Itoa(j.ticks)})
	b.agree(we, b.number(they, "^"), noise)
	b.row(work, perTick(we.cpu, j.slots()), fmt.Sprintf("`%s.c`, %s", loop, perTick(they.cpu, j.slots())), we.cpu/they.cpu)
}

func (b *bench) loopRow(j job, loop string) {
	b.againstLoop(j.String(), b.estimate(j, 1), j, loop)
}

func (b *bench) engine() {
	long := engineAt(1)
	long.runs = 1 << 17 // whole vectors
	we, they := b.compare(b.estimate(long, 1), command{b.path(vectorLoop), strconv.Itoa(long.runs), strconv.Itoa(long.ticks)})
	b.agree(we, b.number(they, "mean coolant "), noise)
	b.row(long.String(), perTick(we.cpu, long.slots()), "`engine_simd.c`, "+perTick(they.cpu, long.slots()), we.cpu/they.cpu)
	b.loopRow(engineAt(1), "engine_loop")
	b.loopRow(engineAt(6), "engine_loop")
	for _, g := range []int{1, 6} {
		plane := job{"engine", "Airplane", "left.coolant + right.coolant", g, runs, ticks}
		two, one := b.compare(b.estimate(plane, 1), b.estimate(engineAt(g), 1))
		b.agree(two, 2*b.number(one, `"value": `), noise)
		b.row(plane.String(), perTick(two.cpu, plane.slots()), "`Eng`, "+perTick(one.cpu, plane.slots()), two.cpu/one.cpu)
	}
}

var house = job{"rooms", "House(2)", "energy", 3, runs / 2, ticks}

func (b *bench) models() {
	b.loopRow(house, "house_loop")
	b.loopRow(job{"bench/tanks.pccps", "Regulated", "pumping", 3, runs / 4, ticks}, "tanks_loop")
}

// fleets times engines that all warn one monitor.
func (b *bench) fleets() {
	alone := engineAt(1)
	for _, n := range []int{8, 64, 500} {
		reward := fmt.Sprintf("sum([unit[i].coolant for i in 1..%d])", n)
		fleet := job{"bench/fleet.pccps", fmt.Sprintf("Squadron(%d, 1)", n), reward, 1, 8 * runs / n, ticks}
		many, one := b.compare(b.estimate(fleet, 1), b.estimate(alone, 1))
		b.agree(many, float64(n)*b.number(one, `"value": `), noise)
		slots := float64(n) * fleet.slots()
		b.row(fmt.Sprintf("one engine among %d", n), perTick(many.cpu, slots), "`Eng`, "+perTick(one.cpu, alone.slots()), many.cpu/slots/(one.cpu/alone.slots()))
	}
}

func (b *bench) simulate(runs, workers int) command {
	return command{
		b.path("pccps"), "simulate", "engine", "Eng", "--runs", strconv.Itoa(runs), "--ticks", strconv.Itoa(ticks),
		"--workers", strconv.Itoa(workers), "--csv", b.path("runs.csv"),
	}
}

func (b *bench) csv() {
	const csvRuns = 300
	j := engineAt(1)
	we, they := b.compare(b.simulate(csvRuns, 1), command{b.path("engine_loop"), "1", strconv.Itoa(j.runs), strconv.Itoa(j.ticks)})
	perRow := we.cpu / (csvRuns * (ticks + 1))
	b.row("a row of `simulate --csv`", fmt.Sprintf("%.0f ns", 1e9*perRow), "`engine_loop.c`, "+perTick(they.cpu, j.slots()), perRow/(they.cpu/j.slots()))
}

func (b *bench) portable() {
	for _, row := range []struct {
		job
		loop string
	}{{engineAt(1), "engine_loop"}, {house, "house_loop"}} {
		row.runs /= 4
		b.againstLoop(row.String()+", interpreted", interpreted(b.estimate(row.job, 1)), row.job, row.loop)
	}
}

// peers uses the elapsed times that Octave and PRISM report themselves, which leave out their start.
func (b *bench) peers() {
	j := engineAt(1)
	we := b.run(b.estimate(j, 1))
	row := func(peer string, seconds, slots float64) {
		b.row(j.String()+", speed-up", perTick(we.cpu, j.slots()), peer+", "+perTick(seconds, slots), seconds/slots/(we.cpu/j.slots()))
	}
	if b.installed("octave-cli", j.String()) {
		they := b.run(command{"octave-cli", "-q", "--path", "bench", "--eval", "coolant_vec(10000, 10000, 1.0, 1)"})
		b.agree(we, b.number(they, "coolant="), noise)
		row("Octave", b.number(they, `warnings=\d+ `), 1e8)
	}
	if b.installed("prism", j.String()) {
		they := b.run(b.prism("1", "9", "coolant", "PW=10,T=10000", "-sim", "-simsamples", "1000", "-simpathlen", "50000"))
		b.agree(we, b.number(they, "Result: "), noise)
		row("PRISM", b.number(they, `iterations in `), 1e7)
	}
}

// prism writes the engine as a PRISM model, with its uniform draw split into the given factors.
func (b *bench) prism(g, factors, property, constants string, flags ...string) command {
	model := b.run(command{"python3", "bench/gen_engine.py", g, factors}).output
	b.fail(os.WriteFile(b.path("engine.prism"), []byte(model), 0o600))
	return append(command{"prism", b.path("engine.prism"), "bench/engine.props", "-prop", property, "-const", constants}, flags...)
}

func (b *bench) workers() {
	j := engineAt(1)
	j.runs *= 8
	two, one := b.compare(b.estimate(j, 2), b.estimate(j, 1))
	b.agree(two, b.number(one, `"value": `), 0)
	b.row("two workers, speed-up", seconds(two), "one worker, "+seconds(one), one.wall/two.wall)
}

func (b *bench) memory() {
	row := func(work string, c command) { b.plainRow(work, megabytes(b.run(c)), "") }
	row("memory, 20 million runs", b.estimate(job{"engine", "Eng", "coolant", 1, 20_000_000, 10}, 2))
	row("memory, `Airplane`, g = 6", b.estimate(job{"engine", "Airplane", "left.coolant", 6, runs, ticks}, 2))
	row("memory, CSV of 5 million rows", b.simulate(500, 2))
}

func (b *bench) growth() {
	base, moreRuns, moreTicks := engineAt(1), engineAt(1), engineAt(1)
	moreRuns.runs, moreTicks.ticks = 10*runs, 10*ticks
	for i, larger := range []job{moreRuns, moreTicks} {
		large, small := b.compare(b.estimate(larger, 1), b.estimate(base, 1))
		b.row("10 times the "+[]string{"runs", "ticks"}[i], fmt.Sprintf("%.2f s", large.cpu), fmt.Sprintf("%.2f s", small.cpu), large.cpu/small.cpu)
	}
}
