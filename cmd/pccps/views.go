package main

import (
	"cmp"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"

	"github.com/pccps/pccps/calculus/guide"
	"github.com/pccps/pccps/calculus/metric"
	"github.com/pccps/pccps/plots/output"
	"github.com/pccps/pccps/sim"
	"github.com/pccps/pccps/stats/crosscheck"
)

// exactDigits is how many significant digits of an exact value are shown; --json has them all.
const exactDigits = 10

// longestFraction is how many characters a whole number or a fraction may take to be shown in full.
const longestFraction = 40

var analyzerView = view{
	result: crosscheck.Answer.Analyzed, describe: describeExact, object: exactJSON,
	label: func(a crosscheck.Answer) string {
		switch r := a.Analyzed(); {
		case r.Status == crosscheck.Solved:
			return string(r.Status)
		case hasInterval(a):
			return string(crosscheck.ProvedInterval)
		}
		return "undecided"
	},
	caveat:  func(a crosscheck.Answer) string { return a.Analyzed().Note },
	columns: []string{"value", "states"},
	cells: func(a crosscheck.Answer) []string {
		text := exactText(a)
		if r := a.Analyzed(); r.Status != crosscheck.Solved && hasInterval(a) {
			text = "in " + output.Interval(r.Lower, r.Upper)
		}
		return []string{text, output.Count(analysis(a).States, "")}
	},
	fields: []string{"method", "states"},
	values: func(a crosscheck.Answer) []string {
		return []string{analysis(a).Method, strconv.Itoa(analysis(a).States)}
	},
}

// analysis and simulation return the details of an engine's answer, which are zero if it gave none.
func analysis(a crosscheck.Answer) *metric.Result { return cmp.Or(a.Exact, &metric.Result{}) }
func simulation(a crosscheck.Answer) *sim.Result  { return cmp.Or(a.Estimate, &sim.Result{}) }

func hasInterval(a crosscheck.Answer) bool {
	return a.Exact != nil && a.Analyzed().Type != crosscheck.Truth
}

func exactText(a crosscheck.Answer) string {
	r, fraction := a.Analyzed(), analysis(a).Exact
	switch {
	case r.Status != crosscheck.Solved:
		return "undecided"
	case r.Type == crosscheck.Truth || r.Lower == r.Upper && fraction == nil && r.Value == math.Round(r.Value):
		return r.String()
	case fraction != nil && fraction.IsInt() && fraction.Num().BitLen() <= 3*longestFraction:
		return fraction.RatString()
	}
	return output.Decimal(r.Value, min(exactDigits, output.Digits(r.Lower, r.Upper)))
}

// fractionText gives a fraction that is short and says more than its decimal, else "".
func fractionText(r *big.Rat) string {
	if r == nil || r.IsInt() || r.Denom().BitLen() > 4*longestFraction || len(r.String()) > longestFraction {
		return ""
	}
	x, _ := r.Float64()
	if shown, _ := new(big.Rat).SetString(output.Decimal(x, exactDigits)); shown != nil && shown.Cmp(r) == 0 {
		return ""
	}
	return r.String()
}

func describeExact(a crosscheck.Answer, s *sheet) {
	r, e := a.Analyzed(), analysis(a)
	switch {
	case r.Status != crosscheck.Solved && r.Finished: // the interval is what was asked for
	case r.Status != crosscheck.Solved:
		s.add("value", exactText(a))
	case e.Exact != nil || r.Lower == r.Upper:
		s.add("value", joinPresent(" = ", exactText(a), fractionText(e.Exact))+" (exact)")
	default:
		s.add("value", exactText(a)+" (exact up to rounding)")
	}
	if hasInterval(a) && r.Lower != r.Upper && e.Exact == nil {
		s.add("interval", output.Interval(r.Lower, r.Upper)+" (proved)")
	}
	if width := r.Upper - r.Lower; r.Status == crosscheck.ProvedInterval && !math.IsInf(width, 0) {
		s.add("width", output.Decimal(output.Outward(width, 3, 1), 3))
	}
	if fine := a.OnFineGrid(); a.GridMatters {
		s.add("finer grid", fmt.Sprintf("%s (%s): the granularity matters", fine, fine.Source()))
	} else if fine.Status == crosscheck.Estimated {
		s.add("finer grid", fmt.Sprintf("%s (%s)", fine, fine.Source()))
	}
	s.add("note", r.Note)
	s.add("method", r.Method)
	s.add("derivation", strings.Join(e.Derivation, "\n"))
	if e.States > 0 {
		if e.Solved {
			s.add("states", output.Count(e.States, ""))
		} else {
			s.add("size", output.Count(e.States, "")+" states or cells")
		}
	}
	if probability, known := a.Deadlock(); known {
		s.add("deadlock", "with probability "+output.Decimal(probability, 4)+" within the horizon")
	}
	if a.Scheduled() && (e.Choice || e.Solved) {
		s.add("scheduler", choiceText(e.Choice))
	}
}

func exactJSON(a crosscheck.Answer, shared answerJSON) any {
	e := analysis(a)
	object := struct {
		answerJSON
		Fraction   string         `json:"fraction,omitempty"`
		States     int            `json:"states"`
		Choice     bool           `json:"scheduler_had_choice"`
		Deadlock   *number        `json:"deadlock_probability,omitempty"`
		FineGrid   any            `json:"fine_grid,omitempty"`
		Derivation []string       `json:"derivation,omitempty"`
		Witness    *witnessJSON   `json:"witness,omitempty"`
		Challenge  *challengeJSON `json:"challenge,omitempty"`
	}{shared, "", e.States, e.Choice, nil, fineGridJSON(a), e.Derivation, newWitnessJSON(e.Witness), newChallengeJSON(e.Challenge)}
	if e.Exact != nil && hasInterval(a) {
		object.Fraction = e.Exact.RatString()
	}
	if probability, known := a.Deadlock(); known {
		object.Deadlock = new(number(probability))
	}
	return object
}

func fineGridJSON(a crosscheck.Answer) any {
	if a.FineGrid == nil {
		return nil
	}
	a.Estimate = a.FineGrid
	return simulatorView.json(a, a.Query, nil)
}

var simulatorView = view{
	result: crosscheck.Answer.Simulated, describe: describeEstimate, object: estimateJSON,
	label: func(a crosscheck.Answer) string {
		e, what := a.Estimate, "estimate"
		if e == nil {
			return "undecided"
		} else if e.LowerBoundOnly {
			what = "estimate of a lower bound"
		}
		return fmt.Sprintf("%s with %s (%s), seed %d", what, confidenceText(e), e.Method, e.Seed)
	},
	caveat: func(a crosscheck.Answer) string {
		if simulation(a).Choice {
			return joinPresent("; ", a.Simulated().Note, "the scheduler "+choiceText(true))
		}
		return a.Simulated().Note
	},
	columns: []string{"estimate", "interval", "runs", "deadlocked"},
	cells: func(a crosscheck.Answer) []string {
		r := a.Simulated()
		return []string{estimateText(r), output.Interval(r.Lower, r.Upper), output.Count(r.Runs, ""), output.Count(simulation(a).Deadlocks, "")}
	},
	fields: []string{"confidence", "runs", "hits", "deadlocks"},
	values: func(a crosscheck.Answer) []string {
		e := simulation(a)
		return []string{output.Number(e.Confidence), fmt.Sprint(e.Runs), fmt.Sprint(e.Hits), fmt.Sprint(e.Deadlocks)}
	},
}

func estimateText(r crosscheck.Result) string {
	return output.Decimal(r.Value, output.Digits(r.Lower, r.Upper))
}

func confidenceText(e *sim.Result) string {
	text := output.Percent(e.Confidence, exactDigits) + " confidence"
	if e.Approximate {
		return "approximately " + text
	}
	return text
}

func describeEstimate(a crosscheck.Answer, s *sheet) {
	r, e := a.Simulated(), a.Estimate
	var caveat, hits, pilot string
	if e.LowerBoundOnly && r.Type == crosscheck.Probability && e.Upper < 1 {
		caveat = ", of the lower bound: the answer may be anywhere in the interval"
	} else if e.LowerBoundOnly {
		caveat = ", of a lower bound only: the answer may be higher"
	}
	s.add("estimate", estimateText(r)+caveat)
	s.add("interval", output.Interval(e.Lower, e.Upper)+" with "+confidenceText(e))
	s.add("UNRELIABLE", e.Unreliable)
	s.add("goal missed", e.Unmet)
	s.add("method", e.Method)
	s.add("assumes", r.Technique.Assumes)
	s.add("observation", e.Observation)
	if e.Hits > 0 || e.Value == 0 {
		hits = output.Count(e.Hits, "hit")
	}
	if e.PilotRuns > 0 {
		pilot = ", after " + output.Count(e.PilotRuns, "pilot run")
	}
	s.add("runs", fmt.Sprintf("%s (%s)%s", output.Count(e.Runs, ""), joinPresent(", ", hits, output.Count(e.Deadlocks, "")+" deadlocked"), pilot))
	if e.EffectiveSamples > 0 {
		s.add("effective", output.Decimal(e.EffectiveSamples, 3)+" samples, once the runs are weighted")
	}
	s.add("second method", a.SecondMethod())
	s.add("seed", strconv.FormatUint(e.Seed, 10))
	s.add("scheduler", choiceText(e.Choice))
	s.add("note", e.Note)
}

func estimateJSON(a crosscheck.Answer, shared answerJSON) any {
	e := a.Estimate
	if e == nil {
		return shared
	}
	shared.Kind, shared.Note = "estimate", e.Note // the parts of the label and the note have fields of their own
	return struct {
		answerJSON
		Confidence       number       `json:"confidence"`
		Approximate      bool         `json:"approximate"`
		Assumes          string       `json:"assumes,omitempty"`
		LowerBoundOnly   bool         `json:"lower_bound_only"`
		Runs             int64        `json:"runs"`
		PilotRuns        int64        `json:"pilot_runs,omitempty"`
		Hits             int64        `json:"hits"`
		Deadlocks        int64        `json:"deadlocks"`
		EffectiveSamples number       `json:"effective_samples,omitempty"`
		Choice           bool         `json:"scheduler_had_choice"`
		Seed             uint64       `json:"seed"`
		Unreliable       string       `json:"unreliable,omitempty"`
		Unmet            string       `json:"unmet,omitempty"`
		Observation      string       `json:"observation,omitempty"`
		Ways             []guide.Way  `json:"ways,omitempty"`
		Second           guide.Figure `json:"second_method,omitzero"`
	}{
		shared, number(e.Confidence), e.Approximate, a.Simulated().Technique.Assumes, e.LowerBoundOnly, e.Runs, e.PilotRuns, e.Hits, e.Deadlocks,
		number(e.EffectiveSamples), e.Choice, e.Seed, e.Unreliable, e.Unmet, e.Observation, e.Steering.Ways(), e.Steering.Second,
	}
}
