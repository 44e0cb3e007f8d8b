package surrogate

import (
	"math"
	"math/rand/v2"

	"github.com/pccps/pccps/calculus/internal/ir"
)

// A manner is a way for the explorer to draw.
type manner uint8

const (
	natural manner = iota // as the model says
	probing               // favouring thin strata, quasi-randomly
	chasing               // favouring the lowest and highest outcomes
	listing               // every combination of outcomes in turn
)

// favours say, by draw and stratum, how much drawing from there raises the chance of a hit.
type favours map[uint16][]float64

func (f favours) of(draw uint16, strata int) []float64 {
	if f[draw] == nil {
		f[draw] = make([]float64, strata)
	}
	return f[draw]
}

// A prober is the explorer's Chance. It records the strata of the draws that its view steers.
type prober struct {
	view   *View
	words  *rand.PCG
	manner manner
	lister ir.Enumerator
	favour favours
	turn   uint64 // the number of the quasi-random point

	// Of the slot under way.
	weight  float64
	steered int
	log     drawLog

	usual      int // how many draws the last slot steered
	strata     strataCache
	odds, ends []float64
	picks      []pick
	draws      []drawKey
	ids        map[drawKey]uint16
}

func newProber(view *View, seed uint64) *prober {
	return &prober{view: view, words: rand.NewPCG(seed, 0), strata: strataCache{}, ids: map[drawKey]uint16{}}
}

// begin starts a slot.
func (p *prober) begin(m manner, turn uint64) {
	p.manner, p.turn, p.weight, p.usual, p.steered, p.log = m, turn, 1, p.steered, 0, p.log[:0]
}

// Pick implements ir.Chance.
func (p *prober) Pick(d *ir.Draw) int64 {
	occurrence := p.log.note(d.Site)
	if !p.view.steers(d.Site) {
		return d.Sample(p.words)
	}
	s := p.strata.of(d)
	id, known := p.identify(drawKey{d.Site, occurrence, len(s.masses)})
	var outcome int64
	switch {
	case p.manner == listing:
		outcome = p.lister.Pick(d)
	case p.manner == natural || d.Site == nil || !known:
		outcome = d.Sample(p.words)
	default:
		outcome = s.sample(d, p.probe(s, p.favour[id]), p.words)
	}
	if known {
		p.picks = append(p.picks, pick{id, uint8(s.of(outcome))})
	}
	return outcome
}

func (p *prober) identify(key drawKey) (id uint16, ok bool) {
	id, ok = p.ids[key]
	if !ok && len(p.draws) <= math.MaxUint16 {
		id, ok = uint16(len(p.draws)), true
		p.ids[key], p.draws = id, append(p.draws, key)
	}
	return id, ok
}

// strides are the fractional parts of the golden ratio and of square roots, in units of 2^-64. Their
// multiples cover the first few draws of a slot more evenly than random numbers would.
var strides = [...]uint64{0x9e3779b97f4a7c15, 0x6a09e667f3bcc909, 0xbb67ae8584caa73b, 0xa54ff53a5f1d36f1}

// probe picks a stratum, nearly as often a thin one as a thick one. Where a slot has many draws, each
// is probed less often, or no sample would have any weight left.
func (p *prober) probe(s *strata, favour []float64) int {
	point := unit(p.words)
	if p.steered < len(strides) {
		point = float64(p.turn*strides[p.steered]>>11) / (1 << 53)
	}
	p.steered++
	boldness, total := 1.6/float64(max(p.usual, 2)), 0.0
	p.odds = p.odds[:0]
	for _, mass := range s.masses {
		_, exponent := math.Frexp(mass)
		p.odds = append(p.odds, 1/float64(6-max(exponent, -30)))
		total += p.odds[len(p.odds)-1]
	}
	heed, favoured := 0.6, 0.0 // the share of samples that follow the favour, and its sum
	if p.manner == chasing {
		heed, p.ends = 0.85, append(p.ends[:0], make([]float64, len(s.masses))...)
		p.ends[0], p.ends[len(s.masses)-1] = 1, 1
		favour = p.ends
	}
	for _, f := range favour {
		favoured += f
	}
	i, chance := 0, 0.0
	for i = range s.masses {
		if chance = (1-boldness)*s.masses[i] + boldness*p.odds[i]/total; favoured > 0 {
			chance = (1-heed)*chance + heed*favour[i]/favoured
		}
		if point -= chance; point < 0 {
			break
		}
	}
	p.weight *= s.masses[i] / chance
	return i
}
