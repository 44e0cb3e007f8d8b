package reach

import (
	"math"
	"math/big"
	"testing"

	"github.com/pccps/pccps/calculus"
)

func parse(t testing.TB, source string) *calculus.Model {
	t.Helper()
	m, err := calculus.Parse("test.pccps", []byte(source))
	if err != nil {
		t.Fatalf("%v\n%s", err, source)
	}
	return m
}

func load(t testing.TB, name string, set ...calculus.Setting) *calculus.Model {
	t.Helper()
	m, err := calculus.Load("../testdata/"+name+".pccps", set...)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func query(t testing.TB, m *calculus.Model, text string) *calculus.Query {
	t.Helper()
	q, err := m.Query(text)
	if err != nil {
		t.Fatal(err)
	}
	return q
}

func solve(t testing.TB, m *calculus.Model, text string) Result {
	t.Helper()
	r, err := Solve(t.Context(), query(t, m, text), Options{})
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return r
}

// solveBy is Curve, by one route and for rising horizons.
func solveBy(t testing.TB, by route, q *calculus.Query, o Options, ticks ...int) ([]Result, error) {
	t.Helper()
	a, err := newSolver(t.Context(), q, ticks, o)
	if err != nil {
		t.Fatal(err)
	}
	a.route = by
	return a.solve()
}

// encloses checks that a result is solved, that its interval holds the true value, and that the
// interval is no wider than the given part of that value or of scale.
func encloses(t testing.TB, what string, r Result, want *big.Rat, relative, scale float64) {
	t.Helper()
	nearest, _ := want.Float64()
	switch {
	case !r.Solved || !(r.Lower <= r.Value && r.Value <= r.Upper):
		t.Errorf("%s = %+v, want %g", what, r, nearest)
	case new(big.Rat).SetFloat64(r.Lower).Cmp(want) > 0 || new(big.Rat).SetFloat64(r.Upper).Cmp(want) < 0:
		t.Errorf("%s: [%v, %v] by %s misses %v", what, r.Lower, r.Upper, r.Method, nearest)
	case r.Upper-r.Lower > relative*max(math.Abs(nearest), scale):
		t.Errorf("%s: [%v, %v] by %s is too wide", what, r.Lower, r.Upper, r.Method)
	case r.Exact != nil && r.Exact.Cmp(want) != 0:
		t.Errorf("%s = %s exactly by %s, want %s", what, r.Exact, r.Method, want)
	}
}

func power(r *big.Rat, n int64) *big.Rat {
	k := big.NewInt(n)
	return new(big.Rat).SetFrac(new(big.Int).Exp(r.Num(), k, nil), new(big.Int).Exp(r.Denom(), k, nil))
}

func oneMinus(r *big.Rat) *big.Rat { return new(big.Rat).Sub(big.NewRat(1, 1), r) }
