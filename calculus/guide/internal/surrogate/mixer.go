package surrogate

import (
	"math"

	"github.com/pccps/pccps/calculus/internal/ir"
)

// units is the denominator of every probability that the mixer chooses by. All else is left to the
// model's exact samplers, so the likelihood ratio is of the very distribution that is drawn from.
const units = 1 << 40

// A mixer is the Chance of a steered slot. It picks one of several ways to take the slot, and works
// out how likely each of them would have made the draws.
type mixer struct {
	voices []voice
	ways   []way // the tilts of all voices together, and then the leap of each
	taken  int
	words  ir.Words
	log    drawLog
	strata strataCache
}

// A voice is the advice of one sketch, with its share of the chance.
type voice struct {
	*advice
	share float64
}

type way struct {
	odds   float64   // in units
	factor float64   // how many times as likely as the model it makes the draws so far
	shares []float64 // of the present draw, in units: of each stratum. The rest is drawn as the model has it.
}

// begin starts a slot, once the voices are set.
func (m *mixer) begin(words ir.Words) {
	for len(m.ways) <= len(m.voices) {
		m.ways = append(m.ways, way{})
	}
	m.words, m.log, m.taken = words, m.log[:0], 0
	m.ways[0].odds, m.ways[0].factor = units, 1
	if len(m.voices) == 0 {
		return
	}
	point := float64(words.Uint64() % units)
	for i, v := range m.voices {
		w := &m.ways[i+1]
		w.odds, w.factor = math.Floor(v.share*v.leap.odds*units), 1
		if m.ways[0].odds -= w.odds; m.taken == 0 && point >= m.ways[0].odds {
			m.taken = i + 1
		}
	}
}

// ratio returns the probability of the slot's draws in the model, over their probability here.
func (m *mixer) ratio() float64 {
	total := 0.0
	for _, w := range m.ways[:len(m.voices)+1] {
		if w.odds > 0 {
			total += w.odds * w.factor
		}
	}
	return units / total
}

// Pick implements ir.Chance.
func (m *mixer) Pick(d *ir.Draw) int64 {
	if len(m.voices) == 0 {
		return d.Sample(m.words)
	}
	ways, s := m.ways[:len(m.voices)+1], m.propose(d)
	if s == nil {
		return d.Sample(m.words)
	}
	var outcome int64
	stratum := ways[m.taken].pick(m.words)
	if stratum < 0 {
		outcome = d.Sample(m.words)
		stratum = s.of(outcome)
	} else {
		outcome = s.sample(d, stratum, m.words)
	}
	for i := range ways {
		ways[i].weigh(stratum, s.masses[stratum])
	}
	return outcome
}

// propose sets the shares of every way. It returns the draw's strata, or nil if no way tilts it.
func (m *mixer) propose(d *ir.Draw) (s *strata) {
	occurrence := m.log.note(d.Site)
	find := func(tilts []tilt) *tilt {
		for i := range tilts {
			if t := &tilts[i]; t.site == d.Site && t.occurrence == occurrence {
				if s == nil {
					s = m.strata.of(d)
				}
				if t.strata == len(s.masses) {
					return t
				}
			}
		}
		return nil
	}
	loudest := 0.0
	m.ways[0].shares = m.ways[0].shares[:0]
	for i, v := range m.voices {
		if t := find(v.tilts); t != nil && v.share > loudest {
			loudest = v.share
			m.ways[0].tilt(t.factors, s.masses, v.share*(1-t.defence))
		}
		w := &m.ways[i+1]
		w.shares = w.shares[:0]
		if t := find(v.leap.tilts); t != nil {
			w.tilt(t.factors, nil, 1-t.defence)
		}
	}
	return s
}

// tilt shares out strength in proportion to factors, times masses unless they are nil.
func (w *way) tilt(factors, masses []float64, strength float64) {
	w.shares = append(w.shares[:0], factors...)
	for i, mass := range masses {
		w.shares[i] *= mass
	}
	total := 0.0
	for _, share := range w.shares {
		total += share
	}
	if !(tiniest < total && total < 1/tiniest) {
		w.shares = w.shares[:0]
	}
	scale := strength * units / total
	for i, share := range w.shares {
		w.shares[i] = float64(int64(share * scale))
	}
}

// pick returns a stratum, or -1 to leave the draw to the model.
func (w *way) pick(words ir.Words) int {
	point := float64(words.Uint64() % units)
	for i, share := range w.shares {
		if point -= share; point < 0 {
			return i
		}
	}
	return -1
}

func (w *way) weigh(stratum int, mass float64) {
	factor := float64(units)
	for _, share := range w.shares {
		factor -= share
	}
	if len(w.shares) > 0 && w.shares[stratum] > 0 {
		factor += w.shares[stratum] / mass
	}
	w.factor *= factor / units
}
