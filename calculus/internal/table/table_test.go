package table

import (
	"fmt"
	"strings"
	"testing"

	"github.com/pccps/pccps/calculus/internal/diag"
)

func read(text string) string {
	values, err := New(&diag.Source{Name: "t.csv", Text: text}).Column("Temp", diag.Pos{Line: 1, Col: 1})
	if err != nil {
		return fmt.Sprintf("%s:%d: %s", err.File, err.Line, err.Message)
	}
	return fmt.Sprint(values)
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	for _, text := range []string{
		"hour,temp\n0,-4.5\n1,1234\n",
		"Temp;\n\nHour;TEMP\n0;-4,5\n;\n1;1.234\n\n",
		"sep=;\nhour;temp;\n0;−4,5;\n1;1 234;\n",
		"Report,2024\nday\tTemp (°C)\nMon, 1 May\t-4.5\nTue, 2 May\t1,234\n",
		"\"hour\", \"temp\"\n\"0\", \"-4,5\"\n\"1\", \"1,234e3\"\n",
		"temp\n-4,5\n1234\n",
		"# exported today\ntemp|note\n-4.50|cold\n+1234.|\n",
	} {
		if got := read(text); got != "[-4.5 1234]" {
			t.Errorf("%q gives %s", text, got)
		}
	}
}

func TestDoubtfulFilesAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		"hour,temp\n0,1\n1,n/a\n":        `t.csv:3: in column "temp", "n/a" is not a number`,
		"hour,temp\n0,1\n1,\n2,3\n":      `t.csv:3: in column "temp", this row has no value`,
		"hour,temp\n0,4,5\n":             "t.csv:2: this row has 3 cells, but the header has 2",
		"hour;temp\n0;1.234\n":           "t.csv:2: in column \"temp\", 1.234 may be 1.234 or 1234",
		"hour\ttemp\n0\t1,234\n":         "1,234 may be 1.234 or 1234",
		"hour,temp\n0,1\n1,2\nTotal,3\n": "t.csv:4: this row starts with \"Total\"",
		"temp,Temp\n1,2\n":               "t.csv:1: two columns are called temp",
		"hour,temp\n":                    "there are no rows",
		"hour,tmep\n0,1\n":               "t.csv has no column Temp (its header seems to have: hour, tmep); did you mean tmep?",
		"":                               "has no column",
	} {
		if got := read(text); !strings.Contains(got, want) {
			t.Errorf("%q gives %s, want %s", text, got, want)
		}
	}
}
