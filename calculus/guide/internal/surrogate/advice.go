package surrogate

import "math"

// advice says how to take the next slot from a cell.
type advice struct {
	tilts []tilt
	leap  leap
	// spread is the coefficient of variation of the weighted chance after the slot, tilts included.
	spread float64
}

// A tilt multiplies the probability of each stratum of a draw by a factor.
type tilt struct {
	drawKey
	factors []float64
	// defence is the share of draws that are left as the model has them. No weight can grow by more
	// than its inverse, however wrong the factors are.
	defence float64
}

const (
	listedDefence  = 0.02
	sampledDefence = 0.1

	// leastSpread is too little to be worth a tilt.
	leastSpread = 0.02
)

var noAdvice advice

// advise gives the same answer whoever asks first.
func (s *Sketch) advise(c int32, slots int) *advice {
	rung := s.rungs.rung(slots)
	kept := &s.advice[rung*len(s.cells)+int(c)]
	a := kept.Load()
	if a == nil {
		a = s.deliberate(s.cells[c], s.values.with(s.rungs[rung]-1))
		kept.Store(a)
	}
	return a
}

func (s *Sketch) picksOf(x sample) []pick { return s.picks[x.picks:][:x.count] }

func (s *Sketch) deliberate(c outcomes, after []float64) *advice {
	gains, mean := make([]float64, len(c.samples)), 0.0
	for i, x := range c.samples {
		gains[i] = chanceOf(after, x.to)
		mean += x.weight * gains[i]
	}
	if mean == 0 {
		return &noAdvice
	}
	variance := 0.0
	for i, x := range c.samples {
		gains[i] /= mean
		variance += x.weight * (gains[i] - 1) * (gains[i] - 1)
	}
	if variance < leastSpread*leastSpread {
		return &noAdvice
	}
	a, tallies := &advice{}, s.tally(c, gains)
	for _, t := range tallies {
		if !s.view.untilted && t.fit(c.listed, ordered(s.draws[t.draw].site)) {
			a.tilts = append(a.tilts, tilt{s.draws[t.draw], t.factors, t.defence})
		}
	}
	tilted := make([]float64, len(c.samples)) // how many times as likely the tilts make each sample
	for i, x := range c.samples {
		tilted[i] = 1
		for _, p := range s.picksOf(x) {
			if t := tallies.of(p.draw); t.factors != nil {
				tilted[i] *= t.defence + (1-t.defence)*t.factors[p.stratum]
			}
		}
	}
	a.leap = s.planLeap(c, gains, tilted)
	square := 0.0
	for i, x := range c.samples {
		if x.weight > 0 && gains[i] > 0 {
			square += x.weight * gains[i] * gains[i] / ((1-a.leap.odds)*tilted[i] + a.leap.odds*a.leap.favoured(s, x, tallies))
		}
	}
	a.spread = math.Sqrt(max(square-1, 0))
	return a
}

// A drawTally sums the samples of a cell by the stratum of one draw.
type drawTally struct {
	draw    uint16
	strata  []stratumTally
	factors []float64
	defence float64
}

// A stratumTally holds sums over samples of weight w and gain y.
type stratumTally struct{ w, wy, ww, wwy, wwyy float64 }

type drawTallies []*drawTally

func (list drawTallies) of(draw uint16) *drawTally {
	for _, t := range list {
		if t.draw == draw {
			return t
		}
	}
	return nil
}

func (s *Sketch) tally(c outcomes, gains []float64) (list drawTallies) {
	for i, x := range c.samples {
		w, wy := x.weight, x.weight*gains[i]
		for _, p := range s.picksOf(x) {
			t := list.of(p.draw)
			if t == nil {
				t = &drawTally{draw: p.draw, strata: make([]stratumTally, s.draws[p.draw].strata)}
				list = append(list, t)
			}
			sums := &t.strata[p.stratum]
			*sums = stratumTally{sums.w + w, sums.wy + wy, sums.ww + w*w, sums.wwy + w*wy, sums.wwyy + wy*wy}
		}
	}
	return list
}

// fit makes each stratum as likely as it is among the runs that hit, and reports whether that changes
// anything. Differences between strata are shrunk by the share of them that is sampling noise, since a
// tilt on a draw that does not matter would only scatter the weights.
func (t *drawTally) fit(listed, ordered bool) bool {
	var total, mean, signal, noise float64
	for _, s := range t.strata {
		total, mean = total+s.w, mean+s.wy
	}
	if mean == 0 {
		return false
	}
	mean /= total
	for _, s := range t.strata {
		if s.w > 0 {
			own := s.wy / s.w
			signal += (s.wy - s.w*mean) * (own - mean)
			noise += (s.wwyy - 2*mean*s.wwy + mean*mean*s.ww) / s.w
		}
	}
	trust := 1.0
	if t.defence = listedDefence; !listed {
		const caution = 1.2
		trust, t.defence = 1-caution*noise/signal, sampledDefence
	}
	if !(trust > 0) || signal < leastSpread*leastSpread*total*mean*mean {
		return false
	}
	t.factors = make([]float64, len(t.strata))
	for i, s := range t.strata {
		if t.factors[i] = 1; s.w > 0 {
			t.factors[i] = 1 - trust + trust*s.wy/s.w/mean
		}
	}
	if ordered && !listed {
		t.smooth()
	}
	return true
}

// smooth lets each stratum share in its neighbours' favour. The border of what matters may run
// through it without any sample having shown that.
func (t *drawTally) smooth() {
	const leak = 0.15
	before := append([]float64(nil), t.factors...)
	for i, s := range t.strata {
		for _, j := range [...]int{i - 1, i + 1} {
			if 0 <= j && j < len(before) && s.w > 0 {
				t.factors[i] = max(t.factors[i], leak*before[j]*min(t.strata[j].w/s.w, 1))
			}
		}
	}
}
