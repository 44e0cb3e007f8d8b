//go:build unix

package main

import (
	"fmt"
	"os"
	"strconv"
)

const (
	runs, ticks = 20_000, 10_000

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

func perTick(seconds, slots float64) string { return fmt.Sprintf("%.1f ns a tick", 1e9*seconds/slots) }

func (b *bench) againstLoop(work string, ours command, j job, loop string) {
	we, they := b.compare(ours, command{b.path(loop), strconv.Itoa(j.g), strconv.Itoa(j.runs), strconv.Itoa(j.ticks)})
	b.agree(we, b.number(they, "^"), noise)
	b.row(work, perTick(we.cpu, j.slots()), fmt.Sprintf("`%s.c`, %s", loop, perTick(they.cpu, j.slots())), we.cpu/they.cpu)
}

func (b *bench) loopRow(j job, loop string) {
	b.againstLoop(j.String(), b.estimate(j, 1), j, loop)
}

func (b *bench) engine() {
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
	fleet := job{"calculus/sample/testdata/shapes.pccps", "Fleet", "a.a.coolant", 1, runs / 8, ticks}
	eight, one := b.compare(b.estimate(fleet, 1), b.estimate(engineAt(1), 1))
	b.agree(eight, b.number(one, `"value": `), noise)
	b.row("eight engines and a monitor, g = 1", perTick(eight.cpu, fleet.slots()), "`Eng`, "+perTick(one.cpu, engineAt(1).slots()),
		eight.cpu/fleet.slots()/(one.cpu/engineAt(1).slots()))
}

func (b *bench) portable() {
	for _, row := range []struct {
		job
		loop string
	}{{engineAt(1), "engine_loop"}, {house, "house_loop"}} {
		row.runs /= 4
		ours := append(command{"env", "PCCPS_PORTABLE=1"}, b.estimate(row.job, 1)...)
		b.againstLoop(row.String()+", interpreted", ours, row.job, row.loop)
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
	if err := os.WriteFile(b.path("engine.prism"), []byte(model), 0o600); err != nil && b.err == nil {
		b.err = err
	}
	return append(command{"prism", b.path("engine.prism"), "bench/engine.props", "-prop", property, "-const", constants}, flags...)
}

func (b *bench) workers() {
	j := engineAt(1)
	j.runs *= 4
	two, one := b.compare(b.estimate(j, 2), b.estimate(j, 1))
	b.agree(two, b.number(one, `"value": `), 0)
	b.row("two workers, speed-up", seconds(two), "one worker, "+seconds(one), one.wall/two.wall)
}

func (b *bench) memory() {
	row := func(work string, c command) { b.plainRow(work, megabytes(b.run(c)), "") }
	row("memory, 20 million runs", b.estimate(job{"engine", "Eng", "coolant", 1, 20_000_000, 10}, 2))
	row("memory, `Airplane`, g = 6", b.estimate(job{"engine", "Airplane", "left.coolant", 6, runs, ticks}, 2))
	row("memory, CSV of 5 million rows", command{
		b.path("pccps"), "simulate", "engine", "Eng", "--runs", "500", "--ticks", "10000", "--workers", "2", "--csv", b.path("runs.csv"),
	})
}

func (b *bench) growth() {
	base, moreRuns, moreTicks := engineAt(1), engineAt(1), engineAt(1)
	moreRuns.runs, moreTicks.ticks = 10*runs, 10*ticks
	for i, larger := range []job{moreRuns, moreTicks} {
		large, small := b.compare(b.estimate(larger, 1), b.estimate(base, 1))
		b.row("10 times the "+[]string{"runs", "ticks"}[i], fmt.Sprintf("%.2f s", large.cpu), fmt.Sprintf("%.2f s", small.cpu), large.cpu/small.cpu)
	}
}
