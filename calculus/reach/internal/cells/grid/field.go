package grid

import (
	"math"

	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/reach/internal/cells/term"
)

// A Field bounds a function at nodes, and between them by multilinear interpolation.
// It holds wherever the function's argument is reachable.
type Field struct {
	Windows []Window
	Values  [][2]float64 // by node, then side
	Highest [2]float64

	strides [MostAxes]int
	size    float64 // bounds the magnitude of the values
}

func newField(windows []Window, upper, lower []float64) *Field {
	f := Flat(windows, [2]float64{})
	for i := range f.Values {
		f.Values[i] = [2]float64{upper[i], lower[i]}
	}
	f.Changed()
	return f
}

// Flat returns the field that has the same values everywhere.
func Flat(windows []Window, values [2]float64) *Field {
	f, nodes := &Field{Windows: windows, Highest: values, size: max(math.Abs(values[0]), math.Abs(values[1]))}, 1
	for i := len(windows) - 1; i >= 0; i-- {
		f.strides[i], nodes = nodes, nodes*len(windows[i].Points)
	}
	f.Values = make([][2]float64, nodes)
	for i := 0; i < nodes && f.size != 0; i++ {
		f.Values[i] = values
	}
	return f
}

// Changed must follow any change of the Values.
func (f *Field) Changed() {
	upper, lower, least := math.Inf(-1), math.Inf(-1), 0.0
	for _, v := range f.Values {
		upper, lower, least = max(upper, v[0]), max(lower, v[1]), min(least, v[0], v[1])
	}
	f.Highest, f.size = [2]float64{upper, lower}, max(upper, lower, -least)
}

// A Plane is Height at the centre of a box, and rises by Slopes.
type Plane struct {
	Height float64
	Slopes [MostAxes]float64
}

// An Encloser keeps memory from call to call. Its zero value is ready.
type Encloser struct {
	Box     [MostAxes]interval.Interval // set by the caller
	Centres [MostAxes]float64
	Planes  [2]Plane
	Work    int // counts nodes

	cuts    [MostAxes]cut
	block   [][2]float64
	offsets []float64
}

// A cut is the nodes around one side of a box.
type cut struct {
	first, count int
	low, high    float64 // where the box ends within the first and the last interval, from 0 to 1
}

// mostEnclosed bounds the nodes in one box. For more, the field's highest value must do.
const mostEnclosed = 1 << 15

// Enclose sets Planes to bound the field on the reachable part of Box, around Centres.
// It reports false if the field does not reach that far. It keeps in near where to start looking next time.
//
// The field less a plane is multilinear between nodes, so it is highest at a node or where a side of the box cuts the grid.
func (e *Encloser) Enclose(f *Field, near *[MostAxes]int32) bool {
	count, offset, d := 1, 0, len(f.Windows)
	for i := range f.Windows {
		if !e.cut(i, &f.Windows[i], int(near[i])) {
			return false
		}
		near[i] = int32(e.cuts[i].first)
		count, offset = min(count*e.cuts[i].count, mostEnclosed+1), offset+e.cuts[i].first*f.strides[i]
	}
	if count > mostEnclosed {
		e.Planes = [2]Plane{{Height: f.Highest[0]}, {Height: f.Highest[1]}}
		return true
	}
	if e.Work += count; len(e.block) < count {
		e.block = make([][2]float64, 2*count)
	}
	block := e.block[:count]
	e.gather(f, block, offset)
	for i, inner := d-1, 1; i >= 0; i-- {
		c := &e.cuts[i]
		clip(block, inner, c.count, c.low, c.high)
		inner *= c.count
	}
	var highest [2]float64
	peak(block, &highest)
	for i := range d {
		block = e.flatten(block, i, f.Windows[i].Points)
	}
	e.finish(f, block[0], highest)
	return true
}

// finish takes the heights of the planes, or the highest values if those are lower, and allows for rounding errors.
func (e *Encloser) finish(f *Field, heights, highest [2]float64) {
	pad := f.size
	for i := range f.Windows {
		pad += (math.Abs(e.Planes[0].Slopes[i]) + math.Abs(e.Planes[1].Slopes[i])) * (e.Box[i].Upper - e.Box[i].Lower)
	}
	pad *= 8 * unit * float64(len(f.Windows)+1)
	for side := range e.Planes {
		if plane := &e.Planes[side]; heights[side] < highest[side] {
			plane.Height = heights[side] + pad
		} else {
			*plane = Plane{Height: highest[side] + pad}
		}
	}
}

func (e *Encloser) cut(i int, w *Window, near int) bool {
	c, points, x := &e.cuts[i], w.Points, e.Box[i]
	if x.Lower < w.Means.Lower || x.Upper > w.Means.Upper {
		x = x.Meet(w.Means)
	}
	if w.Shape == nil {
		x = term.OnLattice(x, w.Scale)
	}
	last := len(points) - 1
	if !(points[0] <= x.Lower && x.Lower <= x.Upper && x.Upper <= points[last]) {
		return false
	}
	first := min(near, last-1)
	if points[first] > x.Lower || first+2 < last && points[first+2] <= x.Lower {
		first = 0
		for span := last; span > 1; span -= span / 2 {
			if points[first+span/2] <= x.Lower {
				first += span / 2
			}
		}
	}
	for first+1 < last && points[first+1] <= x.Lower {
		first++
	}
	end := first + 1
	for points[end] < x.Upper {
		end++
	}
	*c = cut{first, end - first + 1, share(x.Lower, points[first], points[first+1]), share(x.Upper, points[end-1], points[end])}
	e.Box[i], e.Centres[i] = x, x.Lower/2+x.Upper/2
	return true
}

func share(x, from, to float64) float64 {
	if from == to {
		return 0
	}
	return (x - from) / (to - from)
}

// gather copies the nodes around the box.
func (e *Encloser) gather(f *Field, block [][2]float64, offset int) {
	last := len(f.Windows) - 1
	if last < 0 {
		block[0] = f.Values[0]
		return
	}
	var at [MostAxes]int
	for run := e.cuts[last].count; len(block) > 0; block = block[run:] {
		row := f.Values[offset:][:run]
		for k := range row { //nolint:staticcheck // the rows are too short for copy to pay
			block[k] = row[k]
		}
		for i := last - 1; i >= 0; i-- {
			if at[i], offset = at[i]+1, offset+f.strides[i]; at[i] < e.cuts[i].count {
				break
			}
			at[i], offset = 0, offset-at[i]*f.strides[i]
		}
	}
}

// flatten picks the slope along the first axis of a block, and returns what is left above it along the others.
func (e *Encloser) flatten(block [][2]float64, i int, points []float64) [][2]float64 {
	c, box, centre := &e.cuts[i], e.Box[i], e.Centres[i]
	inner := len(block) / c.count
	e.offsets = append(e.offsets[:0], box.Lower-centre)
	for _, x := range points[c.first+1:][:c.count-2] {
		e.offsets = append(e.offsets, x-centre)
	}
	e.offsets = append(e.offsets, box.Upper-centre)
	scale := 0.0
	if box.Upper > box.Lower {
		scale = 1 / (float64(inner) * (box.Upper - box.Lower))
	}
	var slopes [2]float64
	level(block, inner, e.offsets, scale, &slopes)
	e.Planes[0].Slopes[i], e.Planes[1].Slopes[i] = slopes[0], slopes[1]
	return block[:inner]
}
