// Package sample draws runs of a system under the default scheduler, many at a time.
//
// [Prepare] compiles the transition rules of a system into vector code, with a run in each lane: machine
// code for AVX-512, AVX2 or NEON, or else code for an interpreter. A [Batch] makes runs with it.
// A run is fixed by two random words, and is the same on every processor, for every question
// about the system, and whether the code makes it or the rules themselves. They take over a run that
// meets a fault or outgrows the code.
//
// If the environment variable PCCPS_PORTABLE is 1, no machine code is made.
package sample

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"strings"

	"golang.org/x/sys/cpu"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/policy"
	"github.com/pccps/pccps/calculus/sample/internal/amd64"
	"github.com/pccps/pccps/calculus/sample/internal/arm64"
	"github.com/pccps/pccps/calculus/sample/internal/machine"
	"github.com/pccps/pccps/calculus/sample/internal/partial"
	"github.com/pccps/pccps/calculus/sample/internal/portable"
	"github.com/pccps/pccps/calculus/sample/internal/random"
	"github.com/pccps/pccps/calculus/sample/internal/reference"
)

// Version is the number of the sampler behind a [Runner] in the first release.
//
// Deprecated: a constant cannot change, so use [Revision].
const Version = 3

// Revision returns a number that changes whenever the same random words may give another run.
func Revision() int { return 4 }

// A Source supplies independent uniform random words. Each run takes two.
type Source interface{ Fill(words []uint64) }

// A Question is what is wanted of the runs of a system.
type Question struct {
	// Objective gives each run its value, and may end it. If it is nil, System is run until it deadlocks.
	Objective *calculus.Objective
	System    *calculus.System

	// Probes are quantities or events, whose values [Slot.Probes] has at the end of each slot.
	Probes []*calculus.Expr
	// When, unless nil, asks instead for the one probe in every state where it holds: see [Slot.Sightings].
	When *calculus.Expr
	// Rows asks for the variables and the outputs of each slot: see [Slot.AppendRow].
	Rows bool

	// Steered lets [Runs.Steer] set the random inputs. The runs are then others than those of their words alone.
	Steered bool
	// Extreme forces each draw whose values have an order to its lowest, if it is negative, or to its highest.
	Extreme int
	// Policy, unless nil, replaces the default scheduler wherever it names an action.
	Policy *calculus.Policy
}

// A Program makes the runs of one question. It is safe for concurrent use.
type Program struct{ *compiled }

// compiled is apart so that a Program can be compared, as the first release promised.
type compiled struct {
	question partial.Question
	extreme  int
	policy   *policy.Follower
	byRules  string // why no run uses compiled code, or ""

	// The tiers are compiled as they are needed, by whoever holds the lock. The last is that of the rules.
	lock        chan struct{}
	tiers       [partial.Tiers + 1]*tier
	backend     machine.Backend
	interpreted string
}

// A tier is one version of the code. Its fields are nil if it is too large.
type tier struct {
	*partial.Code
	translated *machine.Code
}

// Prepare compiles a question. It fails only if the context ends, or the policy is for another system.
func Prepare(ctx context.Context, q Question) (*Program, error) {
	p := newProgram(q)
	if err := p.obey(q.Policy); err != nil {
		return nil, err
	} else if p.byRules != "" {
		return p, nil
	}
	first, err := p.tier(ctx, 0)
	if err == nil && first.Code == nil {
		p.byRules = partial.ErrTooLarge.Error()
	}
	return p, err
}

func newProgram(q Question) *Program {
	objective := ir.Objective{System: ir.Open(q.System)}
	if q.Objective != nil {
		objective = *ir.Open(q.Objective)
	}
	layout := random.NewLayout(objective.System)
	objective.System = layout.System
	p := &Program{&compiled{
		question: partial.Question{Objective: &objective, Layout: layout, Steered: q.Steered, Rows: q.Rows},
		extreme:  q.Extreme, lock: make(chan struct{}, 1),
	}}
	for _, probe := range q.Probes {
		p.question.Probes = append(p.question.Probes, ir.Open(probe))
	}
	if q.When != nil {
		p.question.When, p.question.Sighted, p.question.Probes = ir.Open(q.When), ir.Open(q.Probes[0]), nil
	}
	if q.Steered {
		p.question.Inputs = reference.Inputs(layout)
	}
	if q.Extreme != 0 {
		p.byRules = "the draws are forced"
	}
	p.backend, p.interpreted = fastestBackend()
	return p
}

func (p *Program) obey(table *calculus.Policy) (err error) {
	if table != nil {
		p.byRules = "a policy picks the actions"
		p.policy, err = ir.Open(table).Follow(p.question.System)
	}
	return err
}

// backends lists those that this processor can run, the fastest first.
func backends() (list []machine.Backend) {
	switch x86 := &cpu.X86; {
	case runtime.GOARCH == "arm64":
		list = append(list, arm64.NEON)
	case runtime.GOARCH == "amd64" && x86.HasAVX2 && x86.HasFMA:
		if x86.HasAVX512F && x86.HasAVX512DQ && x86.HasAVX512VL {
			list = append(list, amd64.AVX512)
		}
		list = append(list, amd64.AVX2)
	}
	return append(list, portable.Backend)
}

func fastestBackend() (backend machine.Backend, whyInterpreted string) {
	if os.Getenv("PCCPS_PORTABLE") == "1" {
		return portable.Backend, ""
	}
	if backend = backends()[0]; backend.Interpreted {
		return backend, "this processor has neither AVX2 nor NEON"
	}
	return backend, ""
}

// Interpreted says why the code is interpreted though machine code was wanted, or returns "". That takes several times as long.
func (p *Program) Interpreted() string {
	p.lock <- struct{}{}
	defer func() { <-p.lock }()
	return p.interpreted
}

func (p *Program) tier(ctx context.Context, n int) (*tier, error) {
	select {
	case p.lock <- struct{}{}:
		defer func() { <-p.lock }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	for p.tiers[n] == nil {
		var t tier
		var err error
		if n == partial.Tiers {
			t.Code = partial.Frame(&p.question, p.backend.Interpreted)
		} else if t.Code, err = partial.Compile(ctx, &p.question, n, p.backend.Interpreted); errors.Is(err, partial.ErrTooLarge) {
			p.tiers[n] = &tier{}
			break
		} else if err != nil {
			return nil, err
		}
		if t.translated, err = machine.Translate(t.Program, p.backend); err != nil {
			p.backend, p.interpreted = portable.Backend, fmt.Sprintf("machine code cannot be loaded: %v", err)
		} else {
			p.tiers[n] = &t
		}
	}
	return p.tiers[n], nil
}

// whyByRules explains the runs that have escaped every tier.
func (p *Program) whyByRules() string {
	if p.byRules != "" {
		return p.byRules
	}
	p.lock <- struct{}{}
	defer func() { <-p.lock }()
	const large = "a number outgrows the compiled code"
	if last := p.tiers[partial.Tiers-1]; last.Code != nil && len(last.Obstacles) > 0 {
		return strings.Join(last.Obstacles[:min(len(last.Obstacles), 3)], ", or ") + ", or " + large
	}
	return large
}

// An Input is a place in the model whose draws take their variates from the caller, if the question is Steered.
// That is a standard normal number z for each slot. The draw is then the quantile of its distribution at Φ(z),
// with the branches of a choice in written order, and with full relative precision in both tails.
type Input struct {
	Site    *calculus.Expr // the draw, for the packages that can look inside
	Initial bool           // it draws an initial value, and so is read in slot 0 alone
}

// Inputs lists all the draws of the plants, and the choices of the threads that do not fork.
// Other choices, and the scheduler's, always follow from the run's words.
func (p *Program) Inputs() []Input {
	inputs := make([]Input, len(p.question.Inputs))
	for i, input := range p.question.Inputs {
		inputs[i] = Input{ir.Seal[calculus.Expr](&ir.Observable{Text: input.Site.Pos.String(), Body: input.Site}), input.Initial}
	}
	return inputs
}
