package canvas

import (
	"strings"
	"sync"
	"unicode"

	"codeberg.org/go-fonts/dejavu/dejavusans"
	"codeberg.org/go-fonts/liberation/liberationsansbold"
	"codeberg.org/go-fonts/liberation/liberationsansregular"
	xfont "golang.org/x/image/font"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"golang.org/x/text/unicode/norm"
	"golang.org/x/text/width"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

const (
	em       = 2048 // units to the em in all three fonts
	maxRunes = 600  // far more than any figure has room for
)

// Liberation Sans has the widths of Arial and Helvetica, so an SVG keeps its
// layout on any machine. DejaVu Sans supplies the symbols that it lacks.
var (
	regular  = embedded(liberationsansregular.TTF)
	bold     = embedded(liberationsansbold.TTF)
	fallback = embedded(dejavusans.TTF)
)

func embedded(ttf []byte) func() *sfnt.Font {
	return sync.OnceValue(func() *sfnt.Font {
		parsed, err := sfnt.Parse(ttf)
		if err != nil {
			panic(err) // the font is part of the program
		}
		return parsed
	})
}

// A Font is a size and a weight.
type Font struct {
	Size vg.Length
	Bold bool
}

func (f Font) face() font.Face {
	face := font.Face{Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: f.Size}, Face: regular()}
	if f.Bold {
		face.Font.Weight, face.Face = xfont.WeightBold, bold()
	}
	return face
}

// clean makes s one line of valid, composed text, without the control
// characters that XML forbids and those that reorder what follows them.
func clean(s string) string {
	s = strings.Map(func(r rune) rune {
		switch {
		case unicode.IsSpace(r):
			return ' '
		case unicode.IsControl(r), unicode.Is(unicode.Bidi_Control, r), r == 0xFEFF, r == 0xFFFE, r == 0xFFFF:
			return -1
		}
		return r
	}, s)
	runes := []rune(norm.NFC.String(strings.Join(strings.Fields(s), " ")))
	return string(runes[:min(len(runes), maxRunes)])
}

// A glyph is a character of one font, with its advance in font units.
type glyph struct {
	font    *sfnt.Font
	index   sfnt.GlyphIndex
	advance fixed.Int26_6
}

// glyph finds r, or the box that stands for a character that no font has.
func (f Font) glyph(buffer *sfnt.Buffer, r rune) glyph {
	g := glyph{font: f.face().Face}
	if g.index, _ = g.font.GlyphIndex(buffer, r); g.index == 0 {
		g.font = fallback()
		g.index, _ = g.font.GlyphIndex(buffer, r)
	}
	g.advance, _ = g.font.GlyphAdvance(buffer, g.index, em, xfont.HintingNone)
	if kind := width.LookupRune(r).Kind(); kind == width.EastAsianWide || kind == width.EastAsianFullwidth {
		g.advance = max(g.advance, em) // the room that the viewer of an SVG will need
	}
	return g
}

// Width is the length of s when drawn.
func (f Font) Width(s string) vg.Length {
	var buffer sfnt.Buffer
	var sum fixed.Int26_6
	for _, r := range clean(s) {
		sum += f.glyph(&buffer, r).advance
	}
	return f.Size * vg.Length(sum) / em
}

// fitting counts the leading runes that fit in room.
func (f Font) fitting(runes []rune, room vg.Length) int {
	var buffer sfnt.Buffer
	for i, r := range runes {
		if room -= f.Size * vg.Length(f.glyph(&buffer, r).advance) / em; room < -0.01 {
			return i
		}
	}
	return len(runes)
}

// Fit shortens s to room, ending it with an ellipsis.
func (f Font) Fit(s string, room vg.Length) string {
	runes := []rune(clean(s))
	if f.fitting(runes, room) == len(runes) {
		return string(runes)
	}
	return string(runes[:f.fitting(runes, room-f.Width("…"))]) + "…"
}

// Wrap breaks s into at most limit lines that fit in room, at spaces if it can.
func (f Font) Wrap(s string, room vg.Length, limit int) []string {
	var lines []string
	for runes := []rune(clean(s)); len(runes) > 0; {
		n := max(f.fitting(runes, room), 1)
		if n == len(runes) || len(lines) == limit-1 {
			return append(lines, f.Fit(string(runes), room))
		}
		for i := n; i > 0; i-- {
			if runes[i] == ' ' {
				n = i
				break
			}
		}
		lines = append(lines, string(runes[:n]))
		runes = []rune(strings.TrimSpace(string(runes[n:])))
	}
	return lines
}

// outline is the shape of s with its baseline starting at origin.
func (f Font) outline(s string, origin vg.Point) vg.Path {
	var buffer sfnt.Buffer
	var path vg.Path
	unit := f.Size / em
	at := func(p fixed.Point26_6) vg.Point {
		return origin.Add(vg.Point{X: vg.Length(p.X) * unit, Y: -vg.Length(p.Y) * unit})
	}
	for _, r := range s {
		g := f.glyph(&buffer, r)
		segments, _ := g.font.LoadGlyph(&buffer, g.index, em, nil) // an unreadable glyph is left blank
		for _, segment := range segments {
			switch a := at(segment.Args[0]); segment.Op {
			case sfnt.SegmentOpMoveTo:
				path.Move(a)
			case sfnt.SegmentOpLineTo:
				path.Line(a)
			case sfnt.SegmentOpQuadTo:
				// PDF has only cubic curves, and vgpdf does not convert.
				from, to := path[len(path)-1].Pos, at(segment.Args[1])
				path.CubeTo(from.Add(a.Sub(from).Scale(2.0/3)), to.Add(a.Sub(to).Scale(2.0/3)), to)
			case sfnt.SegmentOpCubeTo:
				path.CubeTo(a, at(segment.Args[1]), at(segment.Args[2]))
			}
		}
		origin.X += vg.Length(g.advance) * unit
	}
	return path
}
