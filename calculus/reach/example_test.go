package reach_test

import (
	"context"
	"fmt"
	"log"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/reach"
)

func ExampleSolve() {
	model, err := calculus.Parse("walk.pccps", []byte(`
		plant Walk {
			state x = 0
			evolve { x' = x + {0.4: 1, 0.6: -1} }
			invariant -2 < x and x < 2
		}
		system Walker = Walk with nil`))
	if err != nil {
		log.Fatal(err)
	}
	query, err := model.Query("prob(Walker, x == 2)")
	if err != nil {
		log.Fatal(err)
	}
	result, err := reach.Solve(context.Background(), query, reach.Options{Witness: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Exact)
	for _, step := range result.Witness.Steps[1:] {
		fmt.Println(step.Action, "to x =", step.Values[0])
	}
	// Output:
	// 4/13
	// tick to x = 1
	// tick to x = 2
}
