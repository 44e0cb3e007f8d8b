package calculus

import (
	"cmp"
	"errors"
	"slices"

	"github.com/pccps/pccps/calculus/internal/compile"
	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/syntax"
)

// A Claim is a statement in a model that compares queries and constants.
type Claim struct {
	Text    string
	Formula string
	With    []Setting
	Queries []*Query // each once, in the order written

	body *ir.Expr // local i is the value of Queries[i]
}

// A Verdict says whether a claim is true.
type Verdict string

// The verdicts.
const (
	Holds     Verdict = "holds"
	Fails     Verdict = "fails"
	Undecided Verdict = "undecided"
)

// Decide gives the verdict that follows, in exact arithmetic, from bounds on each of c.Queries.
func (c *Claim) Decide(bounds []Bounds) Verdict {
	switch truth := enclose(c.body, bounds); {
	case truth.is(yes):
		return Holds
	case truth.is(no):
		return Fails
	}
	return Undecided
}

// A Threshold is a constant that a claim compares a query with: the query is on the left of Op.
type Threshold struct {
	Op    string
	Value float64
}

// Thresholds returns the constants that the claim compares Queries[query] with directly.
func (c *Claim) Thresholds(query int) []Threshold {
	mirrored := map[string]string{"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}
	var thresholds []Threshold
	for e := range c.body.Nodes() {
		if !e.Op.Compares() {
			continue
		}
		for side, op := range []string{e.Text, mirrored[e.Text]} {
			if a, b := e.Args[side], e.Args[1-side]; a.Op == ir.OpLocal && a.Index == query && b.Op == ir.OpConst && b.Kinds == exact.Number {
				thresholds = append(thresholds, Threshold{Op: op, Value: b.Value.Float()})
			}
		}
	}
	return thresholds
}

func (m *Model) checkClaims() error {
	var errs []error
	for _, decl := range m.program.decls {
		if d, ok := decl.(*syntax.ClaimDecl); ok && len(errs) < diag.MostErrors {
			claim, err := m.claim(d)
			if m.claims = append(m.claims, claim); err != nil {
				errs = append(errs, err)
			}
		}
	}
	return errors.Join(errs...)
}

func (m *Model) claim(d *syntax.ClaimDecl) (*Claim, error) {
	c := &Claim{Text: d.Text, Formula: syntax.ExprString(d.Body)}
	var err error
	if c.With, err = m.withClause(d.With); err != nil {
		return nil, err
	}
	if m, err = m.variant(c.With); err != nil {
		return nil, err
	}
	env := m.checked.NewEnv()
	c.body, c.Queries = compileFormula(env, d.Body, exact.Boolean)
	return c, cmp.Or(env.Err(), checkFormula(c.body))
}

// compileFormula returns an expression whose local i is the value of query i. Each query is listed once.
func compileFormula(env *compile.Env, x syntax.Expr, kind exact.Kind) (body *ir.Expr, queries []*Query) {
	body = env.Formula(x, kind, func(call *syntax.Call) *ir.Expr {
		q := compileQuery(env, call)
		if q == nil {
			return nil
		}
		i := slices.IndexFunc(queries, func(other *Query) bool { return other.Text == q.Text })
		if i < 0 {
			i, queries = len(queries), append(queries, q)
		}
		if q.Kind == Bisimilar {
			return ir.Local(i, exact.Boolean)
		}
		return ir.Local(i, exact.Number)
	})
	return body, queries
}

// withClause evaluates the settings after a claim's or figure's "with".
func (m *Model) withClause(args []*syntax.Arg) ([]Setting, error) {
	env := m.checked.NewEnv()
	var settings []Setting
	for _, arg := range args {
		if !slices.Contains(m.program.params(), arg.Name.Name) {
			env.Errorf(arg.Name, "cannot set %s: %s", arg.Name.Name, m.program.whyNoParam(arg.Name.Name))
		}
		value, ok := env.Constant(arg.Value, exact.AnyKind|exact.Vector)
		text := value.String()
		if ok && value.Bits() > 0 { // String may abbreviate it
			text = value.Rat().RatString()
		}
		settings = append(settings, Setting{Name: arg.Name.Name, Value: text})
	}
	return settings, env.Err()
}
