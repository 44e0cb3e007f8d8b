package crosscheck_test

import (
	"context"
	"fmt"
	"log"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/reach"
	"github.com/pccps/pccps/sim"
	"github.com/pccps/pccps/stats/crosscheck"
)

const twoCoins = `
	channel heads
	system Coin(p) = tick. {p: send heads. nil, 1 - p: nil}
	claim "The coins are close": distance(Coin(0.5), Coin(0.6)) <= 0.1
	claim "The coins are the same": bisimilar(Coin(0.5), Coin(0.6))`

func ExampleExact() {
	model, err := calculus.Parse("coins", []byte(twoCoins))
	if err != nil {
		log.Fatal(err)
	}
	query, err := model.Query("distance(Coin(0.5), Coin(0.6))")
	if err != nil {
		log.Fatal(err)
	}
	result, err := crosscheck.Exact(context.Background(), query, reach.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%t %.6f\n", result.Solved, result.Value)
	// Output: true 0.100000
}

func ExampleVerify() {
	model, err := calculus.Parse("coins", []byte(twoCoins))
	if err != nil {
		log.Fatal(err)
	}
	verification, err := crosscheck.Verify(context.Background(), model, crosscheck.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, claim := range verification.Claims {
		fmt.Printf("%s: %s (%s)\n", claim.Text, claim.Verdict, claim.Basis)
	}
	// Output:
	// The coins are close: holds (proved)
	// The coins are the same: fails (proved)
}

func ExampleAsk() {
	model, err := calculus.Parse("coins", []byte(twoCoins))
	if err != nil {
		log.Fatal(err)
	}
	query, err := model.Query("prob(Coin(0.25), sends(heads), ticks = 1)")
	if err != nil {
		log.Fatal(err)
	}
	answers, err := crosscheck.Ask(context.Background(), []*calculus.Query{query},
		crosscheck.Request{Analyzer: &reach.Options{}, Simulator: &sim.Options{Confidence: 0.999}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(answers[0].Best(), answers[0].Best().Status, answers[0].Agreement)
	// Output: 0.25 exact agree
}
