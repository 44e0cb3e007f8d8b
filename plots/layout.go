package plots

import (
	"context"

	"gonum.org/v1/plot/vg"

	"github.com/pccps/pccps/plots/internal/canvas"
	"github.com/pccps/pccps/plots/internal/scale"
)

const (
	maxPanels = 12

	defaultWidth, minWidth, maxWidth = 576, 240, 2400

	pageMargin  vg.Length = 14
	titleHeight vg.Length = 18 // of one line
	lineHeight  vg.Length = 14
	panelHead   vg.Length = 28 // above a panel, for the label of its axis
	pageFoot    vg.Length = 50 // below the last panel, for the horizontal axis
)

// A page is a chart with every part placed. From the top come the title, the
// subtitle, the legend and the panels, so none of them can cover another.
type page struct {
	chart           *Chart
	width, height   vg.Length
	title, subtitle []string
	legend          legend
	frames          []frame
	abreast         bool // two heat maps stand side by side
}

func layOut(c *Chart) *page {
	p := &page{chart: c, width: defaultWidth}
	if c.Width > 0 {
		p.width = vg.Length(max(minWidth, min(c.Width, maxWidth)))
	}
	room := p.width - 2*pageMargin
	p.title = titleFont.Wrap(c.Title, room, 3)
	p.subtitle = labelFont.Wrap(c.Subtitle, room, 4)
	p.frames = framesOf(c)
	right := pageMargin + 6
	if p.abreast = c.Heat != nil && c.Beside != nil && p.width >= 2*minWidth; c.Heat == nil {
		p.legend = newLegend(c.Panels, room)
	}

	left := pageMargin
	p.height = pageFoot - panelHead
	for i := len(p.frames) - 1; i >= 0; i-- {
		f := &p.frames[i]
		if p.abreast {
			p.height = pageFoot - panelHead
		}
		f.Min.Y = p.height + panelHead
		f.Max.Y = f.Min.Y + p.panelHeight(f.panel)
		p.height = f.Max.Y
		f.yTicks = shortened(f.y.Ticks(f.yTickLimit()), p.width/4)
		left = max(left, pageMargin+widest(f.yTicks)+tickGap)
		if right = max(right, pageMargin+widest(f.ruleValues())+tickGap); f.heat != nil {
			right = max(right, pageMargin+6+f.heat.keyWidth())
		}
	}
	for i := range p.frames {
		f := &p.frames[i]
		if f.Min.X, f.Max.X = left, p.width-right; p.abreast {
			each := (p.width - left) / 2
			f.Min.X, f.Max.X = left+vg.Length(i)*each, left+vg.Length(i+1)*each-right
		}
		f.xTicks = spacedTicks(f.x, f.Size().X)
	}
	p.height += panelHead + p.legend.height() + p.headingHeight()
	return p
}

func (p *page) headingHeight() vg.Length {
	return pageMargin + vg.Length(len(p.title))*titleHeight + vg.Length(len(p.subtitle))*lineHeight
}

func (p *page) panelHeight(panel Panel) vg.Length {
	full := max(p.width*0.45, 200)
	if p.abreast {
		return p.width * 0.36
	}
	if names := len(panel.Y.Names); names > 0 && p.chart.Heat == nil {
		return min(vg.Length(names)*22, full)
	}
	return max(full*1.25/(vg.Length(len(p.frames))+0.25), 100)
}

// framesOf gives each panel its scales. The horizontal one is shared.
func framesOf(c *Chart) []frame {
	if c.Heat != nil {
		first := frame{panel: Panel{Y: c.Heat.Y}, x: scale.Named(c.X.Names), y: scale.Named(c.Heat.Y.Names), heat: newHeatMap(c.Heat, len(c.X.Names))}
		if c.Beside == nil {
			return []frame{first}
		}
		second, beside := first, *c.Beside
		beside.Y = c.Heat.Y
		second.heat = newHeatMap(&beside, len(c.X.Names))
		return []frame{first, second}
	}
	frames := make([]frame, max(len(c.Panels), 1))
	var xs scale.Range
	for i := range frames {
		f := &frames[i]
		if i < len(c.Panels) {
			f.panel = c.Panels[i]
		}
		var ys scale.Range
		f.panel.extend(&xs, &ys)
		f.y, f.empty = f.panel.Y.scale(&ys), ys.Empty()
	}
	for i := range frames {
		frames[i].x = c.X.scale(&xs)
	}
	return frames
}

func (p *Panel) extend(xs, ys *scale.Range) {
	for _, s := range p.Series {
		for i, x := range s.X {
			if scale.Finite(x) {
				xs.Add(x, item(s.XLower, i), item(s.XUpper, i))
				ys.Add(item(s.Y, i), item(s.Lower, i), item(s.Upper, i))
			}
		}
	}
	for _, rule := range p.Rules {
		if rule.Vertical {
			xs.Add(rule.At)
		} else {
			ys.Add(rule.At)
		}
	}
}

func (a Axis) scale(values *scale.Range) scale.Scale {
	if len(a.Names) > 0 {
		return scale.Named(a.Names)
	}
	return values.Scale(a.Log)
}

// draw leaves out the data that remain once ctx has ended.
func (p *page) draw(ctx context.Context, c *canvas.Canvas) {
	at := vg.Point{X: pageMargin, Y: p.height - pageMargin}
	for _, line := range p.title {
		c.Text(titleFont, ink, at.Sub(vg.Point{Y: titleHeight * 0.4}), canvas.Left, line)
		at.Y -= titleHeight
	}
	for _, line := range p.subtitle {
		c.Text(labelFont, mutedInk, at.Sub(vg.Point{Y: lineHeight / 2}), canvas.Left, line)
		at.Y -= lineHeight
	}
	p.legend.draw(c, at)

	for i := range p.frames {
		f := &p.frames[i]
		if p.abreast || i == len(p.frames)-1 {
			f.drawXAxis(c, p.chart.X.Label)
		}
		if f.heat != nil {
			f.heat.draw(c, f)
		} else {
			f.drawGrid(c)
			f.drawData(ctx, c)
		}
		if !p.abreast || i == 0 {
			f.drawYAxis(c)
		}
	}
}
