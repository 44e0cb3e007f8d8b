package report

import (
	"slices"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/reach"
	"github.com/pccps/pccps/plots"
	"github.com/pccps/pccps/plots/report/internal/words"
	"github.com/pccps/pccps/stats/crosscheck"
)

// A witness is a path that the analyzer found for one or more queries.
type witness struct {
	*reach.Witness
	query string
	chart *plots.Chart
	// prominent says that it shows why a claim fails or why two systems are not bisimilar.
	prominent bool
}

// witnessesOf lists each path once.
func witnessesOf(v *crosscheck.Verification) []witness {
	var all []witness
	for _, claim := range v.Claims {
		for _, check := range claim.Checks {
			if check.Exact == nil || check.Exact.Witness == nil {
				continue
			}
			i := witnessIndex(all, check)
			if i < 0 {
				w := witness{Witness: check.Exact.Witness, query: check.Query}
				if len(claim.With) > 0 {
					w.query += " with " + words.Settings(claim.With)
				}
				w.chart = plots.Witness("Witness for "+w.query, w.Witness)
				i, all = len(all), append(all, w)
			}
			all[i].prominent = all[i].prominent || claim.Verdict == calculus.Fails || check.Kind == calculus.Bisimilar
		}
	}
	return all
}

// witnessIndex finds the path of a check, or returns -1.
func witnessIndex(all []witness, check crosscheck.Check) int {
	if check.Exact == nil || check.Exact.Witness == nil {
		return -1
	}
	path := check.Exact.Witness
	return slices.IndexFunc(all, func(w witness) bool {
		return w.Goal == path.Goal && slices.EqualFunc(w.Steps, path.Steps, func(a, b reach.Step) bool {
			return a.Action == b.Action && a.Probability == b.Probability && slices.Equal(a.Values, b.Values)
		})
	})
}
