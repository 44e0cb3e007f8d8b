package syntax

import (
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/unicode/norm"
)

const accented = "// Température en °C – “chaud”\nconst été = 1\nclaim \"Ça va\": été > 0\n"

func TestDecodeUndoesEveryWayOfSaving(t *testing.T) {
	encodings := []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		unicode.UTF16(unicode.BigEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM),
		utf32.UTF32(utf32.BigEndian, utf32.UseBOM), utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
	}
	saved := []string{norm.NFD.String(accented), "\ufeff\ufeff" + accented, strings.ReplaceAll(accented, "\n", "\u2028"),
		strings.Replace(accented, "é", "\xe9", 2)}
	for _, e := range encodings {
		for _, end := range []string{"\n", "\r\n", "\r", "\r\r\n"} {
			for _, tail := range []string{"", "\x1a", "\x00\x00"} {
				data, err := e.NewEncoder().String(strings.ReplaceAll(accented, "\n", end) + tail)
				if err != nil {
					t.Fatal(err)
				}
				saved = append(saved, data)
			}
		}
	}
	for _, data := range saved {
		if src, err := Decode("m", []byte(data)); err != nil || src.Text != accented {
			t.Errorf("%q: got %q, %v", data, src, err)
		}
	}
}

func TestOddSpacesSeparateTokens(t *testing.T) {
	for _, space := range []string{"\t", "\f", "\u00a0", "\u202f", "\u3000", "\u200b", "\ufeff"} {
		if got := content("const" + space + "k"); !slices.Equal(got, content("const k")) {
			t.Errorf("%q: got %q", space, got)
		}
	}
}

func TestDecodeRefusesWhatIsNotText(t *testing.T) {
	for data, want := range map[string]string{
		`{\rtf1\ansi const k = 1}`:                "rich-text",
		"PK\x03\x04":                              "office document",
		"\x7fELF\x02\x01\x01\x00\x00\x00\x00\x01": "not a text file",
		strings.Repeat(" ", MaxFileSize+1):        "larger than the limit of 4 MiB",
	} {
		if _, err := Decode("m", []byte(data)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20q: got %v, want %q", data, err, want)
		}
	}
}

func TestCheckCodePage(t *testing.T) {
	western, _ := charmap.Windows1252.NewEncoder().String(accented)
	cyrillic, _ := charmap.Windows1251.NewEncoder().String("\n// Температура")
	for _, data := range []string{western, "// Температура"} {
		if err := CheckCodePage("m", []byte(data)); err != nil {
			t.Errorf("%q: %v", data, err)
		}
	}
	if err := CheckCodePage("m", []byte(cyrillic)); err == nil || !strings.HasPrefix(err.Error(), "m:2:4: ") {
		t.Errorf("Windows-1251: got %v", err)
	}
}
