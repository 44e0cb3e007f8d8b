package modeltest_test

import (
	"testing"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/modeltest"
)

func TestPlantsAreWellFormed(t *testing.T) {
	for seed := range uint64(300) {
		c := modeltest.Plant(seed, modeltest.Family(seed%3))
		m, err := calculus.Parse("random", []byte(c.Model))
		for _, query := range []string{"prob(S, " + c.Event + ")", "mean(S, " + c.Quantity + ", ticks = 3)", "prob(S, " + c.Formula + ", ticks = 3)"} {
			if err == nil {
				_, err = m.Query(query)
			}
		}
		if err != nil {
			t.Fatalf("%v\n%+v", err, c)
		}
	}
}

func TestModelsAreWellFormed(t *testing.T) {
	for seed := range uint64(200) {
		text := modeltest.Model(seed, modeltest.Options{Plant: seed&1 > 0, Parallel: seed&2 > 0, Open: seed&4 > 0})
		if _, err := calculus.Parse("random", []byte(text)); err != nil {
			t.Fatalf("%v\n%s", err, text)
		}
	}
}
