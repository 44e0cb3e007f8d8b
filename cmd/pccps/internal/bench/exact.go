//go:build unix

package main

import "fmt"

const (
	warning  = "prob(EngHat, sends(warning), ticks = 1000)"
	distance = "distance(Eng, EngHat, ticks = 1000)"

	// finestDistance is from engine_exact 6 0.7 1000, which takes too long to run each time.
	finestDistance = 3.057781348440e-11

	rounding = 1e-9
)

func (b *bench) solve(query string, g int) command {
	return command{b.path("pccps"), "exact", "engine", query, "--set", fmt.Sprint("g=", g), "--no-grid-check", "--json"}
}

func seconds(c cost) string { return fmt.Sprintf("%.3g s (%.3g s of CPU)", c.wall, c.cpu) }

func megabytes(c cost) string { return fmt.Sprintf("%.0f MB", c.megabytes) }

// exact compares elapsed times, since the analyzer uses every core.
func (b *bench) exact() {
	const work = "exact warning probability, g = 4"
	we, they := b.compare(b.solve(warning, 4), command{b.path("engine_exact"), "4", "0.7", "1000"})
	b.agree(we, b.number(they, "ticks=1000 "), rounding)
	b.row(work, seconds(we), "`engine_exact.c`, "+seconds(they), we.wall/they.wall)
	b.row("its memory", megabytes(we), "`engine_exact.c`, "+megabytes(they), we.megabytes/they.megabytes)
	if b.installed("prism", work) {
		they = b.run(b.prism("4", "9,7,127", "warn", "PW=7,T=1000", "-explicit", "-javamaxmem", "8g"))
		b.agree(we, b.number(they, "Result: "), 1000*rounding)
		b.row(work+", speed-up", seconds(we), "PRISM, "+seconds(they)+", "+megabytes(they), they.wall/we.wall)
	}
	alone := func(g int) cost { return b.run(append(b.solve(warning, g), "--workers", "1")) }
	finer, shared := alone(5), b.run(b.solve(warning, 5))
	b.row("the same at g = 5, speed-up of all cores", seconds(shared), "one worker, "+seconds(finer), finer.wall/shared.wall)
	b.gridGrowth(5, finer, alone(4))
	if !b.finest {
		return
	}
	finest := b.run(b.solve(distance, 6))
	b.agree(finest, finestDistance, rounding)
	b.plainRow("exact distance, g = 6", seconds(finest)+", "+megabytes(finest), "")
	b.gridGrowth(6, alone(6), finer)
}

// gridGrowth takes runs of one worker, since only the finer grids are shared among cores.
func (b *bench) gridGrowth(g int, fine, coarse cost) {
	work := fmt.Sprintf("10 times the grid (g = %d), ", g)
	b.row(work+"time", seconds(fine), seconds(coarse), fine.cpu/coarse.cpu)
	b.row(work+"memory", megabytes(fine), megabytes(coarse), fine.megabytes/coarse.megabytes)
}
