package plots

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/pccps/pccps/plots/internal/canvas"
)

var (
	titleFont = canvas.Font{Size: 14, Bold: true}
	labelFont = canvas.Font{Size: 10.5}
	axisFont  = canvas.Font{Size: 10.5, Bold: true}
	tickFont  = canvas.Font{Size: 10}
	noteFont  = canvas.Font{Size: 9}

	ink       = rgb(0x1b2430)
	mutedInk  = rgb(0x525c6b)
	axisLine  = draw.LineStyle{Color: rgb(0x8a93a0), Width: 0.8}
	gridLine  = draw.LineStyle{Color: rgb(0xe4e7ec), Width: 0.6}
	paperTone = rgb(0xffffff)

	ruleDashes = []vg.Length{5, 3.5}
)

// An appearance is how a group is told from the others.
type appearance struct {
	colour color.NRGBA
	dashes []vg.Length
	marker []vg.Point // a polygon of about the area of the unit circle
}

// The colours are from Okabe and Ito's palette for colour-blind readers.
var (
	appearances = []appearance{
		{rgb(0x0072b2), nil, polygon(16, 0, 1)},
		{rgb(0xd55e00), []vg.Length{9, 3}, polygon(4, 45, 1.25)},
		{rgb(0x009e73), []vg.Length{7, 2, 1.8, 2}, polygon(3, 90, 1.45)},
		{rgb(0xcc79a7), []vg.Length{1.8, 2}, polygon(4, 0, 1.3)},
		{rgb(0xe69f00), []vg.Length{7, 2, 1.8, 2, 1.8, 2}, polygon(3, 270, 1.45)},
		{rgb(0x56b4e9), []vg.Length{3.5, 2}, polygon(5, 90, 1.15)},
		{rgb(0x000000), []vg.Length{12, 2, 4, 2}, polygon(3, 0, 1.45)},
	}
	greyAppearance = appearance{mutedInk, nil, polygon(16, 0, 1)}
)

func appearanceOf(group int) appearance {
	if group < 0 {
		return greyAppearance
	}
	return appearances[group%len(appearances)]
}

// line is the pen for a series of this appearance, and whether its style has a line.
func (l appearance) line(style Style) (draw.LineStyle, bool) {
	switch {
	case style&Faint != 0:
		return draw.LineStyle{Color: translucent(l.colour, 0.42), Width: 0.7}, true
	case style&Dashed != 0 && l.dashes == nil:
		return draw.LineStyle{Color: l.colour, Width: 1.1, Dashes: ruleDashes}, true
	case style&Dashed != 0:
		return draw.LineStyle{Color: l.colour, Width: 1.1, Dashes: l.dashes}, true
	}
	return draw.LineStyle{Color: l.colour, Width: 1.6, Dashes: l.dashes}, style == 0 || style&(Line|Steps) != 0
}

// mark draws the marker that style asks for, if any, at each point.
func (l appearance) mark(c *canvas.Canvas, style Style, points ...vg.Point) {
	if len(points) == 0 {
		return
	}
	switch {
	case style&Markers != 0:
		// Hollow, so that the end of a short error bar is not mistaken for the value.
		c.SetColor(l.colour)
		c.Fill(stamp(l.marker, 3.6, points))
		c.SetColor(paperTone)
		c.Fill(stamp(l.marker, 2.1, points))
	case style&Dots != 0:
		c.SetColor(translucent(l.colour, 0.65))
		c.Fill(stamp(l.marker, 1.35, points))
	}
}

// stamp is one path with a copy of shape at each point.
func stamp(shape []vg.Point, radius vg.Length, points []vg.Point) vg.Path {
	stride := 1
	if radius < 2 && len(shape) > 8 {
		stride = 2 // so small a circle needs only half its corners
	}
	var path vg.Path
	for _, p := range points {
		path.Move(p.Add(shape[0].Scale(radius)))
		for i := stride; i < len(shape); i += stride {
			path.Line(p.Add(shape[i].Scale(radius)))
		}
		path.Close()
	}
	return path
}

func polygon(corners int, degrees, radius float64) []vg.Point {
	points := make([]vg.Point, corners)
	for i := range points {
		sin, cos := math.Sincos(2 * math.Pi * (degrees/360 + float64(i)/float64(corners)))
		points[i] = vg.Point{X: vg.Length(radius * cos), Y: vg.Length(radius * sin)}
	}
	return points
}

func rgb(hex uint32) color.NRGBA {
	return color.NRGBA{R: uint8(hex >> 16), G: uint8(hex >> 8), B: uint8(hex), A: 0xff}
}

func translucent(c color.NRGBA, opacity float64) color.NRGBA {
	c.A = uint8(opacity * 0xff)
	return c
}
