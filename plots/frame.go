package plots

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/pccps/pccps/plots/internal/canvas"
	"github.com/pccps/pccps/plots/internal/scale"
)

const tickGap vg.Length = 7 // between a panel and its labels

const exponentSize = 0.75

// A frame is a panel in its place on the page.
type frame struct {
	vg.Rectangle
	panel          Panel
	x, y           scale.Scale
	xTicks, yTicks []scale.Tick
	empty          bool
	heat           *heatMap // nil for a panel of series
}

// place converts positions on the two scales to a point of the page.
func (f *frame) place(x, y float64) vg.Point {
	size := f.Size()
	return f.Min.Add(vg.Point{X: vg.Length(x) * size.X, Y: vg.Length(y) * size.Y})
}

// locate is where a data point goes, if it can be drawn.
func (f *frame) locate(x, y float64) (vg.Point, bool) {
	return f.place(f.x.At(x), f.y.At(y)), scale.Finite(x) && scale.Finite(y)
}

func (f *frame) yTickLimit() int {
	if len(f.panel.Y.Names) > 0 {
		return int(f.Size().Y / lineHeight)
	}
	return max(int(f.Size().Y/28), 4)
}

// spacedTicks returns as many ticks as fit along a horizontal axis without touching.
func spacedTicks(s scale.Scale, length vg.Length) []scale.Tick {
	for limit := int(length / 40); ; limit-- {
		ticks := shortened(s.Ticks(limit), length/2.5)
		crowded := false
		for i := 1; i < len(ticks); i++ {
			needed := (tickWidth(tickFont, ticks[i-1])+tickWidth(tickFont, ticks[i]))/2 + 10
			crowded = crowded || vg.Length(ticks[i].At-ticks[i-1].At)*length < needed
		}
		if !crowded || limit <= 2 {
			return ticks
		}
	}
}

func shortened(ticks []scale.Tick, room vg.Length) []scale.Tick {
	for i := range ticks {
		if ticks[i].Exponent == "" {
			ticks[i].Text = tickFont.Fit(ticks[i].Text, room)
		}
	}
	return ticks
}

func tickWidth(font canvas.Font, t scale.Tick) vg.Length {
	return font.Width(t.Text) + exponentSize*font.Width(t.Exponent)
}

func widest(ticks []scale.Tick) (width vg.Length) {
	for _, t := range ticks {
		width = max(width, tickWidth(tickFont, t))
	}
	return width
}

func drawTick(c *canvas.Canvas, font canvas.Font, colour color.Color, at vg.Point, align vg.Length, t scale.Tick) {
	at.X -= align * tickWidth(font, t)
	c.Text(font, colour, at, canvas.Left, t.Text)
	raised := at.Add(vg.Point{X: font.Width(t.Text) + 0.3, Y: 0.33 * font.Size})
	c.Text(canvas.Font{Size: exponentSize * font.Size}, colour, raised, canvas.Left, t.Exponent)
}

func (f *frame) drawGrid(c *canvas.Canvas) {
	if f.empty {
		c.Text(labelFont, mutedInk, f.place(0.5, 0.5), canvas.Centre, "no values to show")
		f.yTicks = nil
	}
	for _, t := range f.yTicks {
		c.StrokeLines(gridLine, []vg.Point{f.place(0, t.At), f.place(1, t.At)})
	}
	for _, t := range f.xTicks {
		c.StrokeLines(gridLine, []vg.Point{f.place(t.At, 0), f.place(t.At, 1)})
	}
	c.StrokeLines(axisLine, []vg.Point{f.place(0, 1), f.Min, f.place(1, 0)})
	if at, broken := f.y.Break(); broken {
		drawBreak(c, f.place(0, at), vg.Point{Y: 1.6}, vg.Point{X: 4, Y: 1.6})
	}
	if at, broken := f.x.Break(); broken {
		drawBreak(c, f.place(at, 0), vg.Point{X: 1.6}, vg.Point{X: 1.6, Y: 4})
	}
}

// drawBreak cuts an axis with two slanted strokes.
func drawBreak(c *canvas.Canvas, at, along, slant vg.Point) {
	a, b := at.Sub(along), at.Add(along)
	c.StrokeLines(draw.LineStyle{Color: paperTone, Width: 2}, []vg.Point{a, b})
	c.StrokeLines(axisLine, []vg.Point{a.Sub(slant), a.Add(slant)}, []vg.Point{b.Sub(slant), b.Add(slant)})
}

// drawYAxis writes the label level, above the panel, where a long one has room.
func (f *frame) drawYAxis(c *canvas.Canvas) {
	c.Text(axisFont, ink, vg.Point{X: pageMargin, Y: f.Max.Y + 11}, canvas.Left, axisFont.Fit(f.panel.Y.Label, c.Max.X-2*pageMargin))
	for _, t := range f.yTicks {
		drawTick(c, tickFont, mutedInk, f.place(0, t.At).Sub(vg.Point{X: tickGap}), canvas.Right, t)
	}
}

func (f *frame) drawXAxis(c *canvas.Canvas, label string) {
	for _, t := range f.xTicks {
		at, half := f.place(t.At, 0), tickWidth(tickFont, t)/2
		c.StrokeLines(axisLine, []vg.Point{at, at.Sub(vg.Point{Y: 3.5})})
		at.X = max(half+2, min(at.X, c.Max.X-half-2))
		drawTick(c, tickFont, mutedInk, at.Sub(vg.Point{Y: 13}), canvas.Centre, t)
	}
	c.Text(axisFont, ink, f.place(0.5, 0).Sub(vg.Point{Y: 31}), canvas.Centre, axisFont.Fit(label, f.Size().X))
}

// ruleValues returns the labels of the horizontal rules, but for those that would overlap.
func (f *frame) ruleValues() []scale.Tick {
	var labels []scale.Tick
	for _, rule := range f.panel.Rules {
		if rule.Vertical || !scale.Finite(rule.At) {
			continue
		}
		label := scale.Label(rule.At, 8)
		label.At = f.y.At(rule.At)
		overlaps := func(t scale.Tick) bool { return vg.Length(math.Abs(t.At-label.At))*f.Size().Y < tickFont.Size }
		if !slices.ContainsFunc(labels, overlaps) {
			labels = append(labels, label)
		}
	}
	return labels
}

// drawRules returns the room that the rules take.
func (f *frame) drawRules(c *canvas.Canvas) (taken []vg.Rectangle) {
	for _, rule := range f.panel.Rules {
		if !scale.Finite(rule.At) {
			continue
		}
		ends := []vg.Point{f.place(0, f.y.At(rule.At)), f.place(1, f.y.At(rule.At))}
		if rule.Vertical {
			ends = []vg.Point{f.place(f.x.At(rule.At), 0), f.place(f.x.At(rule.At), 1)}
		}
		pen, _ := appearanceOf(rule.Group).line(Dashed)
		c.StrokeLines(pen, ends)
		taken = append(taken, vg.Rectangle{Min: ends[0], Max: ends[1]})
	}
	for _, label := range f.ruleValues() {
		drawTick(c, tickFont, ink, f.place(1, label.At).Add(vg.Point{X: tickGap}), canvas.Left, label)
	}
	return taken
}
