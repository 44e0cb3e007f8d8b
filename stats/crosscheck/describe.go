package crosscheck

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/plots/output"
	"github.com/pccps/pccps/sim"
)

// A Technique is a way of finding a number, told for someone who has not read the manual.
type Technique struct {
	Name    string // with N for the number of runs
	Meaning string // a sentence
	Assumes string // what its interval assumes; empty for a proof
}

var (
	exhaustive = Technique{"exact", "The analyzer covered every state that the model can reach on its grid.", ""}
	bounding   = Technique{"proved", "The analyzer did not find the value itself, but proved that it lies in this range.", ""}
	sampling   = Technique{"N runs", "Random simulations of the model.", "only that the runs are independent"}
	averaging  = Technique{"mean of N runs", "The average of random simulations.",
		"that the average is nearly normally distributed, which a rare, very large value could spoil"}
	steering = Technique{"N steered runs", "Simulations pushed towards a rare event, and weighted to make up for it.",
		"that the runs found every likely way to the event"}
)

func techniqueOf(e sim.Result) Technique {
	switch {
	case !e.Approximate:
		return sampling
	case e.EffectiveSamples > 0:
		return steering
	}
	return averaging
}

func noteOn(e sim.Result) string {
	var notes []string
	for _, note := range [][2]string{{"unreliable: ", e.Unreliable}, {"", e.Unmet}, {"the runs look at whether ", e.Observation}, {"", e.Note}} {
		if note[1] != "" {
			notes = append(notes, note[0]+note[1])
		}
	}
	return strings.Join(notes, "; ")
}

// Source says in a few words how the result was found: "exact", "10,000 runs".
func (r Result) Source() string {
	return strings.Replace(r.Technique.Name, "N", output.Count(r.Runs, ""), 1)
}

// String gives the value as far as it is known: "true", "0.25", "0.251 in [0.24, 0.262]", "at most 3".
func (r Result) String() string {
	const shownDigits, roundingDigits, wholeDigits = 6, 10, 17
	floor, ceiling := r.Type.limits()
	digits := output.Digits(r.Lower, r.Upper)
	switch {
	case r.Status == NoAnswer || r.vacuous():
		return "unknown"
	case r.Type == Truth:
		return strconv.FormatBool(r.Lower == 1)
	case r.Lower == r.Upper && r.Lower == math.Round(r.Lower):
		return output.Decimal(r.Lower, wholeDigits)
	case r.Status == Solved, r.Status == Estimated && digits > roundingDigits:
		return output.Decimal(r.Value, shownDigits)
	case r.Lower <= floor && (r.Status != Estimated || r.Value == floor):
		return "at most " + output.Decimal(output.Outward(r.Upper, digits, 1), digits+1)
	case r.Upper >= ceiling && r.Status != Estimated:
		return "at least " + output.Decimal(output.Outward(r.Lower, digits, -1), digits+1)
	case r.Status == Estimated:
		return output.Decimal(r.Value, digits) + " in " + output.Interval(r.Lower, r.Upper)
	}
	return output.Interval(r.Lower, r.Upper)
}

// Comparison tells what the other engine made of [Answer.Best], or why that is unchecked.
func (a Answer) Comparison() string {
	engine, other := "simulation", a.Simulated()
	if a.simulatorIsBest() {
		engine, other = "analysis", a.Analyzed()
	}
	switch a.Agreement {
	case Agree:
		if a.underPolicy {
			return fmt.Sprintf("simulation agrees: %s (%s)", a.Estimate.Note, other.Source())
		}
		return fmt.Sprintf("%s agrees: %s (%s)", engine, other, other.Source())
	case Disagree:
		return fmt.Sprintf("%s DISAGREES: %s (%s)", engine, other, other.Source())
	case NotCompared:
	}
	if a.hasWiderProof() {
		return fmt.Sprintf("analysis gives %s (%s); unchecked: %s", other, other.Source(), a.whyUnchecked())
	}
	return "unchecked: " + a.whyUnchecked()
}

// hasWiderProof reports whether a proved range lies behind the estimate, since a verdict may rest on it.
func (a Answer) hasWiderProof() bool {
	proved := a.Analyzed()
	return a.simulatorIsBest() && proved.Status != NoAnswer && !proved.vacuous()
}

// SecondMethod gives the figure that a steered estimate was held against. It is empty for any other.
func (a Answer) SecondMethod() string {
	switch {
	case a.Estimate == nil || a.Estimate.Steering.Second.Value == 0:
		return ""
	case a.Estimate.Steering.Second.Spread == 0:
		return output.Decimal(a.Estimate.Steering.Second.Value, 4) + " by the exact chain"
	}
	second := a.Estimate.Steering.Second
	return fmt.Sprintf("%s by subset simulation, which is good to a factor of about %.2g", output.Decimal(second.Value, 2), math.Exp(2*second.Spread))
}

// WhyNoWitness says why the analyzer shows neither a path nor a challenge, when asked for one.
func (a Answer) WhyNoWitness() string {
	return cmp.Or(a.witnessless(), "none was found within the limits")
}

func (a Answer) witnessless() string {
	if explain := a.kind().witnessless; explain != nil {
		return explain(a.Analyzed())
	}
	return ""
}

// Techniques lists those that [Answer.Best] and [Answer.Comparison] name for the claims, each once.
func (v *Verification) Techniques() []Technique {
	var used []Technique
	for a := range v.answers {
		if used = append(used, a.Best().Technique); a.Agreement != NotCompared || a.hasWiderProof() {
			used = append(used, a.Analyzed().Technique, a.Simulated().Technique)
		}
	}
	return slices.DeleteFunc([]Technique{exhaustive, bounding, sampling, averaging, steering},
		func(t Technique) bool { return !slices.Contains(used, t) })
}

// String gives the meaning of a technique with what it assumes.
func (t Technique) String() string {
	if t.Assumes == "" {
		return t.Meaning
	}
	return t.Meaning + " The interval assumes " + t.Assumes + "."
}

// Summary returns the outcome as a headline, and sentences on what it rests on.
func (v *Verification) Summary() (headline string, details []string) {
	verdicts, bases, agreements, warned := map[calculus.Verdict]int{}, map[Basis]int{}, map[Agreement]int{}, 0
	for _, claim := range v.Claims {
		verdicts[claim.Verdict]++
		bases[claim.Basis]++
		warned += min(len(claim.Warnings), 1)
	}
	for a := range v.answers {
		agreements[a.Agreement]++
	}
	tally := func(parts ...string) string {
		return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), " ")
	}
	headline = tally(
		counted(agreements[Disagree], "The engines disagree on 1 answer.", "The engines disagree on %d answers."),
		counted(verdicts[calculus.Fails], "1 claim fails.", "%d claims fail."),
		counted(verdicts[calculus.Undecided], "1 claim is undecided.", "%d claims are undecided."),
		counted(verdicts[calculus.Holds], "1 claim holds.", "%d claims hold."))
	if n := len(v.Claims); n > 1 && verdicts[calculus.Holds] == n && agreements[Disagree] == 0 {
		if headline = "All " + headline; n == 2 {
			headline = "Both claims hold."
		}
	}
	headline = tally(cmp.Or(headline, "The model makes no claims."),
		counted(warned, "Mind the granularity: it affects 1 claim.", "Mind the granularity: it affects %d claims."))
	simulated := " on simulation, with " + output.Percent(v.Confidence, 10) + " confidence."
	if v.Stopped != nil {
		details = append(details, "The work is unfinished, because "+reason(v.Stopped)+", so some checks were not made.")
	}
	return headline, slices.DeleteFunc(append(details,
		tally(counted(bases[Proved], "1 verdict is proved.", "%d verdicts are proved."),
			counted(bases[Statistical], "1 verdict rests"+simulated, "%d verdicts rest"+simulated)),
		tally(counted(agreements[Agree], "Exact analysis and simulation agree on 1 answer.", "Exact analysis and simulation agree on %d answers."),
			counted(agreements[NotCompared], "1 answer is unchecked.", "%d answers are unchecked.")),
	), func(sentence string) bool { return sentence == "" })
}

func counted(n int, one, many string) string {
	switch n {
	case 0:
		return ""
	case 1:
		return one
	}
	return strings.Replace(many, "%d", strconv.Itoa(n), 1)
}

// about gives a result to three digits or so, for a sentence that compares it with another.
func about(r Result) string {
	if r.Status == Solved && r.Value != math.Round(r.Value) {
		return output.Decimal(r.Value, 4)
	}
	return r.String()
}
