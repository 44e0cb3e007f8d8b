package surrogate

import (
	"cmp"
	"context"
	"math"
	"slices"
)

// roundWork bounds the multiplications that one round spends on solving its chain.
const roundWork = 3 << 20

// refine improves the cells that matter most, round by round, until the budget is spent or nothing is
// left to gain.
func (e *explorer) refine(ctx context.Context, budget int) error {
	e.wander(budget / 32)
	for informed := false; e.left > 0; {
		// A round must end, even if a clock in the model gives the chase no rest.
		if err := e.work(ctx, max(e.left-budget/3, 0)); err != nil {
			return err
		}
		flaws, good, err := e.review(ctx)
		if err != nil {
			return err
		}
		if !informed && e.cells[startCell].visits > 0 {
			informed = true
			e.brushUp()
		} else if good && e.left < budget*7/8 || e.left < budget/16 || !e.mend(flaws) && len(e.queue) == 0 {
			break
		}
	}
	e.brushUp()
	if err := e.work(ctx, -budget/4); err != nil {
		return err
	}
	return e.settleDoubts(ctx, budget/4)
}

// brushUp asks for more samples from every cell that matters, now that it is known which strata to
// favour. A cell whose few samples all missed an unlikely leap shows no flaw, and would never get them.
func (e *explorer) brushUp() {
	const fewVisits = 1e-4
	for id, c := range e.cells {
		if c.visits > fewVisits {
			c.quota = max(c.quota, c.regular+2*portion)
			e.enqueue(int32(id))
		}
	}
}

// A flaw is what is most wrong with a cell.
type flaw struct {
	cell    int32
	dim     int     // in which it is too wide, or undersampled
	size    float64 // about the relative error that it gives the cell's chance
	visits  float64 // of the runs that hit
	urgency float64

	// Of a doubt: the cell that raised it, and the dimension in which they meet.
	beside int32
	across int
}

const undersampled = -1

// review solves the chain and finds the flaws of the cells that the runs which hit pass through. It
// is good if they are slight. While no way to the event is known, every cell is too wide.
func (e *explorer) review(ctx context.Context) (flaws []flaw, good bool, err error) {
	if tr, ok, err := e.survey(ctx); err != nil {
		return nil, false, err
	} else if ok {
		flaws, good = e.inspectAll(tr)
		return flaws, good, nil
	}
	for id, c := range e.cells {
		if dim, share := c.widest(); share > 0 && len(c.samples) > 0 {
			flaws = append(flaws, flaw{cell: int32(id), dim: dim, urgency: share})
		} else if !c.listed && len(c.samples) > 0 {
			const narrow = 1e-3 // as urgent as a cell that spans so much, at first
			flaws = append(flaws, flaw{cell: int32(id), dim: undersampled, urgency: narrow * samplesPerCell / float64(c.quota)})
		}
	}
	return flaws, false, nil
}

// survey solves the chain roughly. It is not ok if no way to the event is known.
func (e *explorer) survey(ctx context.Context) (tr traffic, ok bool, err error) {
	if !e.found {
		return tr, false, nil
	}
	ch := e.chain()
	t, solved, err := ch.solve(ctx, e.slots, roundWork)
	if err != nil || t.with(solved)[startCell] == 0 {
		return tr, false, err
	}
	return ch.traffic(t, solved), true, nil
}

// traffic says, by cell, how the runs of a chain pass through it.
type traffic struct {
	values *table
	stays  []float64 // how often any run is there
	visits []float64 // how often a run that hits is there
	left   []int     // how many slots such a run has left then, on average
}

func (ch *chain) traffic(values *table, slots int) traffic {
	n, start := len(ch.hit), values.with(slots)[startCell]
	tr := traffic{values, make([]float64, n), make([]float64, n), make([]int, n)}
	now, next, times := make([]float64, n), make([]float64, n), make([]float64, n)
	now[startCell] = 1
	for left := slots; left > 0; left-- {
		for c, chance := range values.with(left) {
			share := now[c] * chance / start
			tr.stays[c] += now[c]
			tr.visits[c] += share
			times[c] += share * float64(left)
		}
		ch.forward(next, now)
		now, next = next, now
	}
	for c, visits := range tr.visits {
		if visits > 0 {
			tr.left[c] = min(max(int(math.Ceil(times[c]/visits)), 1), slots)
		}
	}
	return tr
}

// fewestVisits is too few for a cell to matter.
const fewestVisits = 1e-7

func (e *explorer) inspectAll(tr traffic) (flaws []flaw, good bool) {
	for id, c := range e.cells {
		c.family.favour, c.visits = nil, tr.visits[id]
	}
	flaws = e.doubts(tr)
	var gains []float64
	for id, c := range e.cells {
		if tr.visits[id] < fewestVisits || c.listed {
			continue
		}
		var variance float64
		if gains, variance = e.gains(gains[:0], c, tr.values.with(tr.left[id]-1)); variance > 0 {
			e.favour(c, gains, tr.visits[id])
			f := e.inspect(c, gains, variance)
			f.cell, f.visits = int32(id), tr.visits[id]
			flaws = append(flaws, f)
		}
	}
	harm := 0.0
	for i, f := range flaws {
		// A flaw is cheaper to mend in a cell with few samples.
		flaws[i].urgency = f.size * math.Sqrt(f.visits/float64(e.cells[f.cell].quota))
		harm += f.visits * f.size * f.size
	}
	const slight = 0.1 // about what the flaws may add to the relative variance of a run
	return flaws, harm < slight
}

// gains appends the chance after each sample of c, over the mean of that, and returns its variance.
func (e *explorer) gains(gains []float64, c *cell, after []float64) ([]float64, float64) {
	var total, mean, variance float64
	for _, s := range c.samples {
		gains = append(gains, chanceOf(after, e.target(s)))
		total, mean = total+s.weight, mean+s.weight*gains[len(gains)-1]
	}
	if mean /= total; !(mean > 0) {
		return gains, 0
	}
	for i, s := range c.samples {
		gains[i] /= mean
		variance += s.weight / total * (gains[i] - 1) * (gains[i] - 1)
	}
	return gains, variance
}

func chanceOf(chances []float64, to int32) float64 {
	switch to {
	case toHit:
		return 1
	case toMiss:
		return 0
	}
	return chances[to]
}

// favour tells the cell's family which strata raise the chance of a hit, so that more samples go there.
func (e *explorer) favour(c *cell, gains []float64, emphasis float64) {
	if c.family.favour == nil {
		c.family.favour = favours{}
	}
	for i, s := range c.samples {
		if gains[i] <= 1 {
			continue
		}
		for _, p := range e.prober.picks[s.picks:][:s.count] {
			c.family.favour.of(p.draw, e.prober.draws[p.draw].strata)[p.stratum] += emphasis * s.weight * (gains[i] - 1) / float64(len(gains))
		}
	}
}

// inspect weighs the noise in a cell's chance against the difference between its halves. It halves
// the cell where that difference is clearest, or where the cell is widest if it shows none.
func (e *explorer) inspect(c *cell, gains []float64, variance float64) flaw {
	const (
		widthWorth = 3 // squared standard errors
		evident    = 4
		worst      = 2 // an error beyond this is no more urgent
	)
	var total, noise float64
	for i, s := range c.samples {
		total, noise = total+s.weight, noise+s.weight*s.weight*(gains[i]-1)*(gains[i]-1)
	}
	f := flaw{dim: undersampled, size: math.Sqrt(noise) / total}
	_, widest := c.widest()
	best, highest := flaw{}, -1.0
	for dim, extent := range c.box {
		if extent.width() == 0 {
			continue
		}
		// Unweighted roots show a trend in far fewer samples than the weighted gains would.
		var lower, upper moments
		for i, s := range c.samples {
			if e.numbersOf(s.from)[dim] > middle(extent) {
				upper.add(math.Sqrt(gains[i]))
			} else {
				lower.add(math.Sqrt(gains[i]))
			}
		}
		difference, clarity := lower.contrast(upper)
		if score := clarity + widthWorth*c.share(dim)/widest; score > highest {
			best, highest = flaw{dim: dim, size: math.Sqrt(min(variance, worst)) * min(4*c.share(dim), 1)}, score
			if clarity > evident {
				best.size = max(best.size, min(2*difference, worst))
			}
		}
	}
	if best.size > f.size {
		return best
	}
	return f
}

// mend sees to the most urgent flaws, and reports whether there were any.
func (e *explorer) mend(flaws []flaw) bool {
	slices.SortStableFunc(flaws, func(a, b flaw) int { return cmp.Compare(b.urgency, a.urgency) })
	left, mended := e.left, map[int32]bool{}
	for _, f := range flaws[:(len(flaws)+2)/3] {
		if mended[f.cell] {
			continue
		}
		mended[f.cell] = true
		if c := e.cells[f.cell]; f.dim == undersampled {
			c.quota, left = 2*c.quota, left-c.quota
			e.enqueue(f.cell)
		} else {
			left -= samplesPerCell
			e.split(f.cell, f.dim)
		}
		if left < 0 {
			break
		}
	}
	return len(flaws) > 0
}

type moments struct{ n, sum, squares float64 }

func (m *moments) add(x float64) { m.n, m.sum, m.squares = m.n+1, m.sum+x, m.squares+x*x }

// contrast returns the difference between two means over their average, and the square of Student's
// statistic for it.
func (m moments) contrast(other moments) (difference, clarity float64) {
	if m.n == 0 || other.n == 0 {
		return 0, 0
	}
	a, b := m.sum/m.n, other.sum/other.n
	within := max(m.squares-m.sum*a+other.squares-other.sum*b, 0) / (m.n + other.n)
	const rounding = 1e-12
	return 2 * math.Abs(a-b) / (a + b), (a - b) * (a - b) / ((within + rounding) * (1/m.n + 1/other.n))
}
