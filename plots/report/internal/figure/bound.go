package figure

import (
	"fmt"
	"math"
	"slices"

	"github.com/pccps/pccps/plots"
	"github.com/pccps/pccps/plots/report/internal/words"
)

// bounded returns the query before a bound, or the first if none is before it, or -1.
func (s *sweep) bounded(bound int) int {
	query := -1
	for i := range s.Series {
		if s.kind(i) != "" && (i < bound || query < 0) {
			query = i
		}
	}
	return query
}

// judgeBound says where a bound fails, or else how loose it is at the first and
// last point where that can be told. On a logarithmic panel it marks the last gap.
func (s *sweep) judgeBound(bound int, panel *plots.Panel) []string {
	query, name := s.bounded(bound), s.Series[bound].Label
	if query < 0 {
		return nil
	}
	compare := func(i int) string {
		return fmt.Sprintf("it allows %s, and the value is %s.", words.Number(s.points[i].Numbers[bound], 3), state(s.best(query, i), s.kind(query)))
	}
	// The nearest float to the bound may lie just under it.
	broken := s.indexes(func(i int) bool {
		return s.best(query, i).Lower > math.Nextafter(s.points[i].Numbers[bound], math.Inf(1))
	})
	if len(broken) > 0 {
		return []string{fmt.Sprintf("At %s, %s is exceeded. At %s %s", s.where(broken), name, s.at(broken[0]), compare(broken[0]))}
	}
	measured := s.indexes(func(i int) bool {
		p := s.best(query, i)
		return (p.Status == Exact || p.Status == Estimate) && p.Lower > 0
	})
	if len(measured) == 0 {
		return nil
	}
	var findings []string
	last := measured[len(measured)-1]
	for _, i := range slices.Compact([]int{measured[0], last}) {
		value, limit := s.best(query, i).Value, s.points[i].Numbers[bound]
		orders := max(math.Log10(limit)-math.Log10(value), 0)
		gap := fmt.Sprintf("%.1f orders of magnitude", orders)
		findings = append(findings, fmt.Sprintf("At %s, %s is loose by %s: %s", s.at(i), name, gap, compare(i)))
		if x := s.points[i].X; i == last && s.LogY && orders >= 1 {
			panel.Series = append(panel.Series, plots.Series{
				Style: plots.Dashed, Group: -1, X: []float64{x, x, x}, Y: []float64{value, math.Sqrt(value) * math.Sqrt(limit), limit}, Notes: []string{"", gap},
			})
		}
	}
	return findings
}
