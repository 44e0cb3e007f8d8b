package main

import "github.com/pccps/pccps/sim"

// A check is one kind of interval on one question.
type check struct {
	kind    string
	method  string // what the result's method must mention, or the check has tested something else
	query   string
	options sim.Options

	engine string  // the granularity of the built-in engine to ask; empty for the models here
	truth  float64 // in closed form; 0 to ask the analyzer

	// shared says that a plan is too dear to make for every seed, and serves seedsPerPlan of them.
	shared bool
	// test says that the runs stop as soon as the interval excludes the truth, which is the worst that a
	// sequential test can do.
	test bool
}

const (
	clopperPearson = "Clopper-Pearson"
	bernstein      = "Bernstein"
	student        = "t interval"
	exactGuide     = "exact chain"
	learnedGuide   = "mixture"
	repeatedLooks  = "repeated looks"
)

func runs(n int64) sim.Options       { return sim.Options{Runs: n} }
func guaranteed(n int64) sim.Options { return sim.Options{Runs: n, Guaranteed: true} }
func rareRuns(n int64) sim.Options   { return sim.Options{Runs: n, Rare: true} }

var checks = []check{
	{kind: "Clopper-Pearson", method: clopperPearson, query: "prob(Coin(0.3), sends(a), ticks = 1)", options: runs(1000)},
	{kind: "Clopper-Pearson, few hits", method: clopperPearson, query: "prob(Coin(0.002), sends(a), ticks = 1)", options: runs(1000)},
	{kind: "Clopper-Pearson, no horizon", method: clopperPearson, query: "prob(Walker(0.4, 3), x == 3)", options: runs(500)},
	{kind: "empirical Bernstein", method: bernstein, query: "mean(Walker(0.5, 5), away, ticks = 20)", options: guaranteed(500)},
	{kind: "empirical Bernstein, skewed", method: bernstein, query: "mean(Walker(0.3, 5), spike, ticks = 10)", options: guaranteed(500)},
	{kind: "t", method: student, query: "mean(Roller(6), loose, ticks = 4)", options: runs(100)},
	{kind: "t, skewed", method: student, query: "mean(Roller(6), loose^6, ticks = 2)", options: runs(200)},
	{kind: "t, a rare spike", method: "interval", query: "mean(Walker(0.3, 5), spike, ticks = 10)", options: runs(500)},
	{kind: "t, a rare spike over noise", method: student, query: "mean(Walker(0.3, 5), spike + away, ticks = 10)", options: runs(2000)},
	{kind: "saving, Bernstein", method: bernstein, query: "saving(Walker(0.7, 9), Walker(0.5, 9), away, ticks = 8)", options: guaranteed(1000)},
	{kind: "saving, t", method: student, query: "saving(Roller(6), Roller(4), loose, ticks = 4)", options: runs(100)},

	{kind: "`--rel-error 0.1`", method: repeatedLooks, query: "prob(Coin(0.1), sends(a), ticks = 1)", options: sim.Options{RelError: 0.1}},
	{kind: "`--abs-error 1`, Bernstein", method: bernstein, query: "mean(Walker(0.5, 5), away, ticks = 10)", options: sim.Options{AbsError: 1, Guaranteed: true}},
	{kind: "`--rel-error 0.1`, t", method: student, query: "mean(Roller(6), loose^6, ticks = 2)", options: sim.Options{RelError: 0.1}},
	{kind: "sequential test", method: repeatedLooks, query: "prob(Coin(0.3), sends(a), ticks = 1)", options: runs(8192), test: true},

	{kind: "rare, one unlikely branch", method: exactGuide, query: "prob(Leaky(1e-9), sends(a), ticks = 20)", options: rareRuns(100), shared: true},
	{kind: "rare, a streak", method: exactGuide, query: "prob(Unlucky(0.1, 10), sends(a), ticks = 100)", options: rareRuns(100), shared: true},
	{kind: "rare, no horizon", method: exactGuide, query: "prob(Walker(0.1, 8), x == 8)", options: rareRuns(100), shared: true},
	{kind: "rare, normal noise", method: learnedGuide, query: "prob(Noisy, x > 9, ticks = 10)", options: rareRuns(100), shared: true},
	{kind: "rare, the engine at g = 6", method: learnedGuide, query: "prob(EngHat, sends(warning), ticks = 16)", engine: "6", options: rareRuns(100), shared: true},
	{kind: "rare, the airplane", method: learnedGuide, query: "prob(AirplaneHat, sends(failure) or sends(alarm), ticks = 20)", engine: "1", options: rareRuns(200), shared: true},
	{kind: "rare, `--importance 'first + second'`", method: "importance function", query: "prob(Queues, first + second >= 14, ticks = 25)", options: sim.Options{Runs: 100, Importance: "first + second", Rare: true}, shared: true},
	{kind: "rare, `--rel-error 0.05`", method: exactGuide, query: "prob(Walker(0.5, 20), deadlock, ticks = 25)", options: sim.Options{RelError: 0.05, Rare: true}},
	{kind: "rare, sequential test", method: exactGuide, query: "prob(Walker(0.5, 20), deadlock, ticks = 25)", options: rareRuns(256), test: true},

	{kind: "distance itself", method: clopperPearson, query: "distance(Idle, Leaky(0.01), ticks = 20)", options: runs(1000)},
	{kind: "distance itself, rare", method: exactGuide, query: "distance(Idle, Unlucky(0.1, 8), ticks = 20)", options: rareRuns(100), shared: true},
	{kind: "bounds on dⁿ", method: clopperPearson, query: "distance(Idle, Leaky(0.05), steps = 6)", options: runs(1000), shared: true},
	{kind: "lower bound, proved ceiling", method: clopperPearson, query: "distance(Coin(0.3), Coin(0.5), ticks = 2)", options: runs(1000)},
	{kind: "lower bound, sampled ceiling", method: clopperPearson, query: "distance(Thrower(0.5), Thrower(0.7), ticks = 1)", options: runs(1000), truth: 0.7*0.7 - 0.5*0.5, shared: true},
	{kind: "lower bound, rare", method: exactGuide, query: "distance(Leaky(1e-9), Leaky(3e-9), ticks = 10)", options: rareRuns(100), shared: true},
}
