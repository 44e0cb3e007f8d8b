package partial

import (
	"math"

	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
	"github.com/pccps/pccps/calculus/sample/internal/random"
	"github.com/pccps/pccps/calculus/sample/internal/reference"
)

// A site is a variable, or a local of a thread at a prefix.
type site struct {
	at    *ir.Proc
	index int
}

// A pilot is what a few runs by the rules have shown of the sizes of numbers. It decides how fast
// the code is and which runs escape, never what a run does.
type pilot struct {
	sizes   map[site][2]float64 // in the first half of the runs, and in the second
	largest float64
	forked  int // the most threads beyond those of the start
}

const (
	pilotRuns, pilotSlots = 4, 64
	// pilotWork bounds the threads and variables that the pilot looks at, over all its steps.
	pilotWork = 1 << 20
)

func (c *compiler) piloted() *pilot {
	if c.pilot != nil {
		return c.pilot
	}
	c.pilot = &pilot{sizes: map[site][2]float64{}}
	r, work := reference.New(c.Domain.Layout), 0
	for run := uint64(1); run <= pilotRuns && work < pilotWork; run++ {
		_ = diag.Try(func() { // the runs themselves will report a fault
			first, second := random.Threefry(random.Key{}, run, 0)
			r.Start(random.Key{first, second})
			threads := max(len(r.State.Threads), c.launched, 1)
			slots := min(max(pilotWork/threads/threads, 4), pilotSlots)
			for r.Slot < slots && !r.State.Broken && work < 2*pilotWork {
				next := r.Next()
				c.pilot.note(r, next, 2*r.Slot/slots)
				c.pilot.forked, work = max(c.pilot.forked, len(r.State.Threads)-threads), work+len(r.State.Threads)
				c.Budget.Poll(1000 + 30*len(r.State.Threads))
				r.Take(next)
			}
		})
	}
	return c.pilot
}

// note looks at what is about to change.
func (p *pilot) note(r *reference.Run, next rules.Action, half int) {
	see := func(s site, v exact.Value) {
		sizes := p.sizes[s]
		sizes[half] = max(sizes[half], math.Abs(v.Float()))
		p.sizes[s], p.largest = sizes, max(p.largest, sizes[half])
	}
	for i, t := range r.State.Threads {
		if next.Rule == rules.Time || i == next.Thread || next.Rule == rules.Com && i == next.Receiver {
			for _, slot := range t.At.Live {
				see(site{t.At, slot}, t.Locals[slot])
			}
		}
	}
	for i := 0; next.Rule == rules.Time && i < len(r.State.Vars); i++ {
		see(site{index: i}, r.State.Vars[i])
	}
}

// limit returns the size to allow for in a number on a grid.
func (c *compiler) limit(s site, scale int64) float64 {
	const (
		margin   = 8       // over the largest that was seen
		growth   = 1024    // more, for one that seems to keep growing
		least    = 16      // unless that is more than fewSteps
		fewSteps = 1 << 44 // which one float holds with room to spare
		perTier  = 1 << 12
	)
	if c.tier == Tiers-1 {
		return math.Inf(1)
	}
	sizes, seen := c.piloted().sizes[s]
	limit := margin * max(sizes[0], sizes[1])
	if !seen {
		limit = margin * c.pilot.largest
	} else if sizes[1] > 1.5*sizes[0] {
		limit *= growth
	}
	// A power of two is the same on all processors, whose irrational functions may differ in the last bit.
	_, exponent := math.Frexp(max(limit, min(least, fewSteps/float64(scale))) * math.Pow(perTier, float64(c.tier)))
	return math.Ldexp(1, exponent)
}

// instances returns how many threads of one birth there is room for.
func (c *compiler) instances() int { return (min(c.piloted().forked, 15) + 1) << c.tier }
