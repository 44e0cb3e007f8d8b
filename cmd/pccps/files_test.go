package main

import (
	"encoding/csv"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/pccps/pccps/plots/output"
)

func TestPlainRowsAreWhatPackageCSVWrites(t *testing.T) {
	const alphabet, rows = "--..0123eZ_()=+ ,\"\\\n", 20_000
	random, plainRows := rand.New(rand.NewPCG(1, 2)), 0
	for range rows {
		cells := make([]string, random.IntN(3))
		for i := range cells {
			for range random.IntN(5) {
				cells[i] += string(alphabet[random.IntN(len(alphabet))])
			}
		}
		line, plain := appendPlainRow(nil, cells)
		if !plain {
			continue
		}
		plainRows++
		for i, cell := range cells {
			cells[i] = output.Text(cell)
		}
		var want strings.Builder
		if err := csv.NewWriter(&want).WriteAll([][]string{cells}); err != nil || string(line) != want.String() {
			t.Fatalf("got %q, want %q (%v)", line, want.String(), err)
		}
	}
	if plainRows < rows/2 {
		t.Errorf("only %d rows are plain", plainRows)
	}
}
