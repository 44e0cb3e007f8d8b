package syntax

import (
	"bytes"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/unicode/norm"

	"github.com/pccps/pccps/calculus/internal/diag"
)

// Decode reads a file as editors save it: UTF-8, UTF-16, UTF-32 or Windows-1252, with or
// without a byte-order mark, and with any line ends.
func Decode(name string, data []byte) (*diag.Source, error) {
	start := diag.Pos{Source: &diag.Source{Name: name}, Line: 1, Col: 1}
	if len(data) > MaxFileSize {
		return nil, start.Errorf("the file is larger than the limit of %d MiB", MaxFileSize>>20)
	}
	if kind := foreignKind(data); kind != "" {
		return nil, start.Errorf("this is %s; save it as plain text", kind)
	}
	if wide := wideEncoding(data); wide != nil {
		var err error
		if data, err = wide.NewDecoder().Bytes(data); err != nil {
			return nil, start.Errorf("cannot decode the file: %v", err)
		}
	}
	// DOS ends a file with Ctrl-Z, and some transfers pad it with zeros.
	text := strings.TrimRight(repairUTF8(data), "\x00\x1a")
	if strings.Count(text, "\x00") > strayZeros {
		return nil, start.Errorf("this is not a text file: it holds zero bytes")
	}
	text = lineEnds.Replace(strings.TrimLeft(text, "\ufeff"))
	return &diag.Source{Name: name, Text: norm.NFC.String(text)}, nil
}

// strayZeros is how many zero bytes are left for the scanner to point at.
const strayZeros = 3

var lineEnds = strings.NewReplacer(
	"\r\r\n", "\n", "\r\n", "\n", "\r", "\n", "\u0085", "\n", "\u2028", "\n", "\u2029", "\n")

// foreignKind names the formats that a model is saved in by mistake.
func foreignKind(data []byte) string {
	for _, format := range []struct{ magic, kind string }{
		{`{\rtf`, "a rich-text (RTF) document"},
		{"PK\x03\x04", "a zip archive or an office document"},
		{"\xd0\xcf\x11\xe0", "an office document"},
		{"%PDF-", "a PDF document"},
		{"\x1f\x8b", "a gzip-compressed file"},
	} {
		if bytes.HasPrefix(data, []byte(format.magic)) {
			return format.kind
		}
	}
	return ""
}

// wideEncoding recognises UTF-16 and UTF-32 by the byte-order mark, or else by the zero bytes
// of the first character, which in a model is ASCII.
func wideEncoding(data []byte) encoding.Encoding {
	begins := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	zeros := func(from, to int) bool { return len(data) >= to && len(bytes.Trim(data[from:to], "\x00")) == 0 }
	switch {
	case zeros(0, 4):
		return nil
	case begins("\xff\xfe\x00\x00"), zeros(1, 4):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case zeros(0, 2):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case begins("\xff\xfe"), zeros(1, 2):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case begins("\xfe\xff"), zeros(0, 1):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// repairUTF8 reads each byte that is not UTF-8 as Windows-1252, so that a file edited in both works.
func repairUTF8(data []byte) string {
	if utf8.Valid(data) {
		return string(data)
	}
	var text strings.Builder
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(data[0])
		}
		text.WriteRune(r)
		data = data[size:]
	}
	return text.String()
}

// CheckCodePage refuses a file whose bytes outside Unicode are unlikely to be Windows-1252, since
// rewriting it would garble its comments for good. Western words have only scattered letters
// beyond ASCII, where Cyrillic, Greek or East Asian ones have nothing else.
func CheckCodePage(name string, data []byte) error {
	const longestWesternRun, noBreakSpace = 3, 0xa0
	if wideEncoding(data) != nil {
		return nil
	}
	for n, line := range bytes.Split(data, []byte("\n")) {
		if utf8.Valid(line) {
			continue
		}
		run := 0
		for i, b := range line {
			if run++; b < utf8.RuneSelf || b == noBreakSpace {
				run = 0
			}
			if run > longestWesternRun {
				at := diag.Pos{Source: &diag.Source{Name: name}, Line: n + 1, Col: i - longestWesternRun + 1}
				return at.Errorf("this text is in neither Unicode nor Windows-1252 and would be garbled; save the file as UTF-8")
			}
		}
	}
	return nil
}
