package surrogate

import (
	"math/bits"
	"slices"

	"github.com/pccps/pccps/calculus/internal/ir"
)

const (
	singleStrata = 20  // a uniform or normal draw of at most so many outcomes has a stratum for each
	normalStrata = 18  // of equal width, between the two outermost outcomes
	mostStrata   = 255 // a choice with more branches is grouped
)

// strata cut the outcomes of a draw into ranges, which are steered as wholes.
type strata struct {
	edges  []int64   // stratum i is from edges[i] up to, but without, edges[i+1]
	masses []float64 // the probability of each
}

// set lays out the strata of d, reusing the memory.
func (s *strata) set(d *ir.Draw) {
	s.edges, s.masses = s.edges[:0], s.masses[:0]
	switch {
	case d.Count <= singleStrata || !ordered(d.Site):
		s.spread(0, d.Count, min(d.Count, mostStrata))
	case d.Distribution() == ir.Normal:
		s.edges = append(s.edges, 0)
		s.spread(1, d.Count-2, normalStrata)
		s.edges = append(s.edges, d.Count)
	default:
		s.taper(d.Count)
	}
	for i, edge := range s.edges[1:] {
		s.masses = append(s.masses, d.Mass(s.edges[i], edge).Float())
	}
}

// ordered reports whether neighbouring outcomes of a site have neighbouring values.
func ordered(site *ir.Expr) bool { return site != nil && site.Op != ir.OpChoice }

func (s *strata) spread(first, count, n int64) {
	for i := range n + 1 {
		s.edges = append(s.edges, first+i*count/n)
	}
}

// taper makes strata that narrow towards each end, down to one outcome: first by halves, and then
// fast enough that there are at most about twelve on each side.
func (s *strata) taper(count int64) {
	const halvings, furtherSteps = 8, 3
	shift := max(1, (bits.Len64(uint64(count))-halvings+furtherSteps-1)/furtherSteps)
	s.edges = append(s.edges, 0, 1, count/2, count-1, count)
	for edge, step := count/4, 2; edge > 1; step++ {
		s.edges = append(s.edges, edge, count-edge)
		if step < halvings {
			edge /= 2
		} else {
			edge >>= shift
		}
	}
	slices.Sort(s.edges)
}

// of returns the stratum of an outcome.
func (s *strata) of(outcome int64) int {
	i, _ := slices.BinarySearch(s.edges, outcome+1)
	return i - 1
}

// sample returns an outcome of d, given that it is in stratum i.
func (s *strata) sample(d *ir.Draw, i int, words ir.Words) int64 {
	low, high := s.edges[i], s.edges[i+1]
	switch {
	case high-low == 1:
		return low
	case d.Distribution() == ir.Uniform:
		return low + below(words, high-low)
	case d.Distribution() != ir.Categorical:
		start, left := d.Tails(low)
		downwards := left < start
		if downwards {
			_, start = d.Tails(high)
		}
		return min(max(d.Quantile(start+unit(words)*s.masses[i], downwards), low), high-1)
	}
	point := unit(words) * s.masses[i]
	for ; low < high-1; low++ {
		if point -= d.Weights[low].Float(); point < 0 {
			break
		}
	}
	return low
}

// below returns a uniform integer in [0, n).
func below(words ir.Words, n int64) int64 { return (&ir.Draw{Count: n}).Sample(words) }

// unit returns a uniform number in [0, 1).
func unit(words ir.Words) float64 { return float64(words.Uint64()>>11) / (1 << 53) }

// A strataCache keeps the last strata of each site, which most draws can use again.
type strataCache map[*ir.Expr]*strata

func (c strataCache) of(d *ir.Draw) *strata {
	s := c[d.Site]
	if s == nil {
		s = &strata{}
		c[d.Site] = s
	} else if d.Distribution() == ir.Uniform && s.edges[len(s.masses)] == d.Count || d.Site != nil && d.Site.Draw != nil {
		return s
	}
	s.set(d)
	return s
}
