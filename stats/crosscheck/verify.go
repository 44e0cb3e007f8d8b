package crosscheck

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/big"
	"strings"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/sim"
)

const defaultConfidence = 0.999

// Verify decides every claim of a model. Each query goes to the analyzer, within a modest budget,
// and to the simulator, which turns to rare-event estimation if plain runs see too few hits. Only a
// claim that is still undecided gets more effort. Budgets count work and not time, so a seed
// gives the same outcome on any machine.
func Verify(ctx context.Context, model *calculus.Model, o Options) (*Verification, error) {
	return verify(ctx, model, o, sim.Estimate)
}

// An estimator is the simulator, or in tests a faulty stand-in.
type estimator func(context.Context, *calculus.Query, sim.Options) (sim.Result, error)

type verifier struct {
	Options
	estimate estimator
	risk     float64 // of each single interval
}

// attempts is how many intervals one query may take: plain, rare-event and sequential.
const attempts = 3

func verify(ctx context.Context, model *calculus.Model, o Options, estimate estimator) (*Verification, error) {
	if o.Confidence = cmp.Or(o.Confidence, defaultConfidence); !(o.Confidence > 0 && o.Confidence < 1) {
		return nil, fmt.Errorf("the confidence must be between 0 and 1, but is %v", o.Confidence)
	}
	claims, queries := model.Claims(), 0
	for _, claim := range claims {
		queries += len(claim.Queries)
	}
	v := verifier{Options: o, estimate: estimate, risk: (1 - o.Confidence) / float64(attempts*max(queries, 1))} // Bonferroni
	result := &Verification{Confidence: o.Confidence, Seed: o.Seed}
	for i, claim := range claims {
		v.report(i, len(claims))
		t := newTrial(v, claim)
		if err := t.run(ctx); err != nil {
			return nil, err
		}
		result.Claims = append(result.Claims, t.conclude())
	}
	v.report(len(claims), len(claims))
	return result, nil
}

func (v verifier) report(done, total int) {
	if v.Progress != nil {
		v.Progress(done, total)
	}
}

// A trial gathers the evidence on one claim.
type trial struct {
	verifier
	claim  *calculus.Claim
	checks []Check
}

func newTrial(v verifier, claim *calculus.Claim) *trial {
	t := &trial{verifier: v, claim: claim}
	for i, q := range claim.Queries {
		t.checks = append(t.checks, Check{Query: q.Text, Kind: q.Kind, Thresholds: claim.Thresholds(i)})
	}
	return t
}

// run takes each stage through every query. The later stages stop once the claim is decided.
func (t *trial) run(ctx context.Context) error {
	for _, stage := range []struct {
		do        func(ctx context.Context, query int) error
		onlyIfDue bool
	}{
		{t.bound, false}, {t.solveModestly, false}, {t.simulate, false},
		{t.solveFully, true}, {t.settle, true}, {t.testSequentially, true},
	} {
		for i := range t.checks {
			if stage.onlyIfDue && (t.disagrees() || t.decide(Check.bounds) != calculus.Undecided) {
				return nil
			}
			if err := stage.do(ctx, i); err != nil {
				return err
			}
		}
	}
	return nil
}

func (t *trial) decide(bounds func(Check) calculus.Bounds) calculus.Verdict {
	all := make([]calculus.Bounds, len(t.checks))
	for i, check := range t.checks {
		all[i] = bounds(check)
	}
	return t.claim.Decide(all)
}

func (t *trial) disagrees() bool {
	for _, check := range t.checks {
		if check.agreement() == Disagree {
			return true
		}
	}
	return false
}

func (t *trial) conclude() Claim {
	c := Claim{Text: t.claim.Text, Formula: t.claim.Formula, With: t.claim.With, Checks: t.checks}
	for i, check := range t.checks {
		t.checks[i].Agreement = check.agreement()
	}
	switch proved := t.decide(Check.provedBounds); {
	case t.disagrees():
		c.Verdict, c.Reason = calculus.Undecided, "the engines disagree, so neither is trusted"
	case proved != calculus.Undecided:
		c.Verdict, c.Basis = proved, Proved
	case t.decide(Check.bounds) != calculus.Undecided:
		c.Verdict, c.Basis = t.decide(Check.bounds), Statistical
	default:
		c.Verdict, c.Reason = calculus.Undecided, t.whyUndecided()
	}
	return c
}

func (t *trial) whyUndecided() string {
	var reasons []string
	for _, check := range t.checks {
		switch b := check.bounds(); {
		case b.Lower != nil && b.Upper != nil && b.Lower.Cmp(b.Upper) == 0:
		case check.Exact != nil && check.Exact.Solved:
			reasons = append(reasons, fmt.Sprintf("%s is known to within rounding error only, in [%s, %s]", check.Query, end(b.Lower, "-∞"), end(b.Upper, "∞")))
		default:
			reasons = append(reasons, fmt.Sprintf("%s is only known to lie in [%s, %s]", check.Query, end(b.Lower, "-∞"), end(b.Upper, "∞")))
		}
	}
	return cmp.Or(strings.Join(reasons, "; "), "the formula has no value: it divides by zero")
}

func end(r *big.Rat, infinite string) string {
	if r == nil {
		return infinite
	}
	f, _ := r.Float64()
	return fmt.Sprint(f)
}

// excuse returns why an engine gave no answer, or else the error that must end the verification.
func excuse(err error) (string, error) {
	if limit := (*calculus.LimitError)(nil); errors.As(err, &limit) {
		return limit.Cause, nil
	}
	if errors.Is(err, errors.ErrUnsupported) {
		return err.Error(), nil
	}
	return "", err
}
