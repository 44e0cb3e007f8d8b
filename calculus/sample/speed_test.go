package sample

import (
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/pccps/pccps/calculus"
)

// A benchmark is a query with the objective of its runs.
type benchmark struct {
	name    string
	x       *calculus.Objective
	horizon int
}

func newBenchmark(t testing.TB, name, path, query string) benchmark {
	t.Helper()
	m, err := calculus.Load(path)
	if err != nil {
		t.Fatal(err)
	}
	q, err := m.Query(query)
	if err != nil {
		t.Fatal(err)
	}
	r, err := q.Reduce(q.Ticks)
	if err != nil {
		t.Fatal(err)
	}
	if q.Ticks == calculus.Unbounded {
		q.Ticks = 10_000
	}
	return benchmark{name, r.X, q.Ticks}
}

// benchmarks returns the models of the folder bench, each with the first query in its header, and perhaps some engines.
func benchmarks(t testing.TB, engines bool) (list []benchmark) {
	t.Helper()
	paths, _ := filepath.Glob("../../bench/*/*.pccps")
	for _, path := range paths {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		query := regexp.MustCompile(`(?m)^//\s+((?:prob|mean)\(Fixed.*)$`).FindSubmatch(text)[1]
		list = append(list, newBenchmark(t, strings.TrimSuffix(filepath.Base(path), ".pccps"), path, string(query)))
	}
	if !engines {
		return list
	}
	const fleet = "../../bench/fleet.pccps"
	return append(list,
		newBenchmark(t, "engine", fleet, "mean(Eng, coolant, ticks = 1000)"),
		newBenchmark(t, "airplane", fleet, "mean(Airplane, left.coolant, ticks = 1000)"),
		newBenchmark(t, "monitor", fleet, "prob(Eng, always(not writes(cool, on) or eventually(writes(cool, off), to = 7)), ticks = 1000)"),
		newBenchmark(t, "fleet64", fleet, "mean(Squadron(64, 1), sum([unit[i].coolant for i in 1..64]), ticks = 1000)"),
		newBenchmark(t, "warning64", fleet, "mean(Squadron(64, 0.55), sum([unit[i].coolant for i in 1..64]), ticks = 1000)"),
		newBenchmark(t, "fleet500", fleet, "mean(Squadron(500, 1), sum([unit[i].coolant for i in 1..500]), ticks = 1000)"))
}

// BenchmarkRuns also gives the best time of a run, which other work on the machine disturbs least.
func BenchmarkRuns(b *testing.B) {
	for _, each := range benchmarks(b, true) {
		b.Run(each.name, func(b *testing.B) {
			p, err := Prepare(b.Context(), Question{Objective: each.x})
			if err != nil {
				b.Fatal(err)
			}
			batch, best, count := p.NewBatch(), math.Inf(1), p.tiers[0].translated.Lanes
			if each.horizon != 1000 {
				count = 2048
			}
			source := seeded(1)
			for b.Loop() {
				began := time.Now()
				if _, err := batch.Run(b.Context(), Runs{Source: source, Count: count, Horizons: []int{each.horizon}}); err != nil {
					b.Fatal(err)
				}
				best = min(best, float64(time.Since(began))/float64(count))
			}
			b.ReportMetric(best, "best-ns/run")
		})
	}
}

func BenchmarkPrepare(b *testing.B) {
	for _, each := range benchmarks(b, true) {
		b.Run(each.name, func(b *testing.B) {
			for b.Loop() {
				if _, err := Prepare(b.Context(), Question{Objective: each.x}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
