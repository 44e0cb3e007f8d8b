package plots

import (
	"bytes"
	"context"
	"encoding/xml"
	"errors"
	"image"
	"image/color"
	"image/png"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/pccps/pccps/plots/internal/canvas"
)

const hostile = "=</text><script>\"é\" & δ ≤ ⋈\x00\xff\u202e"

func render(t *testing.T, c *Chart, format Format) []byte {
	t.Helper()
	var file bytes.Buffer
	if err := c.Render(&file, format); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

// svgTexts returns the words of an SVG, which must be well-formed and hold only drawing.
func svgTexts(t *testing.T, svg []byte) (texts []string) {
	t.Helper()
	for decoder := xml.NewDecoder(bytes.NewReader(svg)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return texts
		} else if err != nil {
			t.Fatal(err)
		}
		switch token := token.(type) {
		case xml.CharData:
			texts = append(texts, string(token))
		case xml.StartElement:
			if !slices.Contains([]string{"svg", "title", "g", "path", "text"}, token.Name.Local) {
				t.Fatalf("the SVG has a <%s>", token.Name.Local)
			}
			for _, attribute := range token.Attr {
				if strings.Contains(attribute.Value, "NaN") || strings.Contains(attribute.Value, "Inf") {
					t.Fatalf("the SVG has %s=%.60q", attribute.Name.Local, attribute.Value)
				}
			}
		}
	}
}

func sample() *Chart {
	return &Chart{Title: hostile, X: Axis{Label: "Привет"}, Width: 300, Panels: []Panel{{
		Y:     Axis{Label: "y", Log: true},
		Rules: []Rule{{Label: "limit", At: 0.5, Group: 1}},
		Series: []Series{{
			Label: "estimate", Style: Line | Markers | Band | Bars,
			X: []float64{1, 2, 3}, Y: []float64{0, 1e-11, 1e-3}, Lower: []float64{0, 0, 1e-9}, Upper: []float64{1e-4, 1e-4, 0.1},
		}},
	}}}
}

func TestFilesAreReproducible(t *testing.T) {
	for _, format := range []Format{PNG, SVG, PDF} {
		first := render(t, sample(), format)
		if !bytes.Equal(first, render(t, sample(), format)) || bytes.Contains(first, []byte("Date")) {
			t.Errorf("%s depends on more than the chart", format)
		}
	}
}

func TestTextStaysText(t *testing.T) {
	texts := svgTexts(t, render(t, sample(), SVG))
	for _, want := range []string{"=</text><script>\"é\" & δ ≤ ⋈\ufffd", "Привет", "estimate", "limit", "0.5", "0"} {
		if !slices.Contains(texts, want) {
			t.Errorf("the SVG lacks %q", want)
		}
	}
}

// Poppler is the independent reader: what it draws from the PDF must be the PNG.
func TestPDFLooksLikePNG(t *testing.T) {
	if _, err := exec.LookPath("pdftoppm"); err != nil {
		t.Skip("needs pdftoppm")
	}
	path := filepath.Join(t.TempDir(), "chart.pdf")
	if err := sample().Save(path); err != nil {
		t.Fatal(err)
	}
	var complaints bytes.Buffer
	convert := exec.CommandContext(t.Context(), "pdftoppm", "-png", "-r", "192", path)
	convert.Stderr = &complaints
	converted, err := convert.Output()
	if err != nil || complaints.Len() > 0 {
		t.Fatal(err, complaints.String())
	}
	want, got := decode(t, render(t, sample(), PNG)), decode(t, converted)
	const block = 16
	for y := 0; y+block < want.Bounds().Dy(); y += block {
		for x := 0; x+block < want.Bounds().Dx(); x += block {
			area := image.Rect(x, y, x+block, y+block)
			if a, b := brightness(want, area), brightness(got, area); math.Abs(a-b) > 0.1 {
				t.Fatalf("brightness of %v is %.2f in the PNG and %.2f in the PDF", area, a, b)
			}
		}
	}
}

func decode(t *testing.T, file []byte) image.Image {
	t.Helper()
	picture, err := png.Decode(bytes.NewReader(file))
	if err != nil {
		t.Fatal(err)
	}
	return picture
}

func brightness(picture image.Image, area image.Rectangle) (mean float64) {
	for y := area.Min.Y; y < area.Max.Y; y++ {
		for x := area.Min.X; x < area.Max.X; x++ {
			mean += float64(color.GrayModel.Convert(picture.At(x, y)).(color.Gray).Y) / 255
		}
	}
	return mean / float64(area.Dx()*area.Dy())
}

// A peak at x = 1 of 0..4 and y = 1 of 0..1 is a quarter across and at the top, less the margins.
func TestPointLandsWhereItShould(t *testing.T) {
	c := &Chart{Panels: []Panel{{Series: []Series{{Style: Markers, X: []float64{0, 1, 4}, Y: []float64{0, 1, 0}}}}}}
	f, picture := layOut(c).frames[0], decode(t, render(t, c, PNG))
	peak := f.place((0.25+0.035)/1.07, 1.035/1.07)
	x, y := int(peak.X.Dots(192)), picture.Bounds().Dy()-int(peak.Y.Dots(192))
	if got := brightness(picture, image.Rect(x-10, y-10, x+10, y+10)); got > 0.85 {
		t.Errorf("no marker at pixel %d, %d: brightness %.2f", x, y, got)
	}
}

func TestAwkwardDataStillDraws(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	awkward := []float64{0, 1, 1, 1 + 1e-15, 1 + 1e-10, -3, 1e-11, 5e-324, math.MaxFloat64, -math.MaxFloat64, 1e17, math.NaN(), math.Inf(1), math.Inf(-1)}
	values := func() (xs []float64) {
		for range random.IntN(4) {
			xs = append(xs, awkward[random.IntN(len(awkward))])
		}
		return xs
	}
	text := func() string { return strings.Repeat(hostile, random.IntN(3)*random.IntN(3)*4) }
	axis := func() Axis {
		return Axis{Label: text(), Log: random.IntN(2) == 0, Names: slices.Repeat([]string{text()}, max(random.IntN(9)-6, 0))}
	}
	for i := range 200 {
		c := &Chart{Title: text(), Subtitle: text(), X: axis(), Width: item(values(), 0)}
		c.Width = min(c.Width, 700)
		for range random.IntN(3) {
			c.Panels = append(c.Panels, Panel{Y: axis(), Rules: []Rule{{text(), -1, item(values(), 0), i%3 == 0}}, Series: []Series{{
				text(), Style(random.IntN(256)), random.IntN(20), values(), values(), values(), values(), values(), values(), []string{text()},
			}}})
		}
		if i%5 == 0 {
			if c.Heat = (&Heat{Y: axis(), Colour: axis(), Values: [][]float64{values(), values()}}); len(c.Heat.Values[0])%2 == 0 {
				c.Beside = &Heat{Values: c.Heat.Values[1:]}
			}
		}
		svgTexts(t, render(t, c, SVG))
		if i%50 < 2 && !testing.Short() {
			decode(t, render(t, c, PNG))
			render(t, c, PDF)
		}
	}
}

func TestLegendStaysAboveThePanels(t *testing.T) {
	c := &Chart{Title: "title", Width: 300, Panels: []Panel{{}}}
	for i := range 40 {
		c.Panels[0].Series = append(c.Panels[0].Series, Series{Label: strings.Repeat("word ", i+1)})
	}
	page := layOut(c)
	for _, k := range page.legend.keys {
		bottom := page.height - page.headingHeight() - k.at.Y - vg.Length(len(k.lines))*lineHeight
		right := pageMargin + k.at.X + swatchWidth + swatchGap + labelFont.Width(k.lines[0])
		if bottom < page.frames[0].Max.Y || right > page.width {
			t.Errorf("%q reaches down to %v and right to %v", k.label, bottom, right)
		}
	}
	if last := page.legend.keys[maxKeys-1].label; last != "and 17 more" {
		t.Errorf("the last key is %q", last)
	}
}

func TestLongSeriesGiveSmallFiles(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	var rising, noise, holes []float64
	for i := range 100_000 {
		rising, noise = append(rising, float64(i)), append(noise, random.Float64())
		holes = append(holes, math.Sqrt(float64(i%3-1))*noise[i])
	}
	for _, s := range []Series{
		{Style: Steps | Band, X: rising, Y: noise, Lower: noise, Upper: rising},
		{Style: Line | Bars, X: noise, Y: rising, Lower: noise, Upper: rising},
		{Style: Dots, X: rising, Y: noise},
		{Style: Line | Band, X: rising, Y: holes, Lower: holes, Upper: noise},
	} {
		if size := len(render(t, &Chart{Panels: []Panel{{Series: []Series{s}}}}, SVG)); size > 600<<10 {
			t.Errorf("style %b takes %d bytes", s.Style, size)
		}
	}
}

func TestThinningKeepsPeaks(t *testing.T) {
	points := make([]vg.Point, 100_000)
	for i := range points {
		points[i].X = vg.Length(i) / 200
	}
	points[4321].Y, points[4322].Y = 7, -9
	thin := thinLine(points)
	if len(thin) > maxPoints || !slices.Contains(thin, points[4321]) || !slices.Contains(thin, points[4322]) {
		t.Errorf("%d points are left, or a peak is gone", len(thin))
	}
}

func TestSaveRefusesOtherFormats(t *testing.T) {
	dir := t.TempDir()
	if err := sample().Save(filepath.Join(dir, "chart.gif")); err == nil || !strings.Contains(err.Error(), ".png, .svg or .pdf") {
		t.Errorf("got %v", err)
	}
	if entries, _ := os.ReadDir(dir); len(entries) > 0 {
		t.Errorf("left %v", entries)
	}
}

// Rounding to pixels may move an edge, but ink must be where the geometry puts it and nowhere else.
func TestStrokeCoversItsArea(t *testing.T) {
	zigzag := []vg.Point{{X: 10, Y: 10}, {X: 50, Y: 90}, {X: 50, Y: 10}, {X: 90, Y: 10}}
	length := math.Hypot(40, 80) + 80 + 40
	for share, dashes := range map[float64][]vg.Length{1: nil, 0.75: {3, 1}} {
		page := canvas.PNG(vg.Point{X: 96, Y: 96})
		page.StrokeLines(draw.LineStyle{Color: color.Black, Width: 1, Dashes: dashes}, zigzag)
		var file bytes.Buffer
		if err := page.Encode(t.Context(), &file); err != nil {
			t.Fatal(err)
		}
		picture := decode(t, file.Bytes())
		if area := (1 - brightness(picture, picture.Bounds())) * 96 * 96; math.Abs(area/(share*length)-1) > 0.02 {
			t.Errorf("dashes %v cover %.1f square points, want %.1f", dashes, area, share*length)
		}
	}
}

func TestOneSpikeInAMillionPointsIsDrawn(t *testing.T) {
	const points, spike = 1_000_000, 654_321
	s := Series{X: make([]float64, points), Y: make([]float64, points)}
	for i := range points {
		s.X[i], s.Y[i] = float64(i), float64(i%2)
	}
	s.Y[spike] = 10
	c := &Chart{Panels: []Panel{{Series: []Series{s}}}}
	f, picture := layOut(c).frames[0], decode(t, render(t, c, PNG))
	ink := func(x float64) float64 {
		at, _ := f.locate(x, 9.5)
		column, row := int(at.X.Dots(192)), picture.Bounds().Dy()-int(at.Y.Dots(192))
		return 1 - brightness(picture, image.Rect(column-3, row-3, column+3, row+3))
	}
	if ink(spike) < 0.15 || ink(spike+20_000) > 0.01 {
		t.Errorf("the ink is %.2f at the spike and %.2f beside it", ink(spike), ink(spike+20_000))
	}
}

func TestMergedCellsKeepPeaksAndDips(t *testing.T) {
	row := slices.Repeat([]float64{5}, 1000)
	row[3], row[13] = 9, 4
	h := newHeatMap(&Heat{Values: [][]float64{row}}, 0)
	if peak, dip := h.mostExtreme(h.Values, 0, 8), h.mostExtreme(h.Values, 8, 8); peak != 9 || dip != 4 {
		t.Errorf("got %v and %v", peak, dip)
	}
}

func TestCancelledChartWritesNothing(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	var file bytes.Buffer
	if err := sample().RenderContext(ctx, &file, PNG); !errors.Is(err, context.Canceled) || file.Len() > 0 {
		t.Errorf("got %v and %d bytes", err, file.Len())
	}
}
