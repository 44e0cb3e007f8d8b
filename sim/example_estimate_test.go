package sim_test

import (
	"context"
	"fmt"
	"log"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/sim"
)

func ExampleEstimate() {
	model, err := calculus.Parse("coin", []byte("channel heads system Coin = tick. {0.25: send heads. nil, 0.75: nil}"))
	if err != nil {
		log.Fatal(err)
	}
	query, err := model.Query("prob(Coin, sends(heads), ticks = 1)")
	if err != nil {
		log.Fatal(err)
	}
	result, err := sim.Estimate(context.Background(), query, sim.Options{Runs: 200_000})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f, by a %s of width %.3f\n", result.Value, result.Method, result.Upper-result.Lower)
	// Output: 0.25, by a Clopper-Pearson interval of width 0.004
}
