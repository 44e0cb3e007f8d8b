package calculus_test

import (
	"math/big"
	"slices"
	"strings"
	"testing"

	"github.com/pccps/pccps/calculus"
)

// claimOn stands P and Q for two numeric queries and B for a boolean one.
func claimOn(formula string) *calculus.Claim {
	formula = strings.NewReplacer("P", "prob(S, deadlock)", "Q", "pmax(S, deadlock)", "B", "bisimilar(S, S)").Replace(formula)
	return parse(`system S = nil claim "c": ` + formula).Claims()[0]
}

func TestDecide(t *testing.T) {
	for _, c := range []struct {
		formula, ends string // two ends a query; "inf" is none
		want          calculus.Verdict
	}{
		{"0.1 + 0.2 == 0.3 and 1/3 * 3 == 1", "", calculus.Holds},
		{"P <= 0.1", "0 0.1", calculus.Holds},
		{"P < 0.1", "0 0.1", calculus.Undecided},
		{"P < 0.1", "0.1 0.2", calculus.Fails},
		{"P == 0", "0 0", calculus.Holds},
		{"P == 0", "0 1e-300", calculus.Undecided},
		{"P != 0", "1e-300 inf", calculus.Holds},
		{"P > 2 * Q", "0.5 0.6 0.1 0.2", calculus.Holds},
		{"P - Q >= 0.35", "0.5 0.6 0.1 0.2", calculus.Undecided},
		{"P / Q > 1", "0.5 0.6 0 0.2", calculus.Undecided},
		{"abs(P - 0.5) < 0.11", "0.4 0.55", calculus.Holds},
		{"min(P, Q) > 0.3", "0.5 0.6 0.1 0.2", calculus.Fails},
		{"P > 0.4 or Q > 0", "0.5 0.6 inf inf", calculus.Holds},
		{"P < 0.4 and Q > 0", "0.5 0.6 inf inf", calculus.Fails},
		{"not B", "0 0", calculus.Holds},
		{"not B", "0 1", calculus.Undecided},
		{"(if B then 1 else 2) < 3", "0 1", calculus.Holds},
	} {
		var bounds []calculus.Bounds
		for ends := range slices.Chunk(strings.Fields(c.ends), 2) {
			lower, _ := new(big.Rat).SetString(ends[0])
			upper, _ := new(big.Rat).SetString(ends[1])
			bounds = append(bounds, calculus.Bounds{Lower: lower, Upper: upper})
		}
		if got := claimOn(c.formula).Decide(bounds); got != c.want {
			t.Errorf("%s on %s: %s, want %s", c.formula, c.ends, got, c.want)
		}
	}
}

func TestThresholds(t *testing.T) {
	claim := claimOn("0.25 < P and P <= 1/2 and Q > P")
	want := []calculus.Threshold{{Op: ">", Value: 0.25}, {Op: "<=", Value: 0.5}}
	if got := claim.Thresholds(0); !slices.Equal(got, want) || len(claim.Queries) != 2 {
		t.Errorf("got %v among %d queries", got, len(claim.Queries))
	}
}
