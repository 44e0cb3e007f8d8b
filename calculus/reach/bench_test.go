package reach

import (
	"fmt"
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

// BenchmarkWidths gives the time to 16, 4 and 1 times the width at which each benchmark is usually compared, and to half of that.
func BenchmarkWidths(b *testing.B) {
	for _, c := range benchmarks {
		q := c.ask(b)
		for _, width := range []float64{16 * c.width, 4 * c.width, c.width, c.width / 2} {
			if width >= 1 {
				continue
			}
			b.Run(fmt.Sprintf("%s/%s/width=%g", c.model, q.Kind, width), func(b *testing.B) {
				for b.Loop() {
					r, err := Solve(b.Context(), q, Options{Width: width})
					if err != nil || !r.Sufficient || r.Lower > c.want+c.doubt || r.Upper < c.want-c.doubt {
						b.Fatalf("got %+v and %v, want %v", r, err, c.want)
					}
					b.ReportMetric(r.Upper-r.Lower, "width")
					b.ReportMetric(float64(r.States), "cells")
				}
			})
		}
	}
}

// BenchmarkPlants gives the time to a width on plants with other noise, guards and controllers than the published ones have.
func BenchmarkPlants(b *testing.B) {
	for _, c := range []benchmark{
		{query: "prob(VanDerPol, deadlock, ticks = 40)", width: 0.02},
		{query: "prob(Upright, deadlock, ticks = 20)", width: 0.02},
		{query: "mean(Upright, error, ticks = 20)", width: 0.02},
		{query: "prob(Robot, home == 1, ticks = 10)", width: 0.05},
		{query: "prob(Filling, deadlock, ticks = 30)", width: 0.02},
		{query: "prob(Ecology, deadlock, ticks = 15)", width: 0.05},
		{query: "prob(Sliding, deadlock, ticks = 20)", width: 0.02},
		{query: "prob(Gusty, deadlock, ticks = 20)", width: 0.02},
		{query: "prob(Shared, deadlock, ticks = 20)", width: 0.02},
		{query: "pmax(Pushed, abs(x) < 0.1 and abs(v) < 0.1, ticks = 12)", width: 0.02},
		{query: "prob(Heating, eventually(always(abs(warmth - 20) < 0.4, to = 4), to = 10), ticks = 20)", width: 0.02},
		{query: "prob(Flat, left.warmth - right.warmth > 1.5, ticks = 20)", width: 0.02},
		{query: "prob(Lossy, total(energy) > 22, ticks = 20)", width: 0.02},
		{query: "prob(Reacting, deadlock, ticks = 20)", width: 0.02},
		{query: "prob(Lorenz, x > 6, ticks = 12)", width: 0.05},
	} {
		c.model = "plants"
		q := c.ask(b)
		b.Run(fmt.Sprintf("%s/%s/width=%g", q.System, q.Kind, c.width), func(b *testing.B) {
			for b.Loop() {
				r, err := Solve(b.Context(), q, Options{Width: c.width, Work: 60})
				if err != nil {
					b.Fatal(err)
				}
				b.ReportMetric(r.Upper-r.Lower, "width")
			}
		})
	}
}
