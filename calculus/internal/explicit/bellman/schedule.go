package bellman

import "sort"

// A window is the unknowns, and the delays among them, that a round must update.
type window struct{ from, to layer }

// A schedule tells which unknowns matter in which round. Round k gives the values with k units of
// the horizon left, so for a horizon T it needs only what can occur at time T - k. Where the state
// holds a clock, that is one layer rather than all.
type schedule struct {
	eq       *Equations
	horizons []int // rising
	earliest []int // by time, the first layer that can still matter; the last one holds ever after
}

func (eq *Equations) newSchedule(horizons []int) *schedule {
	n := len(eq.layers)
	// now[d] and next[d] are the lowest unknowns that layers d and up mention, at once and by a delay.
	now, next := make([]Unknown, n+1), make([]Unknown, n+1)
	now[n], next[n] = Unknown(eq.Len()), Unknown(eq.Len())
	for d := n - 1; d >= 0; d-- {
		now[d], next[d] = now[d+1], next[d+1]
		for x := Unknown(eq.start(d).unknowns); int(x) < eq.layers[d].unknowns; x++ {
			lowest := &now[d]
			if eq.kinds[x] == Delay {
				lowest = &next[d]
			}
			for _, term := range eq.Terms(x) {
				if eq.kinds[term.Of] != Given {
					*lowest = min(*lowest, term.Of)
				}
			}
		}
	}
	layerOf := func(x Unknown) int {
		return sort.Search(n, func(d int) bool { return eq.layers[d].unknowns > int(x) })
	}
	s := &schedule{eq: eq, horizons: horizons, earliest: []int{0}}
	for last := 0; ; {
		d := layerOf(next[last])
		for d > last && layerOf(now[d]) < d {
			d = layerOf(now[d])
		}
		if d <= last {
			return s
		}
		s.earliest, last = append(s.earliest, d), d
	}
}

func (eq *Equations) start(d int) layer {
	if d == 0 {
		return layer{}
	}
	return eq.layers[d-1]
}

func (s *schedule) last() int { return s.horizons[len(s.horizons)-1] }

func (s *schedule) window(round int) window {
	first := s.earliest[min(max(s.horizons[0]-round, 0), len(s.earliest)-1)]
	end := min(s.last()-round+1, len(s.eq.layers))
	return window{s.eq.start(min(first, end)), s.eq.start(end)}
}

// size counts the work of updating a window in floating point.
func (eq *Equations) size(w window) int {
	return 16 + 2*(w.to.unknowns-w.from.unknowns) + int(eq.starts[w.to.unknowns]-eq.starts[w.from.unknowns])
}

// work estimates that of all rounds, from a sample of them.
func (s *schedule) work() float64 {
	const samples = 64
	total := 0.0
	for i := range samples {
		total += float64(s.eq.size(s.window(s.last() / samples * i)))
	}
	return total / samples * float64(s.last()+1)
}

// run calls update for each round that can change anything, and read for each horizon once its
// round is done. update reports whether any delay changed. read is told a horizon, perhaps shorter,
// that gives the very same value.
func (s *schedule) run(update func(round int, w window) (changed bool), read func(i, enough int)) {
	for round, updates, done := 0, 0, 0; done < len(s.horizons); round, updates = round+1, updates+1 {
		w := s.window(round)
		s.eq.budget.Poll(s.eq.size(w))
		switch {
		case update(round, w) || round <= 1 || w.from != s.window(round-1).from:
		case round >= s.horizons[0]: // until the window widens, every round repeats this one
			round = s.horizons[done]
		default:
			round = max(round, s.horizons[0]-len(s.earliest))
		}
		for ; done < len(s.horizons) && s.horizons[done] == round; done++ {
			read(done, updates)
		}
	}
}
