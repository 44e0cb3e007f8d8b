package modeltest_test

import (
	"testing"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/modeltest"
)

func TestModelsAreWellFormed(t *testing.T) {
	for seed := range uint64(200) {
		text := modeltest.Model(seed, modeltest.Options{Plant: seed&1 > 0, Parallel: seed&2 > 0, Open: seed&4 > 0})
		if _, err := calculus.Parse("random", []byte(text)); err != nil {
			t.Fatalf("%v\n%s", err, text)
		}
	}
}
