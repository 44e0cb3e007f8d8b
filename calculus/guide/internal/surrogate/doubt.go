package surrogate

import (
	"context"
	"math"
)

// doubts finds the cells whose chance is far below that of a neighbour which matters. That may be a
// true border, or the samples may have missed a narrow way to the event. A sketch that wrongly gives
// up on a cell is the worst kind, for the estimate would then seldom see what it lacks.
func (e *explorer) doubts(tr traffic) (flaws []flaw) {
	const cliff = 8
	index := map[int32]int{}
	for id, c := range e.cells {
		if tr.visits[id] < fewestVisits {
			continue
		}
		chances := tr.values.with(tr.left[id])
		for _, n := range e.neighbours(c) {
			other := e.cells[n.cell]
			if other.listed || len(other.samples) == 0 || chances[n.cell]*cliff > chances[id] {
				continue
			}
			// It is visited, by runs of any kind, so much more often than this one.
			f := flaw{cell: n.cell, beside: int32(id), across: n.dim, dim: undersampled, visits: tr.visits[id] * min(tr.stays[n.cell]/tr.stays[id], 4)}
			f.size = 2 * math.Sqrt(samplesPerCell/float64(other.quota))
			if other.box[n.dim].width() > c.box[n.dim].width()/2 {
				f.dim = n.dim
			}
			if i, seen := index[n.cell]; !seen {
				index[n.cell], flaws = len(flaws), append(flaws, f)
			} else if f.visits > flaws[i].visits {
				flaws[i] = f
			}
		}
	}
	return flaws
}

// settleDoubts ends the learning. A cell that is still in doubt is first sampled well. If that does not
// help, it borrows a little of its neighbour's samples, and with them some of its chance and its tilts.
func (e *explorer) settleDoubts(ctx context.Context, budget int) error {
	const (
		passes    = 3
		fewVisits = 1e-3
		borrowed  = 0.1
	)
	for pass := range passes {
		tr, ok, err := e.survey(ctx)
		if !ok {
			return err
		}
		for _, f := range e.doubts(tr) {
			switch c, lender := e.cells[f.cell], e.cells[f.beside]; {
			case f.visits < fewVisits:
			case pass == 0:
				c.quota = max(c.quota, c.regular+4*samplesPerCell)
				e.enqueue(f.cell)
			case 0 < c.box[f.across].width() && c.box[f.across].width() < 4*lender.box[f.across].width():
				scale := borrowed * c.weight() / lender.weight()
				for _, s := range lender.samples {
					s.weight *= scale
					c.samples = append(c.samples, s)
				}
			}
		}
		if pass == 0 {
			if err := e.work(ctx, e.left-budget); err != nil {
				return err
			}
		}
	}
	return nil
}

type neighbour struct {
	cell int32
	dim  int
}

// neighbours returns the cells across each face of c from its centre.
func (e *explorer) neighbours(c *cell) (list []neighbour) {
	if len(c.box) == 0 {
		return nil
	}
	centre := make([]float64, len(c.box))
	beyond := make([]float64, 2*len(c.box)) // by dimension and side
	for dim, s := range c.box {
		centre[dim], beyond[2*dim], beyond[2*dim+1] = middle(s), math.NaN(), math.NaN()
	}
	for at := c.family.root; e.nodes[at].dim != leaf; {
		n := e.nodes[at]
		if at = n.next; centre[n.dim] > n.cut {
			at, beyond[2*n.dim] = at+1, n.cut
		} else {
			beyond[2*n.dim+1] = math.Nextafter(n.cut, math.Inf(1))
		}
	}
	for face, x := range beyond {
		if dim := face / 2; !math.IsNaN(x) {
			centre[dim] = x
			list = append(list, neighbour{e.descend(c.family.root, centre), dim})
			centre[dim] = middle(c.box[dim])
		}
	}
	return list
}
