package calculus

import (
	"fmt"
	"math/big"
	"slices"
	"strings"

	"github.com/pccps/pccps/calculus/internal/compile"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/syntax"
)

// A Kind is the name of a query.
type Kind string

// The queries.
const (
	Prob      Kind = "prob"
	Pmin      Kind = "pmin"
	Pmax      Kind = "pmax"
	Mean      Kind = "mean"
	Saving    Kind = "saving"
	Inf       Kind = "inf"
	Sup       Kind = "sup"
	Bisimilar Kind = "bisimilar"
	Distance  Kind = "distance"
	Expect    Kind = "expect"
	Emin      Kind = "emin"
	Emax      Kind = "emax"
	Quantile  Kind = "quantile"
	// Arithmetic is a formula on other queries, such as mean(S, x, ticks = 10) / 10.
	Arithmetic Kind = "arithmetic"
)

// Unbounded is the Ticks or Steps of a query that has no such horizon.
const Unbounded = -1

// A Query is a question about one or two systems.
type Query struct {
	Kind      Kind
	Text      string
	System    *System
	Other     *System  // of saving, bisimilar and distance
	Expr      *Expr    // on System: the event or formula of a probability, or the quantity
	OtherExpr *Expr    // of saving: the quantity on Other
	When      *Expr    // of inf and sup; may be nil
	Given     *Expr    // of prob and expect; may be nil
	Until     *Expr    // of mean; may be nil
	Level     *big.Rat // of quantile: the probability
	Ticks     int
	Steps     int
	Listening bool // of distance: the environment offers no input and takes every output at once

	arithmetic *arithmetic
	source     *querySource // nil unless a model compiled the query
}

// A querySource is what it takes to compile a query again.
type querySource struct {
	env  *compile.Env
	text syntax.Expr
}

type arithmetic struct {
	formula *Formula
	parts   []*Query
}

// Parts returns the formula of an Arithmetic query and the queries in it, and nothing for any other.
func (q *Query) Parts() (*Formula, []*Query) {
	if q.arithmetic == nil {
		return nil, nil
	}
	return q.arithmetic.formula, slices.Clone(q.arithmetic.parts)
}

// OnFinerGrid returns the query with each plant on a grid at least a hundred times finer, and of at least
// granularity 6. It leaves alone plants that count things: those whose granularity is absent or a literal 0.
// It reports false if that leaves nothing to change, or the model does not compile on such a grid.
func (q *Query) OnFinerGrid() (*Query, bool) {
	if q.source == nil {
		return nil, false
	}
	env := q.source.env.Finer()
	finer := compileWhole(env, q.source.text)
	if !env.Refined || env.Err() != nil {
		return nil, false
	}
	finer.Ticks, finer.Steps = q.Ticks, q.Steps
	return finer, true
}

// Query compiles a query such as "prob(Eng, deadlock, ticks = 100)", or arithmetic on queries.
// Each of bind sets a param of the model, or else a name that the query mentions.
func (m *Model) Query(text string, bind ...Setting) (*Query, error) {
	x, err := parseExpr("query", text)
	if err != nil {
		return nil, err
	}
	return m.query(x, bind)
}

func (m *Model) query(x syntax.Expr, bind []Setting) (*Query, error) {
	env, free, err := m.bind(bind)
	if err != nil {
		return nil, err
	}
	q := compileWhole(env, x)
	if err := env.Err(); err != nil {
		return nil, err
	}
	for _, name := range free {
		if !env.Used(name) {
			return nil, fmt.Errorf("cannot set %s: the query does not mention it, and %s", name, m.program.whyNoParam(name))
		}
	}
	return q, nil
}

// bind returns an environment with the given settings, and the names among them that are no params.
func (m *Model) bind(bind []Setting) (env *compile.Env, free []string, err error) {
	isParam := func(s Setting) bool { return slices.Contains(m.program.params(), s.Name) }
	if m, err = m.variant(slices.DeleteFunc(slices.Clone(bind), func(s Setting) bool { return !isParam(s) })); err != nil {
		return nil, nil, err
	}
	env = m.checked.NewEnv()
	for _, setting := range slices.DeleteFunc(slices.Clone(bind), isParam) {
		x, err := setting.parse()
		if err != nil {
			return nil, nil, err
		}
		value, _ := env.Constant(x, exact.AnyKind|exact.Vector)
		env.Bind(setting.Name, value)
		free = append(free, setting.Name)
	}
	return env, free, env.Err()
}

// compileWhole compiles a query, or arithmetic on queries. Its errors are left in env.
func compileWhole(env *compile.Env, x syntax.Expr) *Query {
	if call := queryCall(x); call != nil {
		return compileQuery(env, call)
	}
	body, parts := compileFormula(env, x, exact.Number|exact.Boolean)
	_, isName := x.(*syntax.Ident)
	switch err := checkFormula(body); {
	case len(parts) == 0 && (env.Err() == nil || isName):
		env.Forget()
		env.Errorf(x, "expected a query, such as prob(System, event, ticks = 100); the queries are %s", strings.Join(queryNames, ", "))
	case body.Kinds == exact.Boolean:
		env.Errorf(x, "this is true or false, so it belongs in a claim; ask for the number that it compares")
	case slices.ContainsFunc(parts, func(q *Query) bool { return q.Kind == Bisimilar }):
		env.Errorf(x, "bisimilar is true or false, so it cannot be part of arithmetic")
	case err != nil:
		env.Errorf(x, "a query cannot be an index")
	}
	return &Query{
		Kind: Arithmetic, Text: syntax.ExprString(x), Ticks: Unbounded, Steps: Unbounded,
		arithmetic: &arithmetic{&Formula{body}, parts}, source: &querySource{env, x},
	}
}
