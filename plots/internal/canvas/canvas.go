// Package canvas gives gonum/plot's PNG, SVG and PDF canvases the same text and
// colours, and makes their output depend on the drawing alone.
package canvas

import (
	"bytes"
	"context"
	"fmt"
	"html"
	"image/color"
	"io"
	"regexp"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"
)

const pngDPI = 192 // twice a screen's, so that it is sharp on dense displays

// A Canvas is a white page to draw on. The origin is its bottom left corner.
type Canvas struct {
	draw.Canvas
	file     io.WriterTo
	liveText bool                // whether text stays text; vgpdf knows only Windows-1252
	finish   func([]byte) []byte // mends the finished file
}

// PNG returns a raster page.
func PNG(size vg.Point) *Canvas {
	page := &raster{PngCanvas: vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(size.X, size.Y), vgimg.UseDPI(pngDPI))}}
	return &Canvas{Canvas: draw.New(page), file: page, finish: func(b []byte) []byte { return b }}
}

// SVG returns a vector page whose text can be selected, titled for screen readers.
func SVG(size vg.Point, title string) *Canvas {
	page := vgsvg.New(size.X, size.Y)
	c := &Canvas{Canvas: draw.New(page), file: page, liveText: true}
	c.finish = func(b []byte) []byte {
		// Quotes and angle brackets in text are escaped, so these match only markup.
		b = bytes.ReplaceAll(b, []byte(`"font-family:Liberation Sans;`), []byte(`"font-family:Liberation Sans,Arial,Helvetica,sans-serif;`))
		head := fmt.Sprintf(`<title>%s</title><g stroke-linejoin="round" text-rendering="geometricPrecision" `, html.EscapeString(clean(title)))
		return bytes.Replace(b, []byte("<g "), []byte(head), 1)
	}
	c.Box(color.White, c.Rectangle)
	return c
}

var pdfDate = regexp.MustCompile(`/(Creation|Mod)Date \(D:[0-9]{14}\)`)

// PDF returns a vector page for print.
func PDF(size vg.Point) *Canvas {
	page := pdfPage{vgpdf.New(size.X, size.Y)}
	return &Canvas{Canvas: draw.New(page), file: page, finish: func(b []byte) []byte {
		// Blanks of the same length keep the file's offsets right.
		return pdfDate.ReplaceAllFunc(b, func(date []byte) []byte { return bytes.Repeat([]byte(" "), len(date)) })
	}}
}

// pdfPage works around vgpdf, which multiplies a colour by its opacity twice.
type pdfPage struct{ *vgpdf.Canvas }

func (p pdfPage) SetColor(c color.Color) {
	p.Canvas.SetColor(color.RGBA(color.NRGBAModel.Convert(c).(color.NRGBA)))
}

// Encode writes the finished page, unless ctx ends first.
func (c *Canvas) Encode(ctx context.Context, w io.Writer) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	file := cancellableBuffer{ctx: ctx}
	if _, err := c.file.WriteTo(&file); err != nil {
		return err
	}
	_, err := w.Write(c.finish(file.data))
	return err
}

// A cancellableBuffer stops an encoder by refusing its output.
type cancellableBuffer struct {
	ctx  context.Context
	data []byte
}

func (b *cancellableBuffer) Write(p []byte) (int, error) {
	b.data = append(b.data, p...)
	return len(p), b.ctx.Err()
}

// Box fills a rectangle.
func (c *Canvas) Box(fill color.Color, r vg.Rectangle) {
	c.SetColor(fill)
	c.Fill(r.Path())
}

// Where the point given to Text lies along the text.
const (
	Left   vg.Length = 0
	Centre vg.Length = 0.5
	Right  vg.Length = 1
)

// Text draws one line whose digits are centred on the height of at.
func (c *Canvas) Text(f Font, ink color.Color, at vg.Point, align vg.Length, s string) {
	if s = clean(s); s == "" {
		return
	}
	const halfCapHeight = 0.35
	origin := at.Sub(vg.Point{X: align * f.Width(s), Y: halfCapHeight * f.Size})
	c.SetColor(ink)
	if c.liveText {
		c.FillString(f.face(), origin, s)
	} else if path := f.outline(s, origin); len(path) > 0 {
		c.Fill(path)
	}
}
