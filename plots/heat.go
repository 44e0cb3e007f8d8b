package plots

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"

	"github.com/pccps/pccps/plots/internal/canvas"
	"github.com/pccps/pccps/plots/internal/scale"
)

const (
	maxCells              = 128 // along one side; of more, blocks are merged
	colourBar   vg.Length = 12
	colourSteps           = 64
)

// ramp darkens steadily, so it reads the same in grey and to colour-blind readers.
// The colours are ColorBrewer's YlGnBu, by Cynthia Brewer.
var ramp = []uint32{0xffffd9, 0xedf8b1, 0xc7e9b4, 0x7fcdbb, 0x41b6c4, 0x1d91c0, 0x225ea8, 0x253494, 0x081d58}

func shade(at float64) color.NRGBA {
	position := at * float64(len(ramp)-1)
	i := min(int(position), len(ramp)-2)
	from, to, share := rgb(ramp[i]), rgb(ramp[i+1]), position-float64(i)
	mix := func(a, b uint8) uint8 { return uint8(float64(a) + share*(float64(b)-float64(a)) + 0.5) }
	return color.NRGBA{R: mix(from.R, to.R), G: mix(from.G, to.G), B: mix(from.B, to.B), A: 0xff}
}

// A heatMap is a Heat with its scale of colours.
type heatMap struct {
	*Heat
	columns    int
	meanColour float64
	colours    scale.Scale
	ticks      []scale.Tick
}

func newHeatMap(h *Heat, columns int) *heatMap {
	var values scale.Range
	for _, row := range h.Values {
		values.Add(row...)
	}
	colours := values.Scale(h.Colour.Log)
	var sum, count float64
	for _, value := range slices.Concat(h.Values...) {
		if scale.Finite(value) {
			sum, count = sum+colours.At(value), count+1
		}
	}
	return &heatMap{Heat: h, columns: columns, meanColour: sum / count, colours: colours, ticks: colours.Ticks(7)}
}

func (h *heatMap) keyWidth() vg.Length { return 2*tickGap + colourBar + widest(h.ticks) }

func (h *heatMap) draw(c *canvas.Canvas, f *frame) {
	rows := min(len(h.Y.Names), len(h.Values))
	across, up := (h.columns+maxCells-1)/maxCells, (rows+maxCells-1)/maxCells
	var cells []heatCell
	for row := 0; row < rows; row += up {
		for column := 0; column < h.columns; column += across {
			low, _ := f.locate(float64(column)-0.5, float64(row)-0.5)
			high, _ := f.locate(float64(column+across)-0.5, float64(row+up)-0.5)
			cells = append(cells, heatCell{vg.Rectangle{Min: low, Max: high}, h.mostExtreme(h.Values[row:min(row+up, rows)], column, across)})
		}
	}
	labelled := true
	for _, cell := range cells {
		labelled = labelled && cell.Size().Y > noteFont.Size+3 && cell.Size().X > tickWidth(noteFont, cell.label())+3
	}
	for _, cell := range cells {
		h.drawCell(c, cell, labelled)
	}
	h.drawKey(c, f)
}

// mostExtreme returns the value in a block of cells whose colour is furthest from the mean colour,
// so that merging them loses no isolated peak or dip. It is NaN if none is known.
func (h *heatMap) mostExtreme(rows [][]float64, first, columns int) float64 {
	extreme, furthest := math.NaN(), -1.0
	for _, row := range rows {
		for column := first; column < first+columns; column++ {
			value := item(row, column)
			if distance := math.Abs(h.colours.At(value) - h.meanColour); scale.Finite(value) && distance > furthest {
				extreme, furthest = value, distance
			}
		}
	}
	return extreme
}

type heatCell struct {
	vg.Rectangle
	value float64
}

func (cell heatCell) label() scale.Tick {
	if !scale.Finite(cell.value) {
		return scale.Tick{}
	}
	return scale.Label(cell.value, 3)
}

// drawCell crosses out a cell whose value is not known.
func (h *heatMap) drawCell(c *canvas.Canvas, cell heatCell, labelled bool) {
	if !scale.Finite(cell.value) {
		c.StrokeLines(axisLine, []vg.Point{cell.Min, cell.Max}, []vg.Point{{X: cell.Min.X, Y: cell.Max.Y}, {X: cell.Max.X, Y: cell.Min.Y}})
		return
	}
	at := h.colours.At(cell.value)
	bleed := vg.Point{X: 0.3, Y: 0.3} // else the page shows through between cells
	c.Box(shade(at), vg.Rectangle{Min: cell.Min, Max: cell.Max.Add(bleed)})
	if labelled {
		contrast := ink
		if at > 0.62 {
			contrast = paperTone
		}
		drawTick(c, noteFont, contrast, cell.Min.Add(cell.Size().Scale(0.5)), canvas.Centre, cell.label())
	}
}

func (h *heatMap) drawKey(c *canvas.Canvas, f *frame) {
	left, right := vg.Point{X: 1.5 * tickGap}, vg.Point{X: 1.5*tickGap + colourBar}
	for step := range colourSteps {
		low, high := float64(step)/colourSteps, min(float64(step+2)/colourSteps, 1)
		c.Box(shade(low), vg.Rectangle{Min: f.place(1, low).Add(left), Max: f.place(1, high).Add(right)})
	}
	if at, broken := h.colours.Break(); broken {
		c.Box(paperTone, vg.Rectangle{Min: f.place(1, at).Add(left), Max: f.place(1, at).Add(right).Add(vg.Point{Y: 3})})
	}
	for _, t := range h.ticks {
		drawTick(c, tickFont, mutedInk, f.place(1, t.At).Add(right).Add(vg.Point{X: 4}), canvas.Left, t)
	}
	end := f.Max.X + h.keyWidth()
	if room := end - max(f.Min.X, pageMargin+axisFont.Width(h.Y.Label)+keyGap); room > 0 {
		c.Text(axisFont, ink, vg.Point{X: end, Y: f.Max.Y + 11}, canvas.Right, axisFont.Fit(h.Colour.Label, room))
	}
}
