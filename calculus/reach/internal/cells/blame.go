package cells

import (
	"math/rand/v2"

	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/reach/internal/cells/affine"
	"github.com/pccps/pccps/calculus/reach/internal/cells/grid"
	"github.com/pccps/pccps/calculus/reach/internal/cells/hybrid"
)

// A charge is a part of the width that one interval of a mesh causes.
type charge struct {
	mesh   *mesh
	index  int
	amount float64
	blind  bool
}

// blame finds, at each probe, how much wider the value is on its cell than at its point, and which axes cause that.
func (s *Solver) blame(r *region, setting affine.Setting, probes []particle) {
	if len(probes) == 0 {
		return
	}
	const chunk = 32
	charges, seed := make([][]charge, (len(probes)+chunk-1)/chunk), uint64(s.level.probed)
	s.parallel(len(probes), chunk, func(e *affine.Evaluator, poll func(), from, to int) {
		b := blamer{region: r, walker: walker{Evaluator: e, random: rand.New(rand.NewPCG(seed, uint64(from)))}, setting: setting}
		b.drawn = b.ofDraw
		for k := from; k < to; k++ {
			poll()
			b.ofAxes(&probes[k])
			if len(r.draws) > 0 {
				b.place(&probes[k], setting, s.Scheduler)
				b.walk(r.mode.Root)
			}
		}
		charges[from/chunk] = b.charges
	})
	for _, list := range charges {
		for _, c := range list {
			if c.blind {
				c.mesh.blind[c.index] += c.amount
			} else if c.amount > 0 {
				c.mesh.blame[c.index] += c.amount
			}
		}
	}
}

type blamer struct {
	*region
	walker
	setting affine.Setting
	charges []charge
	isBlind bool // at the present probe
}

// blindShare is the part of all possible values from which on a bound says too little to show what widens it.
const blindShare = 0.5

// offset returns where x lies in a box, from -1 to 1.
func offset(box interval.Interval, x float64) float64 {
	centre, radius := grid.Span(box)
	if radius == 0 {
		return 0
	}
	return min(max((x-centre)/radius, -1), 1)
}

// gap returns the width of the value at a probe, when the axes in a set have their cells and the others their points.
func (b *blamer) gap(p *particle, cells *[grid.MostAxes]int, open uint) float64 {
	var offsets [grid.MostAxes]float64
	b.Reset(b.setting)
	reclaimed := 1.0
	for i, axis := range b.mode.Axes {
		box := b.windows[i].Cells[cells[i]]
		if offsets[i] = offset(box, p.Values[i]); open>>i&1 == 0 {
			box = interval.Point(min(max(p.Values[i], box.Lower), box.Upper))
		}
		if b.bind(b.Evaluator, i, box); open>>i&1 == 0 {
			b.Blur[i] = 0
		} else if axis.Shape != nil {
			reclaimed *= b.windows[i].Evenness(box)
		}
	}
	v := b.Of(b.mode.Root)
	gap := v[0].Height + v[1].Height - reclaimed*(v[0].Excess+v[1].Excess)
	for i := range b.mode.Axes {
		gap += (v[0].Slopes[i] + v[1].Slopes[i]) * offsets[i]
	}
	return gap
}

func (b *blamer) ofAxes(p *particle) {
	var cells [grid.MostAxes]int
	var shares [grid.MostAxes]float64
	d := len(b.windows)
	for i := range d {
		cells[i] = b.windows[i].CellAt(p.Values[i])
	}
	all, total := uint(1)<<d-1, 0.0
	none, whole := b.gap(p, &cells, 0), b.gap(p, &cells, all)
	if b.isBlind = none > blindShare*(b.Top[0]+b.Top[1]); b.isBlind {
		for i, nodes := range b.layout.nodes {
			b.charges = append(b.charges, charge{b.layout.cells[i], b.windows[i].FirstCell + cells[i], p.Weight, true})
			if nodes != nil {
				b.charges = append(b.charges, charge{nodes, nodes.at(p.Means[i]), p.Weight, true})
			}
		}
	}
	if !(whole-none > 1e-13) {
		return
	}
	var alone, without [grid.MostAxes]float64
	for i := range d {
		switch {
		case d == 1:
			alone[i], without[i] = whole, none
		case d == 2 && i == 1:
			alone[i], without[i] = without[0], alone[0]
		default:
			alone[i], without[i] = b.gap(p, &cells, 1<<i), b.gap(p, &cells, all&^(1<<i))
		}
		shares[i] = max(alone[i]-none, 0) + max(whole-without[i], 0) + 1e-3*(whole-none)
		total += shares[i]
	}
	for i := range d {
		b.charges = append(b.charges, charge{b.layout.cells[i], b.windows[i].FirstCell + cells[i], p.Weight * (whole - none) * shares[i] / total, false})
	}
}

func (b *blamer) ofDraw(n *hybrid.Node, value float64) {
	d := b.layout.draw(n)
	if d == nil || d.mesh == nil {
		return
	}
	k := d.at(value)
	if b.isBlind && len(d.fixed) == 0 {
		b.charges = append(b.charges, charge{d.mesh, k, b.weight, true})
	}
	if cell := affine.CellOf(n, d.points, k, b.Support(n)); !cell.IsEmpty() {
		b.charges = append(b.charges, charge{d.mesh, k, b.weight * b.Loss(n, cell, value, offset(cell, value)), false})
	}
}
