package metric

import (
	"context"
	"errors"
	"math"
	"testing"
	"time"

	"github.com/pccps/pccps/calculus/reach"
)

// BenchmarkStepsInAMinute reports the largest n for which dⁿ(Eng, EngHat) is known after a minute.
// The game yields each dⁿ on its way to the next, so it aims far and is stopped.
func BenchmarkStepsInAMinute(b *testing.B) {
	q := query(b, load(b, engine), "distance(Eng, EngHat, steps = 100000)")
	for b.Loop() {
		ctx, stop := context.WithCancel(b.Context())
		time.AfterFunc(time.Minute, stop)
		reached := int64(0)
		o := reach.Options{Work: math.MaxFloat32, Progress: func(done, _ int64) { reached = done }}
		if _, err := answer(ctx, q, o, (*solver).byGame); !errors.Is(err, context.Canceled) {
			b.Fatalf("the game ended before its time: %v", err)
		}
		b.ReportMetric(float64(reached), "steps")
	}
}

func BenchmarkSolve(b *testing.B) {
	model := load(b, engine)
	for _, text := range []string{
		"distance(Eng, EngHat, steps = 100)",
		"distance(EngHat, Unit(0.6, ID), ticks = 100)",
		"distance(Airplane, AirplaneHat, ticks = 100)",
	} {
		b.Run(text, func(b *testing.B) {
			for b.Loop() {
				if r := solve(b, model, text, reach.Options{}); !r.Solved {
					b.Fatal(r.Note)
				}
			}
		})
	}
}
