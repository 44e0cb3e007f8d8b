package subset

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/pccps/pccps/calculus/guide/internal/margin"
	"github.com/pccps/pccps/calculus/guide/internal/replay"
)

// A kernel is the Markov chain that multiplies the samples of a level. Each of its proposals leaves the law
// of the inputs as it is, so it is accepted whenever the run still passes the level.
//
// Most proposals are Crank-Nicolson steps on a block of inputs, whose sizes follow the spread of the samples
// and adapt to the acceptance rate (Papaioannou, Betz, Zwirglmaier and Straub, 2015).
type kernel struct {
	window  int
	spreads [][]float64 // by lag, then site
	freedom []float64   // by lag: the scale of its block, as far as that is narrow
	scales  map[block]float64
}

// A block is some inputs of a run, by how many slots before its end they are.
type block struct {
	from, to int
	site     int // or allSites
}

const allSites = -1

// newKernel moves whole runs if they are short, or if the goal is to last, which every slot bears on.
func newKernel(ticks int, goal *margin.Condition) kernel {
	const narrowest, wholeUpTo = 16, 48
	k := kernel{window: narrowest, scales: map[block]float64{}}
	if ticks < wholeUpTo || goal.IsSurvival() {
		k.window = ticks + 1
	}
	return k
}

func (k *kernel) scale(b block) float64 {
	if scale, tried := k.scales[b]; tried {
		return scale
	}
	return 0.7
}

// measure notes the spread of each input in the window.
func (s *simulation) measure(samples []sample) {
	s.spreads = make([][]float64, s.window)
	slots := back(samples, 0)
	for lag := range s.spreads {
		s.spreads[lag] = make([]float64, len(s.Sites))
		s.freedom = append(s.freedom[:lag], min(s.scale(s.blockAt(lag)), 1))
		for _, site := range s.Moved {
			var n, mean, squares float64
			for _, slot := range slots {
				if z := slot.Inputs[site]; replay.Drawn(z) {
					n++
					mean, squares = mean+(z-mean)/n, squares+(z-mean)*(z-mean)*(n-1)/n
				}
			}
			if s.spreads[lag][site] = 1; squares > 0 && n >= fewestSeeds {
				s.spreads[lag][site] = math.Sqrt(squares / n)
			}
		}
		for i, slot := range slots {
			slots[i] = slot.Back(max(slot.Number-1, -1))
		}
	}
}

// mobility compares samples before and after some sweeps. For each lag it returns (1-c)/(1+c), where c is
// the correlation of the inputs at the stickiest site.
func (s *simulation) mobility(before, after []sample) []float64 {
	list, old, moved := make([]float64, s.window), back(before, 0), back(after, 0)
	for lag := range list {
		list[lag] = 1
		for _, site := range s.Moved {
			var n, jumps float64
			for i := range old {
				if jump := (moved[i].Inputs[site] - old[i].Inputs[site]) / s.spreads[lag][site]; replay.Drawn(jump) {
					n, jumps = n+1, jumps+jump*jump/2
				}
			}
			if n > fewestSeeds {
				list[lag] = min(list[lag], min(jumps/n, 1)/(2-min(jumps/n, 1)))
			}
		}
		for i := range old {
			old[i], moved[i] = old[i].Back(max(old[i].Number-1, -1)), moved[i].Back(max(moved[i].Number-1, -1))
		}
	}
	return list
}

// An attempt is a Crank-Nicolson step and how it went.
type attempt struct {
	block
	accepted bool
}

// multiply runs a chain from each seed, for Size samples in all.
func (s *simulation) multiply(seeds []sample, level float64) []sample {
	s.measure(seeds)
	length := (s.Size + len(seeds) - 1) / len(seeds)
	heads, samples := slices.Clone(seeds), make([]sample, 0, length*len(seeds))
	for len(heads) < s.Size/selection/2 { // a few long chains would be slow to adapt and to share out
		heads, length = append(heads, heads...), (length+1)/2
	}
	for range length {
		attempts := make([][]attempt, len(heads))
		s.Each(len(heads), s.Milestones, false, func(w *replay.Worker, i int) {
			m := mover{simulation: s, worker: w, words: w.Words, level: level, sample: heads[i]}
			m.sweep()
			heads[i], attempts[i] = m.sample, m.attempts
		})
		s.adapt(slices.Concat(attempts...))
		samples = append(samples, heads...)
	}
	return samples
}

func (k *kernel) adapt(attempts []attempt) {
	const aim, inertia, widest = 0.4, 8, 4
	tried, accepted := map[block]float64{}, map[block]float64{}
	for _, a := range attempts {
		if tried[a.block]++; a.accepted {
			accepted[a.block]++
		}
	}
	for b, n := range tried {
		k.scales[b] = min(k.scale(b)*math.Exp(1.5*(accepted[b]-aim*n)/(n+inertia)), widest)
	}
}

// blockAt returns the block of a lag: one slot near the end, and before that an octave.
func (k *kernel) blockAt(lag int) block {
	const single = 8
	if lag < single {
		return block{lag, lag + 1, allSites}
	}
	from := 1 << (bits.Len(uint(lag)) - 1)
	return block{from, min(2*from, k.window), allSites}
}

// A mover takes one sample through the chain.
type mover struct {
	*simulation
	worker   *replay.Worker
	words    *rand.Rand
	level    float64
	sample   sample
	attempts []attempt

	// The proposal in hand: the inputs of the slots that are made again, and what is done to them.
	rows     [][]float64
	lag      int
	change   func(z float64, site, lag int) float64
	proposed []float64
}

// sweep makes a step on the whole window, one on an octave of it, and then some of the rarer proposals.
func (m *mover) sweep() {
	site := m.Moved[m.words.IntN(len(m.Moved))]
	m.step(block{0, m.window, allSites})
	for range 4 {
		m.step(m.blockAt(m.someLag()))
	}
	m.step(block{0, 1 << m.words.IntN(3), site})
	m.stretch(0)
	m.stretch(0)
	switch lag := m.someLag(); m.words.IntN(4) {
	case 0:
		m.step(block{0, m.window, site})
	case 1: // a rare branch moves to another slot
		m.rewind(lag + 1)
		if other := m.words.IntN(lag + 1); other < len(m.rows) && len(m.rows) == lag+1 {
			first, second := slices.Clone(m.rows[0]), slices.Clone(m.rows[other])
			first[site], second[site] = second[site], first[site]
			m.rows[0], m.rows[other] = first, second
			m.try(nil)
		}
	case 2: // a symmetric event comes about on its other side
		m.rewind(m.window)
		all := m.words.IntN(2) == 0
		m.try(func(z float64, at, _ int) float64 {
			if all || at == site {
				return -z
			}
			return z
		})
	default:
		m.stretch(lag)
	}
}

// someLag is more often short than long.
func (m *mover) someLag() int { return int(math.Pow(float64(m.window+1), m.words.Float64())) - 1 }

// stretch inserts or deletes the slot with a given lag, and so changes when the sample ends.
func (m *mover) stretch(lag int) {
	switch insert := m.words.IntN(2) == 0; {
	case insert && lag <= m.sample.Number:
		m.rewind(lag)
		m.rows = slices.Insert(m.rows, 0, nil)
		m.try(nil)
	case !insert && lag < m.sample.Number:
		m.rewind(lag + 1)
		m.tryFrom(m.sample.Back(m.sample.Number-lag-1), m.rows[1:], nil)
	}
}

func (m *mover) step(b block) {
	if b.from > m.sample.Number {
		return
	}
	m.rewind(b.to)
	scale := m.scale(b)
	accepted := m.try(func(z float64, site, lag int) float64 {
		if lag < b.from || lag >= len(m.spreads) || b.site != allSites && b.site != site {
			return z
		}
		size := scale * m.spreads[lag][site]
		if b.to-b.from == m.window {
			size *= m.freedom[lag]
		}
		size = min(size, 1)
		return math.Sqrt(1-size*size)*z + size*m.words.NormFloat64()
	})
	m.attempts = append(m.attempts, attempt{b, accepted})
}

// rewind lists the inputs of the last slots, at most so many.
func (m *mover) rewind(slots int) {
	m.rows = m.rows[:0]
	for s := m.sample.Slot; len(m.rows) < slots && s.Number >= 0; s = s.Before {
		m.rows = append(m.rows, s.Inputs)
	}
	slices.Reverse(m.rows)
	m.lag = len(m.rows)
}

// try proposes the rows in place of the slots that were rewound.
func (m *mover) try(change func(z float64, site, lag int) float64) bool {
	return m.tryFrom(m.sample.Back(m.sample.Number-m.lag), m.rows, change)
}

func (m *mover) tryFrom(end *replay.Slot, rows [][]float64, change func(z float64, site, lag int) float64) bool {
	m.worker.Resume(end)
	m.change = change
	for i, row := range rows {
		if end.Over || m.goal.MarginIn(end) == margin.Holds {
			return false
		}
		m.proposed, m.lag = row, len(rows)-1-i
		end = m.worker.Step(m)
	}
	now := m.goal.MarginIn(end)
	if now < m.level || now <= m.goal.MarginIn(end.Before) {
		return false
	}
	m.sample.Slot, m.sample.margin = end.Keep(-1), now
	return true
}

// Input implements replay.Source.
func (m *mover) Input(site int) float64 {
	switch {
	case m.proposed == nil || !replay.Drawn(m.proposed[site]):
		return m.words.NormFloat64()
	case m.change == nil:
		return m.proposed[site]
	}
	return m.change(m.proposed[site], site, m.lag)
}
