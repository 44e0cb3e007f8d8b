package calculus

import (
	"errors"
	"math"
	"math/big"
	"slices"

	"github.com/pccps/pccps/calculus/internal/compile"
	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/property"
	"github.com/pccps/pccps/calculus/internal/syntax"
)

// A signature says what a kind of query takes.
type signature struct {
	systems   int
	kind      exact.Kind // of its expression; 0 for none
	subject   compile.Subject
	level     bool // a probability follows the expression
	options   []string
	usage     string
	scheduler ir.Scheduler
	reduce    func(q *Query, ticks int) Reduction // nil unless the query is about the values of runs
}

var signatures = map[Kind]signature{
	Prob:      probability(ir.Default, "given"),
	Pmin:      probability(ir.Minimal),
	Pmax:      probability(ir.Maximal),
	Expect:    expectation(ir.Default, "given"),
	Emin:      expectation(ir.Minimal),
	Emax:      expectation(ir.Maximal),
	Mean:      {systems: 1, kind: exact.Number, options: []string{"ticks", "until"}, usage: "(System, quantity, ticks = T), or with until = event", reduce: reduceMean},
	Saving:    {systems: 2, kind: exact.Number, options: []string{"ticks"}, usage: "(A, B, quantity, ticks = T)", reduce: reduceSaving},
	Inf:       extreme,
	Sup:       extreme,
	Bisimilar: {systems: 2, usage: "(A, B)"},
	Distance:  {systems: 2, options: []string{"ticks", "steps", "listening"}, usage: "(A, B), with ticks = T, steps = n or neither"},
	Quantile: {
		systems: 1, kind: exact.Number, subject: compile.OfRun, level: true, options: []string{"ticks"},
		usage: "(System, run quantity, p, ticks = T)", reduce: reduceQuantile,
	},
}

var extreme = signature{systems: 1, kind: exact.Number, options: []string{"when", "ticks"}, usage: "(System, quantity, when = event, ticks = T)"}

func probability(scheduler ir.Scheduler, options ...string) signature {
	return signature{
		systems: 1, kind: exact.Boolean, subject: compile.OfRun, options: append(options, "ticks"),
		usage: "(System, event, ticks = T)", scheduler: scheduler, reduce: reduceProbability,
	}
}

func expectation(scheduler ir.Scheduler, options ...string) signature {
	s := probability(scheduler, options...)
	s.kind, s.usage, s.reduce = exact.Number, "(System, run quantity, ticks = T)", reduceExpectation
	return s
}

var queryNames = func() (names []string) {
	for kind := range signatures {
		names = append(names, string(kind))
	}
	return slices.Sorted(slices.Values(names))
}()

// queryCall returns x if it is a query, else nil.
func queryCall(x syntax.Expr) *syntax.Call {
	switch x := x.(type) {
	case *syntax.Paren:
		return queryCall(x.X)
	case *syntax.Call:
		if _, ok := signatures[Kind(x.Name.Name)]; ok {
			return x
		}
	}
	return nil
}

// compileQuery returns nil if call is no query. Its other errors are left in env.
func compileQuery(env *compile.Env, call *syntax.Call) *Query {
	q := &Query{Kind: Kind(call.Name.Name), Text: syntax.ExprString(call), Ticks: Unbounded, Steps: Unbounded, source: &querySource{env, call}}
	sig, ok := signatures[q.Kind]
	if !ok {
		return nil
	}
	args, options := splitArguments(env, call, sig)
	wanted := sig.systems + min(int(sig.kind), 1)
	if sig.level && len(args) == wanted+1 {
		q.Level, args = level(env, args[wanted]), args[:wanted]
	}
	if len(args) != wanted || sig.level && q.Level == nil {
		env.Errorf(call.Name, "wrong number of arguments: write %s%s%s", q.Kind, sig.usage, call.Name.Slip)
		return q
	}
	observe := func(sys *System, x syntax.Expr, kind exact.Kind, subject compile.Subject) *Expr {
		if sys == nil || x == nil || kind == 0 {
			return nil
		}
		return ir.Seal[Expr](env.Observable(ir.Open(sys), x, kind, subject))
	}
	q.System = ir.Seal[System](env.System(args[0]))
	if sig.systems == 2 {
		q.Other = ir.Seal[System](env.System(args[1]))
	}
	q.Expr, q.OtherExpr = observe(q.System, args[wanted-1], sig.kind, sig.subject), observe(q.Other, args[wanted-1], sig.kind, sig.subject)
	q.When, q.Until = observe(q.System, options["when"], exact.Boolean, compile.OfState), observe(q.System, options["until"], exact.Boolean, compile.OfState)
	q.Given = observe(q.System, options["given"], exact.Boolean, compile.OfRun)
	q.Ticks, q.Steps = horizon(env, options["ticks"]), horizon(env, options["steps"])
	if x := options["listening"]; x != nil {
		truth, _ := env.Constant(x, exact.Boolean)
		q.Listening = truth.True()
	}
	if env.Err() == nil {
		q.check(env, call, sig)
	}
	return q
}

// check reports what is wrong with a query as a whole.
func (q *Query) check(env *compile.Env, call *syntax.Call, sig signature) {
	switch {
	case q.Ticks != Unbounded && q.Steps != Unbounded:
		env.Errorf(call.Name, "distance takes ticks or steps, not both")
	case q.Listening && q.Ticks == Unbounded:
		env.Errorf(call.Name, "a distance with listening = true needs ticks = T")
	case sig.reduce == nil:
	case sig.kind == exact.Number && q.Ticks == Unbounded && q.Until == nil:
		env.Errorf(call.Name, "%[1]s needs a horizon: write %[1]s%s", q.Kind, sig.usage)
	case sig.kind == exact.Number && sig.subject == compile.OfRun && property.MentionsState(ir.Open(q.Expr)):
		env.Errorf(call.Args[1].Value, "%s takes arithmetic on run quantities, so it must be told when to read a variable: "+
			"write total(…), peak(…), final(…) or first(…)", q.Kind)
	default:
		_, err := q.Reduce(q.Ticks)
		if fault, ok := errors.AsType[*Error](err); ok {
			env.Errorf(call.Name, "%s", fault.Message)
		} else if err != nil {
			env.Errorf(call.Name, "%v", err)
		}
	}
}

func level(env *compile.Env, x syntax.Expr) *big.Rat {
	p, ok := env.Constant(x, exact.Number)
	if !ok {
		return new(big.Rat)
	}
	if p.Sign() <= 0 || exact.Cmp(p, exact.Int(1)) > 0 {
		env.Errorf(x, "a quantile needs a probability above 0 and at most 1, such as 0.95, but this is %s", p)
	}
	return p.Rat()
}

func splitArguments(env *compile.Env, call *syntax.Call, sig signature) (args []syntax.Expr, options map[string]syntax.Expr) {
	options = map[string]syntax.Expr{}
	for _, arg := range call.Args {
		switch {
		case arg.Name == nil:
			args = append(args, arg.Value)
		case !slices.Contains(sig.options, arg.Name.Name):
			hint := diag.Suggest(arg.Name.Name, sig.options)
			if hint == "" {
				hint = "; write " + call.Name.Name + sig.usage + ", and compare with =="
			}
			env.Errorf(arg.Name, "%s has no option %s%s", call.Name.Name, arg.Name.Name, hint)
		case options[arg.Name.Name] != nil:
			env.Errorf(arg.Name, "%s is given twice", arg.Name.Name)
		default:
			options[arg.Name.Name] = arg.Value
		}
	}
	return args, options
}

// maxHorizon leaves room to count one slot further in an int on any platform.
const maxHorizon = math.MaxInt32 - 2

func horizon(env *compile.Env, x syntax.Expr) int {
	if x == nil {
		return Unbounded
	}
	value, ok := env.Constant(x, exact.Number)
	n, whole := value.Whole()
	if ok && (!whole || n < 0 || n > maxHorizon) {
		env.Errorf(x, "a horizon is a whole number from 0 to %d, but this is %s", maxHorizon, value)
	}
	return int(n)
}
