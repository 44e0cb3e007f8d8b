package surrogate

// A leap is a second way to take a slot, tried now and then. It is for what tilting each draw by
// itself cannot reach: an unlikely gain that needs several extreme draws at once.
type leap struct {
	odds  float64 // of being tried
	tilts []tilt  // their factors are the probabilities of the strata
}

const (
	// heavyGain is the weighted gain from which a sample is poorly served by the tilts.
	heavyGain = 8

	rarestLeap, commonestLeap = 1e-5, 0.4
)

// planLeap aims at the samples that are heavy in spite of the tilts. They are few, so it aims as much
// where the cell's whole family gains.
func (s *Sketch) planLeap(c outcomes, gains, tilted []float64) (l leap) {
	own := favours{}
	var order []uint16
	for i, x := range c.samples {
		if gains[i] < heavyGain*tilted[i] {
			continue
		}
		l.odds += x.weight * gains[i]
		for _, p := range s.picksOf(x) {
			if own[p.draw] == nil {
				order = append(order, p.draw)
			}
			own.of(p.draw, s.draws[p.draw].strata)[p.stratum] += x.weight * gains[i]
		}
	}
	if l.odds < rarestLeap {
		return leap{}
	}
	for _, draw := range order {
		shares := normalised(own[draw])
		if pooled := normalised(c.favour[draw]); pooled != nil && !c.listed {
			for i := range shares {
				shares[i] = (shares[i] + pooled[i]) / 2
			}
		}
		l.tilts = append(l.tilts, tilt{drawKey: s.draws[draw], factors: shares, defence: sampledDefence})
	}
	l.odds = min(l.odds, commonestLeap)
	return l
}

// normalised returns a copy of shares that sums to 1, or nil if they sum to 0.
func normalised(shares []float64) (scaled []float64) {
	total := 0.0
	for _, share := range shares {
		total += share
	}
	if total > 0 {
		for _, share := range shares {
			scaled = append(scaled, share/total)
		}
	}
	return scaled
}

// favoured returns how many times as likely the leap makes a sample.
func (l leap) favoured(s *Sketch, x sample, tallies drawTallies) float64 {
	factor := 1.0
	for _, p := range s.picksOf(x) {
		for _, t := range l.tilts {
			if t.drawKey == s.draws[p.draw] {
				factor *= t.defence + (1-t.defence)*t.factors[p.stratum]/tallies.of(p.draw).strata[p.stratum].w
			}
		}
	}
	return factor
}
