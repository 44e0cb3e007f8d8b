package canvas

import (
	"image"
	"image/color"
	"math"

	"golang.org/x/image/vector"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgimg"
)

// A raster is vgimg's page with another scan converter. vgimg's takes time quadratic in the edges
// that cross a row of pixels, which is minutes for a page of jagged lines. That of x/image/vector
// adds up signed areas, in time linear in the pixels that the edges touch.
type raster struct {
	vgimg.PngCanvas
	scan   vector.Rasterizer
	colour color.Color
	width  vg.Length
	dashes []vg.Length
}

func (r *raster) SetColor(c color.Color)                      { r.colour = c }
func (r *raster) SetLineWidth(width vg.Length)                { r.width = width }
func (r *raster) SetLineDash(dashes []vg.Length, _ vg.Length) { r.dashes = dashes }

// Fill takes the lines and cubic curves that this package draws, but no arcs.
func (r *raster) Fill(path vg.Path) {
	page := r.Image().Bounds()
	pixel := func(p vg.Point) (x, y float64) { return p.X.Dots(pngDPI), float64(page.Dy()) - p.Y.Dots(pngDPI) }
	var box image.Rectangle
	cover := func(p vg.Point) {
		x, y := pixel(p)
		box = box.Union(image.Rect(int(x)-1, int(y)-1, int(x)+2, int(y)+2))
	}
	for _, part := range path {
		if part.Type != vg.CloseComp {
			cover(part.Pos)
		}
		for _, p := range part.Control {
			cover(p)
		}
	}
	if box = box.Intersect(page); box.Empty() {
		return
	}
	local := func(p vg.Point) (float32, float32) {
		x, y := pixel(p)
		return float32(x - float64(box.Min.X)), float32(y - float64(box.Min.Y))
	}
	// A smaller rasterizer would count in fixed point, which drifts along a steep edge.
	const floatingPointWidth = 513
	r.scan.Reset(max(box.Dx(), floatingPointWidth), box.Dy())
	for _, part := range path {
		switch x, y := local(part.Pos); part.Type {
		case vg.MoveComp:
			r.scan.ClosePath()
			r.scan.MoveTo(x, y)
		case vg.LineComp:
			r.scan.LineTo(x, y)
		case vg.CurveComp:
			ax, ay := local(part.Control[0])
			bx, by := local(part.Control[1])
			r.scan.CubeTo(ax, ay, bx, by, x, y)
		}
	}
	r.scan.ClosePath()
	r.scan.Draw(r.Image(), box, image.NewUniform(r.colour), image.Point{})
}

// Stroke takes one open line. It fills a rectangle for each dash of each segment, and a wedge at
// each corner. All turn the same way, so that where they overlap they do not cancel.
func (r *raster) Stroke(line vg.Path) {
	var shape vg.Path
	polygon := func(corners ...vg.Point) {
		shape.Move(corners[0])
		for _, p := range corners[1:] {
			shape.Line(p)
		}
	}
	dash, left := 0, vg.Length(math.Inf(1))
	if len(r.dashes) > 0 {
		left = r.dashes[0]
	}
	var before vg.Point // the last segment's side
	for i := 1; i < len(line); i++ {
		from, way := line[i-1].Pos, line[i].Pos.Sub(line[i-1].Pos)
		length := vg.Length(math.Hypot(way.X.Points(), way.Y.Points()))
		if length == 0 {
			continue
		}
		side := vg.Point{X: -way.Y, Y: way.X}.Scale(r.width / 2 / length)
		if turn := before.X*side.Y - before.Y*side.X; dash%2 == 0 && turn < 0 {
			polygon(from, from.Add(before), from.Add(side))
		} else if dash%2 == 0 && turn > 0 {
			polygon(from, from.Sub(side), from.Sub(before))
		}
		before = side
		for rest := length; rest > 0; {
			step := min(left, rest)
			to := from.Add(way.Scale(step / length))
			if dash%2 == 0 {
				polygon(from.Add(side), to.Add(side), to.Sub(side), from.Sub(side))
			}
			if from, rest, left = to, rest-step, left-step; left <= 0 {
				dash++
				left = r.dashes[dash%len(r.dashes)]
			}
		}
	}
	r.Fill(shape)
}
