package grid

import "github.com/pccps/pccps/calculus/internal/interval"

// floorRow gives, for each cell near a node, a density that the noise has at least in that cell,
// also when it is interpolated towards the next nodes.
func (a *Axis) floorRow(j int) (r row) {
	first, count := a.band(a.Nodes[j], a.Nodes[j])
	r.first = max(first-1, 0)
	r.count = max(min(first+count, len(a.Edges)-1)-r.first, 0)
	r.other = make([]float64, r.count)
	for k := range r.other {
		cell := interval.Interval{Lower: a.Edges[r.first+k], Upper: a.Edges[r.first+k+1]}
		before, after := a.Nodes[max(j-1, 0)], a.Nodes[min(j+1, len(a.Nodes)-1)]
		r.other[k] = min(a.Floor(cell, a.Nodes[j], before), a.Floor(cell, a.Nodes[j], after))
	}
	return r
}

// reclaim carries the excess of some lines through a pass. Its expectation is at least its integral over
// each cell times the least density there.
func (t *tile) reclaim(p *pass, side, used int) {
	in, out, lanes := p.in[side].Excess, p.out[side].Excess, p.lanes
	cells, some := resize(&t.turns, len(p.Cells)*lanes), false
	for k, cell := range p.Cells {
		length := 1.0
		if p.Shape != nil {
			length = max(cell.Upper-cell.Lower-2*p.Slack, 0) * (1 - 1e-10)
		}
		for lane, from := range t.from[:lanes] {
			excess := in[from+k*p.inner]
			cells[k*lanes+lane], some = excess*length, some || excess > 0
		}
	}
	for j := 0; some && j < len(p.Points); j++ {
		sums := t.results[0][:lanes]
		if p.Shape == nil {
			sums = cells[j/2*lanes:]
		} else {
			r := &p.floors[p.FirstNode+j]
			first := max(r.first, p.FirstCell)
			count := min(r.first+r.count, p.FirstCell+len(p.Cells)) - first
			if count <= 0 {
				continue
			}
			weigh(sums, r.other[first-r.first:][:count], cells[(first-p.FirstCell)*lanes:])
		}
		for lane, to := range t.to[:used] {
			out[to+j*p.inner] = sums[lane]
		}
	}
}
