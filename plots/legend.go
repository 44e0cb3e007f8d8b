package plots

import (
	"fmt"

	"gonum.org/v1/plot/vg"

	"github.com/pccps/pccps/plots/internal/canvas"
)

const (
	maxKeys                = 24
	swatchWidth  vg.Length = 26
	swatchGap    vg.Length = 6
	keyGap       vg.Length = 16
	legendMargin vg.Length = 7
	keyPadding   vg.Length = 2
)

// A key is one entry of the legend.
type key struct {
	label string
	style Style
	group int
	lines []string
	at    vg.Point // right of and below the legend's top left corner
}

// A legend lies above the panels, in as many aligned columns as fit.
type legend struct {
	keys  []key
	depth vg.Length
}

func keysOf(panels []Panel) []key {
	var keys []key
	seen := map[string]bool{"": true}
	add := func(label string, style Style, group int) {
		if !seen[label] {
			seen[label] = true
			keys = append(keys, key{label: label, style: style, group: group})
		}
	}
	for _, panel := range panels {
		for _, s := range panel.Series {
			add(s.Label, s.Style, s.Group)
		}
		for _, rule := range panel.Rules {
			add(rule.Label, Dashed, rule.Group)
		}
	}
	if len(keys) > maxKeys {
		keys = append(keys[:maxKeys-1], key{label: fmt.Sprintf("and %d more", len(keys)-maxKeys+1), style: noSwatch})
	}
	return keys
}

// noSwatch is a style that draws nothing.
const noSwatch = Band << 1

func newLegend(panels []Panel, room vg.Length) legend {
	l := legend{keys: keysOf(panels)}
	if len(l.keys) == 0 {
		return l
	}
	starts := l.columns(room)
	var rowHeight vg.Length
	l.depth = legendMargin
	for i := range l.keys {
		if i%len(starts) == 0 {
			l.depth, rowHeight = l.depth+rowHeight, 0
		}
		k := &l.keys[i]
		k.at = vg.Point{X: starts[i%len(starts)], Y: l.depth}
		k.lines = labelFont.Wrap(k.label, room-swatchWidth-swatchGap, 2)
		rowHeight = max(rowHeight, vg.Length(len(k.lines))*lineHeight+keyPadding)
	}
	l.depth += rowHeight
	return l
}

// columns returns where each column starts: all keys in one row if they fit,
// else two columns, which keeps a value and its estimate side by side, else one.
func (l *legend) columns(room vg.Length) []vg.Length {
	for _, count := range []int{len(l.keys), 2} {
		starts := make([]vg.Length, count+1)
		for column := range count {
			var width vg.Length
			for i := column; i < len(l.keys); i += count {
				width = max(width, labelFont.Width(l.keys[i].label))
			}
			starts[column+1] = starts[column] + swatchWidth + swatchGap + width + keyGap
		}
		if starts[count]-keyGap <= room {
			return starts[:count]
		}
	}
	return []vg.Length{0}
}

func (l *legend) height() vg.Length { return l.depth }

func (l *legend) draw(c *canvas.Canvas, corner vg.Point) {
	for _, k := range l.keys {
		at := corner.Add(vg.Point{X: k.at.X, Y: -k.at.Y - lineHeight/2})
		k.drawSwatch(c, at.Add(vg.Point{X: swatchWidth / 2}))
		at.X += swatchWidth + swatchGap
		for _, line := range k.lines {
			c.Text(labelFont, ink, at, canvas.Left, line)
			at.Y -= lineHeight
		}
	}
}

func (k *key) drawSwatch(c *canvas.Canvas, centre vg.Point) {
	appearance := appearanceOf(k.group)
	along, up := vg.Point{X: swatchWidth / 2}, vg.Point{Y: 6}
	if k.style&Band != 0 {
		c.Box(translucent(appearance.colour, bandOpacity), around(centre, along.Add(up)))
	}
	if pen, wanted := appearance.line(k.style); wanted {
		c.StrokeLines(pen, []vg.Point{centre.Sub(along), centre.Add(along)})
	}
	if k.style&Bars != 0 {
		drawBar(c, k.group, centre.Sub(up), centre.Add(up), vg.Point{X: barCap})
	}
	if k.style&Dots != 0 {
		c.SetColor(appearance.colour)
		c.Fill(stamp(appearance.marker, 2.6, []vg.Point{centre}))
	}
	appearance.mark(c, k.style&Markers, centre)
}
