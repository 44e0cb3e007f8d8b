package estimator

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/pccps/pccps/stats"
)

// Ends bound a probability or a distance from both sides, each by the best of some sums of a readout's parts.
type Ends struct {
	Lower []Sum `json:"lower,omitzero"`
	Upper []Sum `json:"upper,omitzero"`
}

// A Sum adds some parts of a readout and takes away others, by their indices.
type Sum struct {
	Plus  []int `json:"plus"`
	Minus []int `json:"minus,omitzero"`
}

func (e *Ends) fits(parts int) bool {
	return e != nil && !slices.ContainsFunc(slices.Concat(e.Lower, e.Upper), func(s Sum) bool {
		return slices.ContainsFunc(s.parts(), func(i int) bool { return i < 0 || i >= parts })
	})
}

// sandwich shares alpha among the ends of the parts that it uses. Its value estimates the lower bound.
func (r Readout) sandwich(sample Sample, alpha float64) Estimate {
	parts := r.readParts(sample, alpha)
	below, above := bestSum(r.Ends.Lower, parts, -1), bestSum(r.Ends.Upper, parts, 1)
	e := Estimate{Interval: unit, LowerBoundOnly: true}
	if below != nil {
		lower := below.of(parts)
		e.Value, e.Lower = lower.Value, lower.Clamp(unit).Lower
	}
	if above != nil {
		upper := above.of(parts).Clamp(unit).Upper
		e.Lower, e.Upper = min(e.Lower, upper), max(e.Lower, upper) // they cross only if one has missed
	}
	e.Value = min(max(e.Value, e.Lower), e.Upper)
	for _, i := range slices.Concat(below.parts(), above.parts()) {
		e.absorb(parts[i])
	}
	return e
}

func (s *Sum) parts() []int {
	if s == nil {
		return nil
	}
	return slices.Concat(s.Plus, s.Minus)
}

func (s *Sum) of(parts []Estimate) (e Estimate) {
	for _, i := range s.Plus {
		e.Value, e.Interval = e.Value+parts[i].Value, e.Sub(stats.Interval{Lower: -parts[i].Upper, Upper: -parts[i].Lower})
		e.absorb(parts[i])
	}
	for _, i := range s.Minus {
		e.Value, e.Interval = e.Value-parts[i].Value, e.Sub(parts[i].Interval)
		e.absorb(parts[i])
	}
	return e
}

func (r Readout) readParts(sample Sample, alpha float64) []Estimate {
	used, count := make([][2]bool, len(r.Parts)), 0
	for end, sums := range [][]Sum{r.Ends.Lower, r.Ends.Upper} {
		for _, s := range sums {
			for sign, indices := range [][]int{s.Plus, s.Minus} {
				for _, i := range indices {
					if !used[i][end^sign] {
						used[i][end^sign], count = true, count+1
					}
				}
			}
		}
	}
	parts := make([]Estimate, len(r.Parts))
	for i, part := range r.Parts {
		share := min(2*alpha/float64(max(count, 1)), (1+alpha)/2) // half of which goes to each of its ends
		if (part.LowerBoundOnly || part.Form == Sandwich) && used[i] != [2]bool{true, true} {
			share /= 2 // all of which may go to one
		}
		parts[i] = part.Read(sample, share)
	}
	return parts
}

// bestSum returns the sum with the lowest upper end if side is 1, and that with the highest lower end if it is -1,
// or nil if there is none. An unreliable sum is passed over if another will do.
func bestSum(sums []Sum, parts []Estimate, side float64) (best *Sum) {
	least := math.Inf(1)
	for i := range sums {
		e := sums[i].of(parts)
		loss := min(max(side*e.Lower, side*e.Upper), 2)
		if e.Unreliable != "" {
			loss += 8
		}
		if best == nil || loss < least {
			best, least = &sums[i], loss
		}
	}
	return best
}

// absorb takes over what is to be said of an estimate that e rests on.
func (e *Estimate) absorb(part Estimate) {
	if !strings.Contains(e.Method, part.Method) {
		e.Method = JoinPresent(" and ", e.Method, part.Method)
	}
	e.Approximate, e.Unreliable = e.Approximate || part.Approximate, cmp.Or(e.Unreliable, part.Unreliable)
	e.Hits, e.Effective, e.Disputed = max(e.Hits, part.Hits), max(e.Effective, part.Effective), e.Disputed || part.Disputed
}
