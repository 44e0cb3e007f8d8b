package mixture

import (
	"math"

	"github.com/pccps/pccps/calculus/guide/internal/replay"
)

// Weight returns the weight that a whole run would be given if it arrived.
func (s *Sampler) Weight(end *replay.Slot) float64 {
	s.prepare()
	return 1 / s.intensity(end.Forwards())
}

// huge bounds the intensities, so that their sums and products stay numbers. A weight of 1/huge counts as 0.
const huge = 1e300

// intensity is the expected number of times that one Sample makes a run, over its probability. It sets Shares.
func (s *Sampler) intensity(run []*replay.Slot) float64 {
	clear(s.sums)
	total, end := 1.0, len(run)-1
	for i, c := range s.parts {
		s.Shares[i] = c.Rate / c.boost * math.Pow(c.boost, float64(len(c.densities)))
		for _, sequence := range c.Sequences {
			s.Shares[i] = min(s.Shares[i]*s.sum(sequence, run, max(end-c.Late, 0), min(end+c.Early, s.Ticks)), huge)
		}
		total += s.Shares[i]
	}
	for i := range s.Shares {
		s.Shares[i] /= total
	}
	return total
}

// A window is the anchors from first to last of a density that begins a sequence. Many components share one.
type window struct {
	*Density
	first, last int
}

// sum adds up the product of the rates and likelihood ratios of a sequence of densities, over all anchors from
// first to last. It is the forward algorithm of a hidden Markov model.
func (s *Sampler) sum(sequence []*Density, run []*replay.Slot, first, last int) (total float64) {
	w := window{sequence[0], first, min(last, len(run)+sequence[0].Length()-2)}
	terms, known := s.sums[w]
	for anchor := w.first; !known && anchor <= w.last; anchor++ {
		start := max(anchor-w.Length()+1, 0)
		terms = append(terms, w.rate(anchor, start, run[start].Before.State)*w.logRatio(anchor, start, run).mixed())
	}
	s.sums[w] = terms
	for _, d := range sequence[1:] {
		terms = d.following(terms, run, first, min(last, len(run)+d.Length()-2))
	}
	for _, term := range terms {
		total += term
	}
	return min(total, huge)
}

// following takes the terms of a sequence by its last anchor, from first on, and returns them with d added.
func (d *Density) following(before []float64, run []*replay.Slot, first, last int) (terms []float64) {
	earlier := func(anchor int) float64 {
		if anchor < first || anchor-first >= len(before) {
			return 0
		}
		return before[anchor-first]
	}
	over := 0.0 // the terms whose anchors leave d all its slots
	for anchor := first; anchor <= last; anchor++ {
		over += earlier(anchor - d.Length())
		term, ratio := 0.0, logRatio{}
		for start := min(anchor, len(run)-1); start > max(anchor-d.Length(), 0); start-- {
			ratio.add(d.slotRatio(anchor-start, run[start]))
			weight := earlier(start - 1)
			if start == anchor-d.Length()+1 {
				weight = over
			}
			term += weight * d.rate(anchor, start, run[start].Before.State) * ratio.mixed()
		}
		terms = append(terms, min(term, huge))
	}
	return terms
}
