package crosscheck

import (
	"cmp"
	"context"
	"math"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/metric"
	"github.com/pccps/pccps/calculus/reach"
	"github.com/pccps/pccps/sim"
)

const (
	// The analyzer's budgets. Work is roughly seconds of one core.
	modestMemory = 512 << 20
	quickWork    = 0.2
	modestWork   = 5
	stepsWork    = 30
	policyWork   = 20
	proofWork    = 60 // to prove what the runs have already decided
	fullWork     = 120

	// Beyond modestSteps, dⁿ itself costs far more than its bounds, so it comes last.
	modestSteps = 100

	// A plain estimate takes about usualSlots time slots, in fewestRuns to mostRuns runs, but never more than mostSlots.
	usualSlots = 2e7
	mostSlots  = 1e9
	fewestRuns = 10_000
	mostRuns   = 100_000

	fewHits      = 30   // fewer make an event rare
	rareRelError = 0.25 // at the confidence of one interval; about 12% at 95%

	policySlowdown, fewestPolicyRuns = 50, 1000 // a policy runs on the plain rules, so it gets fewer runs

	sequentialFactor = 30 // how many times the plain runs a sequential test may take
)

func (o Options) modestBudget(work float64) reach.Options {
	return reach.Options{Memory: min(cmp.Or(o.Memory, modestMemory), modestMemory), Work: work, Workers: o.Workers}
}

// solveQuickly gets the easy answers before any hard one is tried, in case the work is stopped.
func (d *decider) solveQuickly(ctx context.Context, a *Answer) error {
	if a.query.Steps > modestSteps {
		return nil
	}
	return d.solve(ctx, a, d.modestBudget(quickWork))
}

// solveModestly starts afresh, unless the quick budget reached both the value and its witness.
func (d *decider) solveModestly(ctx context.Context, a *Answer) error {
	quick := a.Exact
	if quick != nil && quick.Solved && (quick.Witness != nil || quick.Challenge != nil || a.witnessless() != "") {
		return nil
	}
	defer func() {
		if quick != nil && a.Analyzed().Status != Solved && (quick.Solved || ctx.Err() != nil) {
			a.narrow(*quick)
		}
	}()
	a.Exact = nil
	budget := d.modestBudget(modestWork)
	if bound := a.kind().analyzer.bound; bound != nil {
		budget.Enough = d.suffices(a)
		d.watchAnalysis(&budget)
		if r, err := bound(ctx, a.query, budget); err == nil || r.Method != "" && isStop(err) {
			a.narrow(r)
		} else if a.noExact(err); fault(err) != nil {
			return err
		}
	}
	if a.query.Steps > modestSteps {
		return nil
	}
	return d.solve(ctx, a, budget)
}

// solveSteps finds dⁿ itself for a large n, if the systems are so small that their distance up to tick n is easy.
func (d *decider) solveSteps(ctx context.Context, a *Answer) error {
	if a.query.Steps <= modestSteps || a.Analyzed().Status == Solved {
		return nil
	}
	byTicks := *a.query
	byTicks.Ticks, byTicks.Steps = a.query.Steps, calculus.Unbounded
	if r, err := Exact(ctx, &byTicks, d.modestBudget(quickWork)); !r.Solved {
		return err
	}
	return d.analyze(ctx, []*Answer{a}, d.modestBudget(stepsWork))
}

func (d *decider) fullBudget() reach.Options {
	return reach.Options{Memory: d.Memory, Work: fullWork, Workers: d.Workers}
}

func (d *decider) solveFully(ctx context.Context, a *Answer) error {
	return d.solve(ctx, a, d.fullBudget())
}

// prove narrows the intervals of a claim that only the runs have decided.
func (d *decider) prove(ctx context.Context, a *Answer) error {
	if d.disagrees() || d.decide(Answer.provedBounds) != calculus.Undecided || d.decide(Answer.bounds) == calculus.Undecided || !d.proofInReach() {
		return nil
	}
	budget := d.fullBudget()
	budget.Work = proofWork
	return d.solve(ctx, a, budget)
}

func (d *decider) solve(ctx context.Context, a *Answer, budget reach.Options) error {
	if a.Analyzed().Status == Solved {
		return nil
	}
	budget.Witness, budget.Enough = true, d.suffices(a)
	return d.analyze(ctx, []*Answer{a}, budget)
}

// settle redoes in rational arithmetic a value that is within rounding error of its threshold.
func (d *decider) settle(ctx context.Context, a *Answer) error {
	inFractions := a.kind().analyzer.settle
	if inFractions == nil || a.Analyzed().Status != Solved || a.Exact.Exact != nil {
		return nil
	}
	budget := d.fullBudget()
	budget.Progress = d.begin("analysing in fractions", nil)
	value, err := inFractions(ctx, a.query, budget)
	if err == nil {
		a.Exact.Exact = value
	}
	return err
}

func (d *decider) plainOptions(q *calculus.Query) sim.Options {
	slots := float64(horizon(q) + 1)
	runs := min(max(usualSlots/slots, fewestRuns), mostRuns, max(mostSlots/slots, 2))
	return sim.Options{Runs: cmp.Or(d.Runs, int64(runs)), Seed: d.Seed, Workers: d.Workers, Confidence: 1 - d.risk, Guaranteed: d.Guaranteed}
}

func (d *decider) simulatePlainly(ctx context.Context, a *Answer) error {
	return d.simulate(ctx, []*Answer{a}, d.plainOptions(a.query), true)
}

// followPolicy simulates the scheduler that the analyzer takes for the best or the worst. Runs under any scheduler
// bound the value from one side. That these also come up to the proved interval checks its other side.
func (d *decider) followPolicy(ctx context.Context, a *Answer) error {
	proved := a.Analyzed()
	if a.kind().relaxes == "" || proved.Status == NoAnswer || !a.Exact.Choice || proved.Upper == 0 && proved.Lower == 0 {
		return nil
	}
	budget := d.modestBudget(policyWork)
	budget.Policy, budget.Enough = true, func(lower, upper float64) bool { return upper-lower <= proved.Upper-proved.Lower }
	d.watchAnalysis(&budget)
	found, err := Exact(ctx, a.query, budget)
	if found.Policy == nil {
		return err
	}
	o := d.plainOptions(a.query)
	o.Policy, o.Guaranteed, o.Runs = found.Policy, false, max(o.Runs/policySlowdown, min(o.Runs, fewestPolicyRuns))
	o.Progress = d.begin("simulating under its policy", nil)
	var attained sim.Result
	watching := d.engines
	watching.estimate = func(ctx context.Context, q *calculus.Query, o sim.Options) (_ sim.Result, err error) {
		if attained, err = d.estimate(ctx, q, o); q.Ticks != a.query.Ticks { // runs that were cut short may yet have got there
			attained.Upper = math.Inf(1)
		}
		return attained, err
	}
	r, err := a.kind().evidence(watching, ctx, a.query, o)
	if err == nil && r.Unreliable == "" {
		a.Estimate, a.underPolicy = &r, true
		a.unattained = attained.Upper < a.Exact.Lower || attained.Lower > a.Exact.Upper
	}
	return err
}

func (d *decider) checkFineGrid(ctx context.Context, a *Answer) error {
	if d.SkipFineGrid {
		return nil
	}
	// Without a threshold of its own, the query may be held against another that is very near.
	if move := d.checkGrid(ctx, a, sim.Options{Seed: d.Seed, Workers: d.Workers}, gridWork, len(a.Thresholds) > 0); move != "" {
		d.moves, a.Warnings = append(d.moves, move), append(a.Warnings, gridWarning("the answer", move))
	}
	return nil
}

// simulateRarely steers the runs, if plain ones saw too few hits of an event that may well be possible.
func (d *decider) simulateRarely(ctx context.Context, a *Answer) error {
	plain, proved := a.Estimate, a.Analyzed()
	if plain == nil || !a.kind().steerable {
		return nil
	}
	rare := proved.Upper != 0 && plain.Hits < fewHits && !endless(a.query)
	if proved.Type == Truth { // The event is a difference, which makes it false.
		rare = proved.Lower != 1 && plain.Upper > 0
	}
	// A second opinion on a proof is not worth a long wait, and steering a composed system takes several searches.
	isProved := d.decide(Answer.provedBounds) != calculus.Undecided
	if parts, _ := metric.Parts(a.query); !rare || isProved && len(parts) > 1 {
		return nil
	}
	o := d.plainOptions(a.query)
	o.Rare, o.RelError, o.Runs, o.Progress = true, rareRelError, 0, d.begin("simulating a rare event", nil)
	if isProved {
		o.RelError = 0
	}
	r, err := a.kind().evidence(d.engines, ctx, a.query, o)
	switch {
	case err != nil:
	case r.Steering.Disputed:
		a.dispute = r.Unreliable
	case r.Unreliable == "" && r.Upper-r.Lower < plain.Upper-plain.Lower:
		a.Estimate, a.unsteered = &r, plain
	}
	return err
}

// testSequentially adds runs to one query until the claim is decided.
func (d *decider) testSequentially(ctx context.Context, a *Answer) error {
	before := a.Estimate
	if before == nil || math.IsNaN(before.Value) || a.Analyzed().Status == Solved {
		return nil
	}
	o := d.plainOptions(a.query)
	if o.Rare = before.Steering.Steered; o.Rare {
		o.Runs = before.Runs
	}
	o.Runs *= sequentialFactor
	o.Progress = d.begin("simulating until it is decided", nil)
	o.Until = func(look sim.Result) bool {
		a.Estimate = &look
		return d.decide(Answer.bounds) != calculus.Undecided
	}
	r, err := d.estimate(ctx, a.query, o)
	// Until also stores r.
	if err != nil || r.Unreliable != "" || !o.Until(r) && r.Upper-r.Lower >= before.Upper-before.Lower {
		a.Estimate = before
	}
	return err
}
