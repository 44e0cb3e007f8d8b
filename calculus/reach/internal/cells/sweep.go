package cells

import (
	"math"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/reach/internal/cells/affine"
	"github.com/pccps/pccps/calculus/reach/internal/cells/grid"
	"github.com/pccps/pccps/calculus/reach/internal/cells/hybrid"
)

// fields are those of one step, by mode.
type fields []*grid.Field

func sides(x interval.Interval) [2]float64 { return [2]float64{x.Upper, -x.Lower} }

// setting is that of a step, given the fields of all steps, as far as they are known.
func (s *Solver) setting(step int, known map[int]fields) affine.Setting {
	if s.Ticks == ir.Endless {
		return affine.Setting{Fields: known[anyStep], Top: s.top(), NextTop: sides(s.endless)}
	}
	left, next := s.Ticks+1-step, known[step+1]
	if next == nil {
		next = known[anyStep]
	}
	return affine.Setting{Last: left == 0, Fields: next, Top: sides(s.worth(left)), NextTop: sides(s.worth(max(left-1, 0)))}
}

// sweep goes back from the horizon to the start.
func (s *Solver) sweep() {
	known, at := map[int]fields{}, -1
	var regions []region
	var escaped interval.Interval
	for step := s.Ticks + 1; step > 0; step-- {
		if s.periodOf(step) != at {
			at = s.periodOf(step)
			regions = s.regions(s.periods[at])
		}
		s.level.mismatch = [2]float64{}
		known[step] = s.step(step, regions, s.setting(step, known), s.survey.probes[step])
		if chance := s.likely.Escape(step); chance > 0 {
			escaped = escaped.Add(interval.Interval{Lower: -s.level.mismatch[1], Upper: s.level.mismatch[0]}.Mul(interval.Point(chance)))
		}
		if s.Progress != nil {
			s.Progress(int64(s.Ticks+1-step), int64(s.Ticks))
		}
		if !s.keepsFields() {
			s.release(known[step+1])
			delete(known, step+1)
		}
	}
	bounds := s.atStart(s.setting(0, known))
	for k := range bounds {
		bounds[k] = bounds[k].Add(escaped)
	}
	s.previous = known
	s.improve(bounds)
}

func (s *Solver) keepsFields() bool { return s.Scheduler != ir.Default && s.Chooses }

// The garbage collector lets the heap grow to about twice what is in use.
const nodeBytes, cellBytes = 2 * 16, 2 * 2 * 8

func (s *Solver) release(list fields) {
	for _, f := range list {
		if f != nil {
			s.allowance.Refund(nodeBytes * int64(len(f.Values)))
		}
	}
}

func (s *Solver) atStart(setting affine.Setting) []interval.Interval {
	e, start := s.evaluators[0], s.layouts[0]
	setting.Cells = start.drawEdges
	bounds := make([]interval.Interval, len(s.Starts))
	for k, values := range s.Starts {
		e.Reset(s.orNothing(setting))
		for i, axis := range start.mode.Axes {
			e.Fix(axis.Var, interval.Point(values[i]).Inflate(0))
		}
		v := e.Of(start.mode.Root)
		bounds[k] = interval.Interval{Lower: -v[1].Height, Upper: v[0].Height}
	}
	return bounds
}

func (s *Solver) orNothing(setting affine.Setting) affine.Setting {
	if setting.Fields == nil {
		setting.Fields = s.nothing
	}
	return setting
}

// anyStep stands for all steps, where the same fields serve for each.
const anyStep = -1

// step computes the fields of one step, and shares out the blame at some probes.
func (s *Solver) step(step int, regions []region, setting affine.Setting, probes []particle) fields {
	setting = s.orNothing(setting)
	out, byMode := make(fields, len(s.layouts)), map[*hybrid.Mode][]particle{}
	for _, p := range probes {
		// By the golden ratio, so as to fall in with no pattern in the order of the probes.
		if s.level.probed++; uint64(s.level.probed)*0x9e3779b97f4a7c15 <= math.MaxUint64/uint64(s.level.probeStride) {
			p.Weight *= float64(s.level.probeStride)
			byMode[p.mode] = append(byMode[p.mode], p)
		}
	}
	for k := range regions {
		r := &regions[k]
		if step != anyStep && (step < r.first || step > 2*r.last-r.first && r.last < longestRun/2) {
			continue
		}
		if setting.Cells = r.drawEdges; r.mode.Stage > 0 { // these come last
			setting.Fields, setting.NextTop = out, setting.Top
		}
		d, before := len(r.windows), s.allowance.Spent()
		s.allowance.Charge(nodeBytes * int64(r.nodes))
		s.allowance.Fit(cellBytes * int64((d+1)*r.cells+(d+1)*max(r.cells, r.nodes)))
		s.level.peak = max(s.level.peak, s.allowance.Used()+cellBytes*int64((d+1)*r.cells+(d+1)*max(r.cells, r.nodes)))
		job := grid.Job{Windows: r.windows, Sheets: s.sheets(r, setting), Outside: setting.Top}
		for side := 0; side < 2 && s.likely.Escape(step) > 0; side++ {
			s.level.mismatch[side] = max(s.level.mismatch[side], setting.Top[side]-job.Lowest(side))
		}
		for _, p := range byMode[r.mode] {
			job.Probes = append(job.Probes, p.Probe)
		}
		job.Blame = func(axis, k int, loss float64) { r.layout.nodes[axis].blame[k] += loss }
		out[r.mode.ID] = s.smoother.Smooth(s.allowance, len(s.evaluators), &job)
		s.allowance.Poll(regionWork)
		r.account(s.allowance.Spent() - before)
		s.level.cells += r.cells
		before = s.allowance.Spent()
		s.blame(r, setting, byMode[r.mode])
		s.level.blameWork += s.allowance.Spent() - before
	}
	return out
}

const (
	regionWork = 3000
	cellWork   = 60
	chunk      = 256 // cells or probes in one task
)

// account notes what the windows have cost.
func (r *region) account(work float64) {
	r.work += work
	for i, cells := range r.layout.cells {
		w := &r.windows[i]
		if cells.use(w.FirstCell, len(w.Cells), work); w.Shape != nil {
			r.layout.nodes[i].use(w.FirstNode, len(w.Points)-1, work)
		}
	}
}

// parallel does a task for each chunk of so many things.
func (s *Solver) parallel(count, chunk int, do func(e *affine.Evaluator, poll func(), from, to int)) {
	task := func(own *budget.Budget, worker, k int) {
		e := s.evaluators[worker]
		poll := func() {
			own.Poll(e.Work)
			e.Work = 0
		}
		e.Work = 0
		do(e, poll, k*chunk, min((k+1)*chunk, count))
		poll()
	}
	if count <= chunk {
		task(s.allowance, 0, 0)
		return
	}
	s.allowance.Parallel(len(s.evaluators), (count+chunk-1)/chunk, task)
}

func (r *region) bind(e *affine.Evaluator, axis int, box interval.Interval) {
	w := &r.windows[axis]
	if e.Bind(r.mode.Axes[axis].Var, axis, box); r.oblique && w.Shape != nil {
		e.Blur[axis] = min(2*w.Slack/(box.Upper-box.Lower), 1)
	}
}

// sheets bounds the value of a mode on each cell.
func (s *Solver) sheets(r *region, setting affine.Setting) [2]grid.Sheet {
	d := len(r.windows)
	sheets := [2]grid.Sheet{grid.NewSheet(d, r.cells), grid.NewSheet(d, r.cells)}
	if r.oblique {
		sheets[0].Excess, sheets[1].Excess = make([]float64, r.cells), make([]float64, r.cells)
	}
	s.parallel(r.cells, max(chunk>>(2*max(len(r.draws)-1, 0)), 4), func(e *affine.Evaluator, poll func(), from, to int) {
		var at [grid.MostAxes]int
		for i, rest := d-1, from; i >= 0; i-- {
			at[i], rest = rest%len(r.windows[i].Cells), rest/len(r.windows[i].Cells)
		}
		e.Reset(setting)
		for cell, changed := from, 0; cell < to; cell++ {
			for i := changed; i < d; i++ {
				r.bind(e, i, r.windows[i].Cells[at[i]])
			}
			v := e.Of(r.mode.Root)
			poll()
			r.store(&sheets, cell, &at, v)
			for changed = d - 1; changed >= 0; changed-- {
				if at[changed]++; at[changed] < len(r.windows[changed].Cells) {
					break
				}
				at[changed] = 0
			}
		}
		e.Work += cellWork * (to - from)
	})
	return sheets
}

// store puts the value on a cell, which is at the given place along each axis, into the sheets.
func (r *region) store(sheets *[2]grid.Sheet, cell int, at *[grid.MostAxes]int, v *affine.Value) {
	for side := range sheets {
		sheet := &sheets[side]
		if sheet.Heights[cell] = v[side].Height; sheet.Excess != nil {
			sheet.Excess[cell] = v[side].Excess
		}
		for i := range r.windows {
			if radius := r.windows[i].Radii[at[i]]; radius > 0 {
				sheet.Slopes[i][cell] = v[side].Slopes[i] / radius
			}
		}
	}
}
