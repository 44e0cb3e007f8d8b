package reach

import (
	"testing"

	"github.com/pccps/pccps/calculus"
)

func BenchmarkSolve(b *testing.B) {
	engine, rooms, forms := load(b, "engine"), load(b, "rooms", calculus.Setting{Name: "g", Value: "2"}), parse(b, closedForms)
	for _, c := range []struct {
		name  string
		model *calculus.Model
		query string
	}{
		{"engine", engine, "saving(Eng, EngTilde, coolant, ticks = 10000)"},
		{"airplane", engine, "pmax(AirplaneHat, sends(failure) or sends(alarm), ticks = 100)"},
		{"airplane-1000", engine, "prob(AirplaneHat, sends(failure) or sends(alarm), ticks = 1000)"},
		{"rooms-g2", rooms, "prob(House(2), sends(cold), ticks = 50)"},
		{"slow-chain", forms, "prob(Slow(3000), sends(a))"},
		{"billion-ticks", engine, "mean(Eng, coolant, ticks = 1e9)"},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				b.ReportMetric(float64(solve(b, c.model, c.query).States), "states")
			}
		})
	}
}
