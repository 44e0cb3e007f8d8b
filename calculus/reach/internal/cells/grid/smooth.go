package grid

import (
	"cmp"
	"math"
	"slices"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/reach/internal/cells/noise"
)

// A Sheet bounds a function on each cell of some windows by a plane. The last axis runs fastest.
type Sheet struct {
	Heights []float64           // at the centres
	Slopes  [MostAxes][]float64 // by axis
	// Excess, if not nil, has how far at least the plane is above the function, on average along the axes with noise.
	Excess []float64
}

// NewSheet returns a sheet of so many cells.
func NewSheet(axes, cells int) (s Sheet) {
	all := make([]float64, (axes+1)*cells)
	s.Heights = all[:cells]
	for i := range axes {
		s.Slopes[i] = all[(i+1)*cells:][:cells]
	}
	return s
}

// A Probe is a place where the caller wants to know what interpolation between nodes costs.
type Probe struct {
	Means, Values [MostAxes]float64
	Weight        float64
}

// A Smoother takes expectations. Its zero value is ready, and it keeps memory from call to call.
type Smoother struct {
	tiles []tile // by worker
}

// A Job is one function to smooth.
type Job struct {
	Windows []Window
	Sheets  [2]Sheet
	Outside [2]float64 // bounds the function beyond the windows

	Probes []Probe
	Blame  func(axis, interval int, loss float64) // is told the loss at each probe, times its weight
}

// Lowest bounds one side of the function from below, wherever a draw around a reachable mean may take it.
func (job *Job) Lowest(side int) float64 {
	sheet, lowest := &job.Sheets[side], job.Outside[side]
	var distances [MostAxes][]float64 // by cell: how far from its centre its piece is used
	for i := range job.Windows {
		w := &job.Windows[i]
		distances[i] = slices.Clone(w.Radii)
		if last := len(w.Cells) - 1; w.Shape != nil {
			reach := w.Means.Add(w.Support())
			for k, centre := range w.Centres {
				low, high := w.Edges[w.FirstCell+k], w.Edges[w.FirstCell+k+1]
				if k == 0 && w.closed[0] {
					low = reach.Lower
				}
				if k == last && w.closed[1] {
					high = reach.Upper
				}
				distances[i][k] = max(centre-max(low, reach.Lower), min(high, reach.Upper)-centre, 0) + 2*w.Slack
			}
		}
	}
	for cell, height := range sheet.Heights {
		for i, rest := len(job.Windows)-1, cell; i >= 0; i, rest = i-1, rest/len(distances[i]) {
			height -= math.Abs(sheet.Slopes[i][cell]) * distances[i][rest%len(distances[i])] * (1 + 1e-9)
		}
		lowest = min(lowest, height-1e-9*math.Abs(height))
	}
	return lowest
}

// Smooth returns the expectation of a function, by the means of its axes.
func (s *Smoother) Smooth(allowance *budget.Budget, workers int, job *Job) *Field {
	windows := job.Windows
	order, sizes := make([]int, len(windows)), make([]int, len(windows))
	for i := range windows {
		order[i], sizes[i] = i, len(windows[i].Cells)
	}
	growth := func(i int) float64 { // an axis of few cells goes last, since slopes along other axes cost it most
		return float64(len(windows[i].Points)+2) / float64(len(windows[i].Cells))
	}
	slices.SortStableFunc(order, func(i, k int) int { return cmp.Compare(growth(i), growth(k)) })
	for len(s.tiles) < workers {
		s.tiles = append(s.tiles, tile{})
	}
	sheets := job.Sheets
	for done, axis := range order {
		if sheets[0].Excess != nil {
			windows[axis].prepareFloors(allowance)
		}
		p := newPass(job, sizes, axis, order[done+1:], sheets)
		tiles := (p.lines + p.lanes - 1) / p.lanes
		if work := 2 * tiles * p.work; work < sharedWork || workers == 1 {
			for task := range 2 * tiles {
				allowance.Poll(p.work)
				s.tiles[0].run(p, task/tiles, task%tiles*p.lanes)
			}
		} else {
			allowance.Parallel(workers, 2*tiles, func(own *budget.Budget, worker, task int) {
				own.Poll(p.work)
				s.tiles[worker].run(p, task/tiles, task%tiles*p.lanes)
			})
		}
		sheets, sizes[axis] = p.out, len(p.Points)
		p.blame(sizes, order[:done])
	}
	for _, sheet := range sheets {
		for k, excess := range sheet.Excess {
			sheet.Heights[k] -= excess - 2*unit*math.Abs(sheet.Heights[k])
		}
	}
	return newField(windows, sheets[0].Heights, sheets[1].Heights)
}

// sharedWork is the least that a pass must take to pay for a second worker.
const sharedWork = 200_000

// A pass smooths along one axis, line by line.
type pass struct {
	*Window
	job     *Job
	axis    int
	later   []int // the axes that still have slopes
	strides [MostAxes]int
	in, out [2]Sheet
	losses  [2][]float64 // like out, by interval; nil without probes

	lines, inner, lanes int
	work                int     // of one tile
	far                 float64 // bounds the distance between two places on the axis
}

// wide is how many lines the vector kernel takes at once.
const wide = 32

func newPass(job *Job, sizes []int, axis int, later []int, in [2]Sheet) *pass {
	p := &pass{Window: &job.Windows[axis], job: job, axis: axis, later: later, in: in, lanes: 1}
	total := 1
	for i := len(sizes) - 1; i >= 0; i-- {
		p.strides[i], total = total, total*sizes[i]
	}
	if p.lines, p.inner = total/sizes[axis], p.strides[axis]; p.lines >= wide/8 {
		p.lanes = wide
	}
	size := p.lines * len(p.Points)
	for side := range p.out {
		all := make([]float64, (len(later)+1)*size)
		p.out[side].Heights = all[:size]
		for k, i := range later {
			p.out[side].Slopes[i] = all[(k+1)*size:][:size]
		}
		if in[side].Excess != nil {
			p.out[side].Excess = make([]float64, size)
		}
		if len(job.Probes) > 0 && p.Shape != nil {
			p.losses[side] = make([]float64, size)
		}
	}
	p.work = p.lanes * (len(p.Cells) + len(p.Points)) * (10 + 5*len(later))
	if p.Shape != nil {
		for _, r := range p.bends[p.FirstNode:][:len(p.Points)-1] {
			p.work += min(r.count, len(p.Cells)+1) * (7 + len(later)) * (1 + p.lanes/16)
		}
		ends := [...]float64{p.Edges[p.FirstCell], p.Edges[p.FirstCell+len(p.Cells)], p.Points[0], p.Points[len(p.Points)-1]}
		p.far = 2*max(-slices.Min(ends[:]), slices.Max(ends[:])) + math.Abs(p.Spread)
	}
	return p
}

// blame charges the loss at each probe to the interval that caused it. A node takes the greater loss of its two intervals.
func (p *pass) blame(sizes, done []int) {
	for k := 0; k < len(p.job.Probes) && p.Shape != nil; k++ {
		probe, at := &p.job.Probes[k], 0
		j := Locate(p.Points, probe.Means[p.axis])
		for i := range sizes {
			w, index := &p.job.Windows[i], j
			if slices.Contains(done, i) {
				index = Locate(w.Points, probe.Means[i])
			} else if i != p.axis {
				index = w.CellAt(probe.Values[i])
			}
			at = at*sizes[i] + index
		}
		share := min(max((probe.Means[p.axis]-p.Points[j])/(p.Points[j+1]-p.Points[j]), 0), 1)
		for _, losses := range p.losses {
			for step := -1; step <= 1; step, share = step+2, 1-share {
				cause := 0
				if j+step >= 0 && j+step < len(p.Points)-1 && losses[at+step*p.inner] > losses[at] {
					cause = step
				}
				p.job.Blame(p.axis, p.FirstNode+j+cause, probe.Weight*(1-share)*losses[at+cause*p.inner])
			}
		}
	}
}

// A tile is the memory for some lines of a pass. Its arrays have a lane for each line.
type tile struct {
	from, to [wide]int // where each line starts
	radii    [MostAxes][wide]float64
	pads     [wide]float64

	pieces  []float64 // by cell, with one beyond each end: height, slope, and the later slopes
	signed  []float64 // by edge: jump, kink
	sizes   []float64 // by edge: the sizes of the jump, the kink, and the jump in the later slopes
	turns   []float64 // by later axis and edge: the jump in its slope
	results [4][wide]float64
}

func resize(list *[]float64, size int) []float64 {
	*list = slices.Grow((*list)[:0], size)[:size]
	return *list
}

func (t *tile) run(p *pass, side, first int) {
	used := min(p.lanes, p.lines-first)
	for lane := range p.lanes {
		line := first + min(lane, used-1)
		outer, inner := line/p.inner, line%p.inner
		t.from[lane], t.to[lane] = outer*len(p.Cells)*p.inner+inner, outer*len(p.Points)*p.inner+inner
		for k, i := range p.later {
			radii := p.job.Windows[i].Radii
			t.radii[k][lane] = radii[t.from[lane]/p.strides[i]%len(radii)]
		}
	}
	if p.in[side].Excess != nil {
		t.reclaim(p, side, used)
	}
	if p.Shape == nil {
		t.ends(p, side, used)
		return
	}
	t.gather(p, side)
	t.differences(p)
	t.convolve(p, side, used)
}

// ends gives an axis without noise a node at each end of each cell.
func (t *tile) ends(p *pass, side, used int) {
	in, out := &p.in[side], &p.out[side]
	for k, cell := range p.Cells {
		below, above := cell.Lower-p.Centres[k], cell.Upper-p.Centres[k]
		for lane := range used {
			from, to := t.from[lane]+k*p.inner, t.to[lane]+2*k*p.inner
			height, slope := in.Heights[from], in.Slopes[p.axis][from]
			height += 8 * unit * (math.Abs(height) + math.Abs(slope)*p.Radii[k])
			out.Heights[to], out.Heights[to+p.inner] = height+slope*below, height+slope*above
			for _, i := range p.later {
				out.Slopes[i][to], out.Slopes[i][to+p.inner] = in.Slopes[i][from], in.Slopes[i][from]
			}
		}
	}
}

// unit is the most relative error of one operation.
const unit = 0x1p-53

// gather copies the lines, and raises each piece by what the Slack may add within its cell.
func (t *tile) gather(p *pass, side int) {
	in, lanes, n := &p.in[side], p.lanes, len(p.Cells)
	width := (2 + len(p.later)) * lanes
	pieces := resize(&t.pieces, (n+2)*width)
	for k := range n {
		piece, offset := pieces[(k+1)*width:][:width], k*p.inner
		heights, slopes := in.Heights[offset:], in.Slopes[p.axis][offset:]
		for lane, from := range t.from[:lanes] {
			slope := slopes[from]
			piece[lane], piece[lanes+lane] = heights[from]+p.Slack*math.Abs(slope), slope
		}
		for m, i := range p.later {
			to, slopes := piece[(2+m)*lanes:][:lanes], in.Slopes[i][offset:]
			for lane := range to {
				to[lane] = slopes[t.from[lane]]
			}
		}
	}
	for end, k := range [...]int{0, n + 1} {
		piece := pieces[k*width:][:width]
		if p.closed[end] { // no run gets there, so the last piece may as well go on
			copy(piece, pieces[(k+1-2*end)*width:])
			continue
		}
		clear(piece)
		for lane := range lanes {
			piece[lane] = p.job.Outside[side]
		}
	}
}

// centre returns that of piece k of a line.
func (p *pass) centre(k int) float64 { return p.Centres[min(max(k-1, 0), len(p.Centres)-1)] }

// differences finds what changes at each edge, and bounds the rounding errors of each line.
func (t *tile) differences(p *pass) {
	lanes, edges := p.lanes, len(p.Cells)+1
	width := (2 + len(p.later)) * lanes
	signed, sizes, turns := resize(&t.signed, 2*edges*lanes), resize(&t.sizes, 3*edges*lanes), resize(&t.turns, len(p.later)*edges*lanes)
	pads, ofSums, spread := t.pads[:lanes], noise.Error+4*unit*float64(edges), math.Abs(p.Spread)
	clear(pads)
	for k := range edges {
		left, right := t.pieces[k*width:][:width], t.pieces[(k+1)*width:][:width]
		toLeft, toRight := p.Edges[p.FirstCell+k]-p.centre(k), p.Edges[p.FirstCell+k]-p.centre(k+1)
		change, size := signed[2*k*lanes:][:2*lanes], sizes[3*k*lanes:][:3*lanes]
		for lane := range pads {
			before, after := left[lanes+lane], right[lanes+lane]
			jump, kink := (right[lane]+after*toRight)-(left[lane]+before*toLeft), after-before
			change[lane], change[lanes+lane], size[lane], size[lanes+lane], size[2*lanes+lane] = jump, kink, math.Abs(jump), math.Abs(kink), 0
			pads[lane] += ofSums*(math.Abs(jump)+spread*math.Abs(kink)) + 8*unit*(math.Abs(right[lane])+p.far*math.Abs(after))
		}
		for m := range p.later {
			turn, radii := turns[(m*edges+k)*lanes:][:lanes], t.radii[m][:lanes]
			before, after, sum := left[(2+m)*lanes:][:lanes], right[(2+m)*lanes:][:lanes], size[2*lanes:][:lanes]
			for lane := range turn {
				turn[lane] = after[lane] - before[lane]
				sum[lane] += radii[lane] * math.Abs(turn[lane])
				pads[lane] += radii[lane] * (ofSums*math.Abs(turn[lane]) + 8*unit*math.Abs(after[lane]))
			}
		}
	}
}

// within returns the part of a row that falls on the edges of the window: its offset in each, and its length.
func (p *pass) within(r *row) (inRow, inWindow, count int) {
	first := max(r.first, p.FirstCell)
	if count = min(r.first+r.count, p.FirstCell+len(p.Cells)+1) - first; count <= 0 {
		return 0, 0, 0
	}
	return first - r.first, first - p.FirstCell, count
}

func (t *tile) convolve(p *pass, side, used int) {
	out, lanes, edges := &p.out[side], p.lanes, len(p.Cells)+1
	width := (2 + len(p.later)) * lanes
	sum, bow, loss, lossBefore := t.results[0][:lanes], t.results[1][:lanes], t.results[2][:lanes], t.results[3][:lanes]
	clear(loss)
	for j, node := range p.Points {
		loss, lossBefore = lossBefore, loss
		if clear(loss); j+1 < len(p.Points) {
			r := &p.bends[p.FirstNode+j]
			skip, first, count := p.within(r)
			weigh(bow, r.signed[2*skip:][:2*count], t.signed[2*first*lanes:])
			weigh(loss, r.other[3*skip:][:3*count], t.sizes[3*first*lanes:])
			for lane := range loss {
				loss[lane] = (loss[lane] + max(bow[lane], 0)) * (1 + 1e-10)
			}
		}
		r := &p.values[p.FirstNode+j]
		skip, first, count := p.within(r)
		base := min(max(r.base-p.FirstCell+1, 0), edges)
		piece, offset, distance := t.pieces[base*width:][:width], j*p.inner, node+p.Mean()-p.centre(base)
		weigh(sum, r.signed[2*skip:][:2*count], t.signed[2*first*lanes:])
		for lane, to := range t.to[:used] {
			out.Heights[to+offset] = piece[lane] + piece[lanes+lane]*distance + sum[lane] + max(loss[lane], lossBefore[lane]) + t.pads[lane]
		}
		for lane := 0; lane < used && p.losses[side] != nil; lane++ {
			p.losses[side][t.to[lane]+offset] = loss[lane]
		}
		for m, i := range p.later {
			weigh(sum, r.other[skip:][:count], t.turns[(m*edges+first)*lanes:])
			slopes, own := out.Slopes[i][offset:], piece[(2+m)*lanes:]
			for lane, to := range t.to[:used] {
				slopes[to] = own[lane] + sum[lane]
			}
		}
	}
}
