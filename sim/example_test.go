package sim_test

import (
	"context"
	"fmt"
	"log"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/sim"
)

// A sequential test: run until the interval is clear of the threshold 0.25.
func ExampleOptions_until() {
	model, err := calculus.Parse("coin.pccps", []byte(`
		channel heads
		system Coin = tick. {0.3: send heads. nil, 0.7: nil}`))
	if err != nil {
		log.Fatal(err)
	}
	query, err := model.Query("prob(Coin, sends(heads), ticks = 1)")
	if err != nil {
		log.Fatal(err)
	}
	result, err := sim.Estimate(context.Background(), query, sim.Options{
		Confidence: 0.999,
		Until:      func(r sim.Result) bool { return r.Lower > 0.25 || r.Upper < 0.25 },
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("above 0.25:", result.Lower > 0.25)
	// Output: above 0.25: true
}
