package lower

import (
	"math"
	"testing"

	"github.com/pccps/pccps/calculus/sample/internal/ssa"
)

func horner(t *ssa.Table, row uint64, x float64) float64 {
	c := t.Numbers[4*(row%uint64(len(t.Numbers)/4)):]
	return ((c[3]*x+c[2])*x+c[1])*x + c[0]
}

func density(z float64) float64 { return math.Exp(-z*z/2) / math.Sqrt(2*math.Pi) }

// miss returns how far z is from the normal variate, cut at a tail of the given mass, whose tail is p.
// It asks the distribution function, so it does not rest on the quantile function that made the tables.
func miss(z, p, cut float64) float64 { return math.Abs(normalTail(z)-cut-p*(1-2*cut)) / density(z) }

// The error of a cubic through the Chebyshev points is largest at five points of its piece, all among these.
var places = [...]float64{0, 0.07, 0.1464466, 0.3, 0.5, 0.7, 0.8535534, 0.93, 1 - 1e-9}

func TestTheQuantileTablesKeepToTheirErrors(t *testing.T) {
	for name, c := range map[string]struct {
		curve
		cut float64
	}{"coarse": {coarseNormal, cutTail}, "fine": {fineNormal, cutTail}, "uncut": {uncutNormal, 0}} {
		table, pieces := c.table(), 0
		for piece := math.Float64bits(0x1p-53) >> table.Shift; piece <= math.Float64bits(0.5)>>table.Shift; piece++ {
			low, high := math.Float64frombits(piece<<table.Shift), math.Float64frombits((piece+1)<<table.Shift)
			if math.IsNaN(horner(table, piece, low)) {
				continue
			}
			for _, place := range places {
				p := low + place*(high-low)
				z := horner(table, piece, p)
				// The variate's later bits move it by up to 2^-53, and the rules' tails are within 2^-44 of the truth.
				if worst := miss(z, p, c.cut) + 0x1p-53/density(z) + 0x1p-44; !(worst < c.error) {
					t.Fatalf("%s: at %v the error is %v", name, p, worst)
				}
			}
			pieces++
		}
		if pieces < 1000 || !math.IsNaN(horner(table, 0, 0)) {
			t.Errorf("%s has %d pieces, or a value at 0", name, pieces)
		}
	}
}

func TestTheTablesOfSteeredInputsKeepToTheirErrors(t *testing.T) {
	for piece := range uint64(piecesPerUnit*largestSize + 1) {
		for _, place := range places {
			distance := (place - 0.5) / piecesPerUnit
			p := normalTail(float64(piece)/piecesPerUnit + distance)
			z := horner(steeredNormal.table(), piece, distance)
			// The rules round a tail down to a multiple of 2^-62.
			if worst := miss(z, p, cutTail) + 0x1p-62/density(z) + 0x1p-44; !(worst < steeredNormal.error) {
				t.Fatalf("piece %d: the error of the normal is %v", piece, worst)
			}
			if worst := math.Abs(horner(steeredUniform.table(), piece, distance)-0.5+p) + 0x1p-50; !(worst < steeredUniform.error) {
				t.Fatalf("piece %d: the error of the uniform is %v", piece, worst)
			}
		}
	}
}
