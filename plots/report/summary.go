package report

import (
	"fmt"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/plots/report/internal/words"
	"github.com/pccps/pccps/stats/crosscheck"
)

// A summary is the verdict on the whole model.
type summary struct {
	Verdict  calculus.Verdict
	Headline string
	Details  []string
}

func (r *report) summary() summary {
	verdicts, bases, agreements := map[calculus.Verdict]int64{}, map[crosscheck.Basis]int64{}, map[crosscheck.Agreement]int64{}
	for _, claim := range r.Claims {
		verdicts[claim.Verdict]++
		bases[claim.Basis]++
		for _, check := range claim.Checks {
			agreements[check.Agreement]++
		}
	}
	s := summary{Verdict: calculus.Holds, Headline: headline(verdicts, int64(len(r.Claims)))}
	disagreements := agreements[crosscheck.Disagree]
	compared := agreements[crosscheck.Agree] + disagreements
	switch {
	case verdicts[calculus.Fails] > 0 || disagreements > 0:
		s.Verdict = calculus.Fails
	case verdicts[calculus.Undecided] > 0 || len(r.Claims) == 0:
		s.Verdict = calculus.Undecided
	}
	if n := bases[crosscheck.Proved]; n > 0 {
		s.Details = append(s.Details, fmt.Sprintf("Proved by the analyzer: %s.", words.Count(n, "verdict")))
	}
	if n := bases[crosscheck.Statistical]; n > 0 {
		s.Details = append(s.Details, fmt.Sprintf("Statistical, at %s confidence: %s.", words.Percent(r.Confidence, 10), words.Count(n, "verdict")))
	}
	if disagreements > 0 {
		s.Headline = "The analyzer and the simulator disagree. " + s.Headline
	}
	if compared > 0 {
		s.Details = append(s.Details, fmt.Sprintf("The two engines agree in %d of %s.", compared-disagreements, words.Count(compared, "comparison")))
	}
	return s
}

func headline(verdicts map[calculus.Verdict]int64, claims int64) string {
	switch {
	case claims == 0:
		return "The model makes no claims."
	case claims > 1 && verdicts[calculus.Holds] == claims:
		return fmt.Sprintf("All %d claims hold.", claims)
	}
	var parts []string
	add := func(verdict calculus.Verdict, one, many string) {
		if n := verdicts[verdict]; n == 1 {
			parts = append(parts, "1 claim "+one)
		} else if n > 1 {
			parts = append(parts, words.Count(n, "claim")+" "+many)
		}
	}
	add(calculus.Fails, "fails", "fail")
	add(calculus.Undecided, "is undecided", "are undecided")
	add(calculus.Holds, "holds", "hold")
	return words.List(parts) + "."
}
