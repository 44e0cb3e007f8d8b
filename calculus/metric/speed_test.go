package metric

import (
	"testing"

	"github.com/pccps/pccps/calculus/reach"
)

func BenchmarkSolve(b *testing.B) {
	for _, c := range []struct{ path, text string }{
		{rooms, "distance(House(2), House(2.2), ticks = 20)"},
		{engine, "distance(Eng, EngHat, steps = 3000)"},
		{engine, "distance(EngHat, Unit(0.6, ID), ticks = 100)"},
		{engine, "distance(Airplane, AirplaneHat, ticks = 100)"},
	} {
		b.Run(c.text, func(b *testing.B) {
			for model := load(b, c.path); b.Loop(); {
				if r := solve(b, model, c.text, reach.Options{}); !r.Solved {
					b.Fatal(r.Note)
				}
			}
		})
	}
}
