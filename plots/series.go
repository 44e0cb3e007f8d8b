package plots

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/pccps/pccps/plots/internal/canvas"
	"github.com/pccps/pccps/plots/internal/scale"
)

const (
	bandOpacity           = 0.18
	barCap      vg.Length = 3
	maxNotes              = 200
)

// item is xs[i], or NaN beyond the end.
func item(xs []float64, i int) float64 {
	if i < len(xs) {
		return xs[i]
	}
	return math.NaN()
}

// drawData draws in layers, so that no band or line hides a marker.
func (f *frame) drawData(ctx context.Context, c *canvas.Canvas) {
	series := func(yield func(Series) bool) {
		for _, s := range f.panel.Series {
			if ctx.Err() != nil || !yield(s) {
				return
			}
		}
	}
	for s := range series {
		if s.Style&Band != 0 {
			f.drawBand(c, &s)
		}
	}
	taken := f.drawRules(c)
	for _, faint := range []Style{Faint, 0} {
		for s := range series {
			if s.Style&Faint == faint {
				f.drawLine(c, &s)
			}
		}
	}
	for s := range series {
		if s.Style&Bars != 0 {
			f.drawBars(c, &s)
		}
		if s.Style&(Markers|Dots) == 0 {
			continue
		}
		points := thinCloud(slices.Concat(f.stretches(s.X, s.Y)...))
		appearanceOf(s.Group).mark(c, s.Style, points...)
		for _, p := range points {
			taken = append(taken, around(p, vg.Point{X: 4, Y: 4}))
		}
	}
	for s := range series {
		taken = f.drawNotes(c, &s, taken)
	}
}

// stretches places the points, starting a new stretch after each that cannot be drawn.
func (f *frame) stretches(xs, ys []float64) [][]vg.Point {
	var all [][]vg.Point
	var current []vg.Point
	for i := range len(xs) + 1 {
		if p, ok := f.locate(item(xs, i), item(ys, i)); ok {
			current = append(current, p)
		} else if current != nil {
			all, current = append(all, current), nil
		}
	}
	if len(all) > maxPoints { // gaps too many to see
		return [][]vg.Point{slices.Concat(all...)}
	}
	return all
}

func (f *frame) drawLine(c *canvas.Canvas, s *Series) {
	appearance := appearanceOf(s.Group)
	pen, wanted := appearance.line(s.Style)
	if !wanted {
		return
	}
	for _, points := range f.stretches(s.X, s.Y) {
		if len(points) == 1 {
			appearance.mark(c, Dots, points...)
			continue
		}
		if s.Style&Steps != 0 {
			points = stepped(points)
		}
		if len(points) > int(f.Size().X) {
			// So dense a line is a texture, which dashes would only blot.
			pen.Width, pen.Dashes = min(pen.Width, 0.9), nil
		}
		c.StrokeLines(pen, thinLine(points))
	}
}

func stepped(points []vg.Point) []vg.Point {
	steps := []vg.Point{points[0]}
	for i, p := range points[1:] {
		if held := points[i].Y; held != p.Y {
			steps = append(steps, vg.Point{X: p.X, Y: held}, p)
		}
	}
	return append(steps, points[len(points)-1])
}

// interval places the ends of the i-th interval. An infinite end runs to the edge of the panel.
func (f *frame) interval(s *Series, i int) (low, high vg.Point, ok bool) {
	x, lower, upper := item(s.X, i), item(s.Lower, i), item(s.Upper, i)
	low, _ = f.locate(x, lower)
	high, _ = f.locate(x, upper)
	return low, high, scale.Finite(x) && lower <= upper
}

func (f *frame) drawBand(c *canvas.Canvas, s *Series) {
	var spans []span
	shade := func() {
		outline := thinBand(spans)
		c.FillPolygon(translucent(appearanceOf(s.Group).colour, bandOpacity), outline)
		spans = nil
	}
	for i := range s.X {
		if low, high, ok := f.interval(s, i); ok {
			spans = append(spans, span{low.X, low.Y, high.Y})
		} else if len(s.X) <= maxPoints { // in a longer series a gap is too thin to see
			shade()
		}
	}
	shade()
}

func (f *frame) drawBars(c *canvas.Canvas, s *Series) {
	if len(s.X) > maxPoints { // they would merge into a band anyway
		f.drawBand(c, s)
		return
	}
	for i := range s.X {
		if low, high, ok := f.interval(s, i); ok {
			drawBar(c, s.Group, low, high, vg.Point{X: barCap})
		}
		left, leftOK := f.locate(item(s.XLower, i), item(s.Y, i))
		if right, ok := f.locate(item(s.XUpper, i), item(s.Y, i)); ok && leftOK {
			drawBar(c, s.Group, left, right, vg.Point{Y: barCap})
		}
	}
}

// drawBar draws an error bar, unless it is so short that only its caps would show.
func drawBar(c *canvas.Canvas, group int, from, to, halfCap vg.Point) {
	if length := to.Sub(from); max(length.X, length.Y) < 1 {
		return
	}
	c.StrokeLines(draw.LineStyle{Color: appearanceOf(group).colour, Width: 1},
		[]vg.Point{from.Sub(halfCap), from.Add(halfCap), from, to, to.Sub(halfCap), to.Add(halfCap)})
}

// drawNotes writes each note on the first side of its point that is free, and
// returns taken with the room that they took.
func (f *frame) drawNotes(c *canvas.Canvas, s *Series, taken []vg.Rectangle) []vg.Rectangle {
	sides := []vg.Point{{X: -1, Y: 1}, {X: 1, Y: -1}, {Y: 1}, {X: 1, Y: 1}, {Y: -1}, {X: -1, Y: -1}, {X: 1.5, Y: 0.3}, {X: -1.5, Y: 0.3}}
	for i, note := range s.Notes[:min(len(s.Notes), maxNotes)] {
		p, ok := f.locate(item(s.X, i), item(s.Y, i))
		if !ok || note == "" {
			continue
		}
		note = noteFont.Fit(note, f.Size().X/2)
		half := vg.Point{X: noteFont.Width(note)/2 + 1.5, Y: noteFont.Size / 2}
		obstacles := append(f.lineNear(s, i), taken...)
		for _, side := range sides {
			centre := p.Add(vg.Point{X: side.X * (half.X + 2), Y: side.Y * (half.Y + 4.5)})
			box := around(centre, half)
			inside := box.Min.X >= f.Min.X && box.Min.Y >= f.Min.Y && box.Max.X <= f.Max.X+pageMargin && box.Max.Y <= f.Max.Y+5
			if inside && !slices.ContainsFunc(obstacles, func(r vg.Rectangle) bool { return overlap(r, box) }) {
				c.Text(noteFont, ink, centre, canvas.Centre, note)
				taken = append(taken, box)
				break
			}
		}
	}
	return taken
}

// lineNear returns specks along the line from the i-th point towards its neighbours.
func (f *frame) lineNear(s *Series, i int) (specks []vg.Rectangle) {
	const reach, spacing = 40, 2
	from, _ := f.locate(item(s.X, i), item(s.Y, i))
	for _, neighbour := range []int{max(i-1, 0), i + 1} {
		to, ok := f.locate(item(s.X, neighbour), item(s.Y, neighbour))
		way := to.Sub(from)
		length := vg.Length(math.Hypot(way.X.Points(), way.Y.Points()))
		for gone := vg.Length(spacing); ok && gone < min(length, reach); gone += spacing {
			specks = append(specks, around(from.Add(way.Scale(gone/length)), vg.Point{X: 0.5, Y: 0.5}))
		}
	}
	return specks
}

func around(p, half vg.Point) vg.Rectangle { return vg.Rectangle{Min: p.Sub(half), Max: p.Add(half)} }

func overlap(a, b vg.Rectangle) bool {
	return a.Min.X < b.Max.X && b.Min.X < a.Max.X && a.Min.Y < b.Max.Y && b.Min.Y < a.Max.Y
}
