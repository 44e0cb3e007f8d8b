package plots

import (
	"context"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"gonum.org/v1/plot/vg"

	"github.com/pccps/pccps/plots/internal/canvas"
	"github.com/pccps/pccps/plots/output"
)

// A Format is a kind of image file, named by its extension.
type Format string

// The formats.
const (
	PNG Format = "png"
	SVG Format = "svg"
	PDF Format = "pdf"
)

// FormatOf returns the format that the extension of path names.
func FormatOf(path string) (Format, error) {
	switch format := Format(strings.ToLower(strings.TrimPrefix(filepath.Ext(path), "."))); format {
	case PNG, SVG, PDF:
		return format, nil
	}
	return "", fmt.Errorf("cannot plot to %q: the name must end in .png, .svg or .pdf", path)
}

// Save writes c to path in the format of its extension. The file appears whole or not at all.
func (c *Chart) Save(path string) error {
	format, err := FormatOf(path)
	if err != nil {
		return err
	}
	return output.Write(path, func(w io.Writer) error { return c.Render(w, format) })
}

// Render writes c to w.
func (c *Chart) Render(w io.Writer, format Format) error {
	return c.RenderContext(context.Background(), w, format)
}

// RenderContext is Render, but stops with the error of ctx if that ends first.
func (c *Chart) RenderContext(ctx context.Context, w io.Writer, format Format) error {
	if len(c.Panels) > maxPanels {
		return fmt.Errorf("cannot plot %d panels: a chart holds at most %d", len(c.Panels), maxPanels)
	}
	page := layOut(c)
	size := vg.Point{X: page.width, Y: page.height}
	var target *canvas.Canvas
	switch format {
	case PNG:
		target = canvas.PNG(size)
	case SVG:
		target = canvas.SVG(size, c.Title)
	case PDF:
		target = canvas.PDF(size)
	default:
		return fmt.Errorf("cannot plot as %q: the formats are png, svg and pdf", format)
	}
	page.draw(ctx, target)
	return target.Encode(ctx, w)
}
