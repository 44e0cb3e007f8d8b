package crosscheck

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/sim"
)

const (
	familyConfidence = 0.999
	singleConfidence = 0.95

	// attempts is how many intervals one query may take: plain, rare-event, and sequential or under a policy.
	attempts = 3
)

// Options control Verify and Figures. The zero Options are the defaults.
type Options struct {
	// Confidence is family-wise: all the intervals of one verification hold together at this
	// level. The default is 0.999.
	Confidence float64
	// Runs is the size of each plain estimate of a claim. By default it follows from the query's horizon.
	Runs    int64
	Seed    uint64
	Workers int   // 0 for all cores
	Memory  int64 // the analyzer's budget in bytes; 0 for its default

	Guaranteed   bool // as in [sim.Options]
	SkipFineGrid bool // do not repeat the queries on a finer grid

	// Progress is told, before each claim is concluded and at the end, how many claims are done.
	Progress func(done, total int)
	// Activity is as in [Request]. Figures calls it from any goroutine, but one call at a time.
	Activity func(doing string, done, total int64)
}

// A Verification is the outcome of all the claims of a model.
type Verification struct {
	Claims     []Claim
	Confidence float64 // family-wise
	Seed       uint64
	Warnings   []Warning // of the model, and then of the claims
	Stopped    error     // that of the context, if it ended first
}

func (v *Verification) answers(yield func(Answer) bool) {
	for _, claim := range v.Claims {
		for _, a := range claim.Checks {
			if !yield(a) {
				return
			}
		}
	}
}

// Disagrees reports whether the engines disagree on any query.
func (v *Verification) Disagrees() bool {
	return slices.ContainsFunc(slices.Collect(v.answers), func(a Answer) bool { return a.Agreement == Disagree })
}

// Verdict is Fails if a claim fails or the engines disagree, and else Undecided if a claim is.
func (v *Verification) Verdict() calculus.Verdict {
	has := func(verdict calculus.Verdict) bool {
		return slices.ContainsFunc(v.Claims, func(c Claim) bool { return c.Verdict == verdict })
	}
	switch {
	case v.Disagrees() || has(calculus.Fails):
		return calculus.Fails
	case has(calculus.Undecided):
		return calculus.Undecided
	}
	return calculus.Holds
}

// A Claim is a claim of the model with its verdict.
type Claim struct {
	Text     string
	Formula  string
	With     []calculus.Setting
	Verdict  calculus.Verdict
	Basis    Basis  // empty if undecided
	Reason   string // why it is undecided
	Checks   []Check
	Warnings []Warning // that a finer grid turns its verdict or moves an answer, or that steered runs may have missed something
}

// A Basis is what a verdict rests on.
type Basis string

// The bases of a verdict.
const (
	Proved      Basis = "proved"      // the analyzer's intervals alone
	Statistical Basis = "statistical" // the simulator's too, at the family-wise confidence
)

// Verify decides every claim of a model. Each query goes to the analyzer, within a modest budget,
// and to the simulator, which turns to rare-event estimation if plain runs see too few hits. Only a
// claim that is still undecided, or whose proof is within reach, gets more effort. Budgets count work and not time, so a seed
// gives the same outcome on any machine.
//
// If ctx ends, Verify returns its error together with the verdicts that the work so far supports.
func Verify(ctx context.Context, model *calculus.Model, o Options) (*Verification, error) {
	return verify(ctx, model, o, engines{estimate: sim.Estimate, activity: o.Activity})
}

func verify(ctx context.Context, model *calculus.Model, o Options, e engines) (*Verification, error) {
	if o.Confidence = cmp.Or(o.Confidence, familyConfidence); !(o.Confidence > 0 && o.Confidence < 1) {
		return nil, fmt.Errorf("the confidence must be between 0 and 1, but is %v", o.Confidence)
	}
	claims, queries := model.Claims(), 0
	for _, claim := range claims {
		queries += len(claim.Queries)
	}
	var deciders []*decider
	for i, claim := range claims {
		answers, err := newAnswers(claim.Queries)
		if err != nil {
			return nil, err
		}
		for j := range answers {
			answers[j].Thresholds = claim.Thresholds(j)
		}
		e.subject = fmt.Sprintf("claim %d of %d: ", i+1, len(claims))
		risk := (1 - o.Confidence) / float64(attempts*max(queries, 1))
		deciders = append(deciders, &decider{engines: e, Options: o, risk: risk, claim: claim, answers: answers})
	}
	// Every claim gets a cheap step before any gets a costly one, so that a limit finds the most decided.
	for _, step := range []step{
		(*decider).solveQuickly, (*decider).simulatePlainly, (*decider).solveModestly, (*decider).checkFineGrid,
		(*decider).followPolicy, (*decider).simulateRarely, (*decider).solveSteps,
	} {
		for _, d := range deciders {
			if err := d.take(ctx, step, false); err != nil {
				return nil, err
			}
		}
	}
	v := &Verification{Confidence: o.Confidence, Seed: o.Seed, Warnings: Warnings(model)}
	progress := o.Progress
	if progress == nil {
		progress = func(int, int) {}
	}
	for i, d := range deciders {
		progress(i, len(claims))
		if err := d.take(ctx, (*decider).prove, false); err != nil {
			return nil, err
		}
		for _, step := range []step{(*decider).solveFully, (*decider).settle, (*decider).testSequentially} {
			if err := d.take(ctx, step, true); err != nil {
				return nil, err
			}
		}
		v.Stopped = ctx.Err()
		claim := d.conclude(v.Stopped)
		v.Claims = append(v.Claims, claim)
		for _, w := range claim.Warnings {
			v.Warnings = append(v.Warnings, Warning{Message: fmt.Sprintf("claim %d: %s", i+1, w.Message)})
		}
	}
	progress(len(claims), len(claims))
	return v, v.Stopped
}

// A decider gathers the evidence on one claim.
type decider struct {
	engines
	Options
	risk    float64 // of each single interval
	claim   *calculus.Claim
	answers []Answer
	moves   []string // the answers that a finer grid moves, in words
}

// A step adds to what is known of one query.
type step func(*decider, context.Context, *Answer) error

func (d *decider) take(ctx context.Context, do step, onlyIfUndecided bool) error {
	for i := range d.answers {
		if ctx.Err() != nil || onlyIfUndecided && (d.disagrees() || d.decide(Answer.bounds) != calculus.Undecided) {
			break
		}
		if err := fault(do(d, ctx, &d.answers[i])); err != nil {
			return err
		}
	}
	return nil
}

func (d *decider) decide(bounds func(Answer) calculus.Bounds) calculus.Verdict {
	all := make([]calculus.Bounds, len(d.answers))
	for i, a := range d.answers {
		all[i] = bounds(a)
	}
	return d.claim.Decide(all)
}

func (d *decider) disagrees() bool {
	return slices.ContainsFunc(d.answers, func(a Answer) bool { return a.agreement() == Disagree })
}

func (d *decider) conclude(stop error) Claim {
	c := Claim{Text: d.claim.Text, Formula: d.claim.Formula, With: d.claim.With, Checks: d.answers}
	for i := range d.answers {
		a := &d.answers[i]
		if r := a.Analyzed(); a.Exact != nil && r.Status == NoAnswer {
			a.Exact, a.analyzerErr = nil, &calculus.LimitError{Cause: r.Note}
		}
		a.noExact(cmp.Or(a.analyzerErr, stop))
		a.noEstimate(cmp.Or(a.simulatorErr, stop))
		a.Agreement = a.agreement()
	}
	switch proved := d.decide(Answer.provedBounds); {
	case d.disagrees():
		c.Verdict, c.Reason = calculus.Undecided, "the engines disagree, so neither is trusted"
	case proved != calculus.Undecided:
		c.Verdict, c.Basis = proved, Proved
	case d.decide(Answer.bounds) != calculus.Undecided:
		c.Verdict, c.Basis = d.decide(Answer.bounds), Statistical
	default:
		c.Verdict, c.Reason = calculus.Undecided, cmp.Or(reason(stop), d.whyUndecided())
	}
	c.Warnings = append(d.gridWarnings(c.Verdict), d.steeringWarnings(c.Basis)...)
	return c
}

func (d *decider) whyUndecided() string {
	var reasons []string
	for _, a := range d.answers {
		switch b, best := a.bounds(), a.Best(); {
		case b.Lower != nil && b.Upper != nil && b.Lower.Cmp(b.Upper) == 0:
		case best.Status == Solved:
			reasons = append(reasons, fmt.Sprintf("%s is known to within rounding error only, in [%v, %v]", a.Query, best.Lower, best.Upper))
		case best.Status == NoAnswer:
			reasons = append(reasons, fmt.Sprintf("nothing is known of %s: %s", a.Query, best.Note))
		default:
			reason := fmt.Sprintf("%s is only known to be %s", a.Query, best)
			if limit := a.Analyzed().Note; limit != "" {
				reason += " (the analyzer: " + limit + ")"
			}
			if a.dispute != "" {
				reason += " (steered runs: " + a.dispute + ")"
			}
			reasons = append(reasons, reason)
		}
	}
	return cmp.Or(strings.Join(reasons, "; "), "the formula has no value: it divides by zero")
}

// gridWarnings has one warning if a finer grid turns the verdict or moves an answer.
func (d *decider) gridWarnings(verdict calculus.Verdict) []Warning {
	subject, moves, outcome := "a number", d.moves, ""
	switch fine := d.decide(Answer.fineBounds); {
	case verdict == calculus.Undecided || fine == calculus.Undecided:
	case fine == verdict:
		outcome = ", where the verdict is the same"
	default:
		subject, moves, outcome = "the verdict", nil, fmt.Sprintf(", where the claim %s", fine)
		for i, a := range d.answers {
			if a.FineGrid != nil {
				moves, d.answers[i].GridMatters = append(moves, a.gridMove()), true
			}
		}
	}
	if moves == nil {
		return nil
	}
	return []Warning{gridWarning(subject, strings.Join(moves, ", and ")+outcome)}
}

// steeringWarnings tells of a verdict that a missed way to a rare event could overturn. Such a way only raises
// a probability, so the test is whether the verdict stands with the upper ends that plain runs gave.
func (d *decider) steeringWarnings(basis Basis) (list []Warning) {
	var steered []string
	withPlainUpperEnds := d.decide(func(a Answer) calculus.Bounds {
		if a.unsteered != nil && !a.Estimate.Steering.Exhaustive {
			widened := *a.Estimate
			widened.Upper = max(widened.Upper, a.unsteered.Upper)
			a.Estimate, steered = &widened, append(steered, a.Query)
			if gap := widened.Steering.Warning; gap != "" {
				list = append(list, Warning{Message: a.Query + ": " + gap})
			}
		}
		return a.bounds()
	})
	if basis != Statistical || withPlainUpperEnds != calculus.Undecided {
		return nil
	}
	return append(list, Warning{Message: fmt.Sprintf("the verdict rests on steered runs alone: nothing else shows that %s is so small, "+
		"and a way to the event that their search missed would make it larger", strings.Join(steered, " or "))})
}
