package grid

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/reach/internal/cells/noise"
)

func TestVectorKernelMatchesItsTwin(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for count := 1; count < 40; count++ {
		weights, rows := make([]float64, count), make([]float64, count*wide)
		for i := range rows {
			rows[i], weights[i%count] = random.NormFloat64(), random.NormFloat64()
		}
		var got, want [wide]float64
		weigh(got[:], weights, rows)
		if weighLanes(&want, weights, rows); got != want {
			t.Fatalf("%d rows: got %v, want %v", count, got, want)
		}
	}
}

func TestPairKernelsMatchTheirTwins(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 100 {
		inner, offsets := 1+random.IntN(5), randomPoints(random, random.IntN(4))
		got := make([][2]float64, 3*inner*len(offsets))
		for i := range got {
			got[i] = [2]float64{random.NormFloat64(), random.NormFloat64()}
		}
		want, size := slices.Clone(got), inner*len(offsets)
		var results [4][2]float64
		clip(got, inner, len(offsets), 0.3, 0.6)
		clipPortably(want, inner, len(offsets), 0.3, 0.6)
		peak(got, &results[0])
		peakPortably(want, &results[1])
		level(got[:size], inner, offsets, 0.1, &results[2])
		if levelPortably(want[:size], inner, offsets, 0.1, &results[3]); !slices.Equal(got, want) || results[0] != results[1] || results[2] != results[3] {
			t.Fatalf("got %v, want %v, and the results %v", got, want, results)
		}
	}
}

func randomPoints(random *rand.Rand, count int) []float64 {
	points := []float64{-1, 1}
	for range count {
		points = append(points, 2*random.Float64()-1)
	}
	slices.Sort(points)
	return points
}

// A strip is a part of an axis within one cell, with its probability and the mean value in it.
type strip struct {
	cell         int // -1 beyond the cells
	chance, mean float64
}

// strips integrates the density by the midpoint rule. Every value is moved by shift, as the Slack allows.
func strips(w *Window, mean, shift float64) (list []strip) {
	if w.Shape == nil {
		return []strip{{w.CellAt(mean), 1, mean}}
	}
	const steps = 400
	support := w.Support().Add(interval.Point(mean + shift))
	ends := slices.Concat([]float64{math.Inf(-1)}, w.Edges, []float64{math.Inf(1)})
	for k := range len(ends) - 1 {
		part, s := support.Meet(interval.Interval{Lower: ends[k], Upper: ends[k+1]}), strip{cell: k - 1}
		for i := 0; i < steps && part.Upper > part.Lower; i++ { // by Gauss's rule of two points
			for _, offset := range [...]float64{0.5 - 0.5/math.Sqrt(3), 0.5 + 0.5/math.Sqrt(3)} {
				y := part.Lower + (part.Upper-part.Lower)*(float64(i)+offset)/steps
				weight := w.Density(y-mean-shift) * (part.Upper - part.Lower) / (2 * steps)
				s.chance, s.mean = s.chance+weight, s.mean+weight*y
			}
		}
		if s.mean /= s.chance; k == len(ends)-2 {
			s.cell = -1
		}
		if s.chance > 0 {
			list = append(list, s)
		}
	}
	return list
}

// randomJob has a wave on two random axes, with jumps and kinks of the given size.
func randomJob(random *rand.Rand, allowance *budget.Budget, rough float64, excess bool) *Job {
	job, cells := &Job{Outside: [2]float64{1, 0.5}}, 1
	for range 2 {
		a := &Axis{Edges: randomPoints(random, random.IntN(40)), Nodes: randomPoints(random, random.IntN(60))}
		if shape := random.IntN(4); shape < len(noise.Shapes) {
			a.Law = noise.Law{Shape: noise.Shapes[shape], Spread: []float64{0.01, 0.1, -0.2, 0.5}[random.IntN(4)]}
			a.Slack = []float64{0, 0, 0.003}[random.IntN(3)]
		}
		a.Prepare(allowance)
		job.Windows, cells = append(job.Windows, a.Window(interval.All, interval.All, interval.All, interval.All)), cells*(len(a.Edges)-1)
	}
	first, second := &job.Windows[0], &job.Windows[1]
	for side := range job.Sheets {
		sheet := NewSheet(2, cells)
		for cell := range cells {
			x, y := first.Centres[cell/len(second.Cells)], second.Centres[cell%len(second.Cells)]
			sheet.Heights[cell] = math.Sin(x+2*y) + rough*random.NormFloat64()
			sheet.Slopes[0][cell], sheet.Slopes[1][cell] = math.Cos(x+2*y)+rough*random.NormFloat64(), 2*math.Cos(x+2*y)
			if excess {
				sheet.Excess = append(sheet.Excess, 0.1*random.Float64())
			}
		}
		job.Sheets[side] = sheet
	}
	return job
}

// On random sheets with jumps and kinks, the enclosed field is above the expectation that quadrature gives.
func TestSmoothAndEncloseBoundTheExpectation(t *testing.T) {
	random, allowance := rand.New(rand.NewPCG(3, 4)), budget.New(t.Context(), 0)
	var smoother Smoother
	near := 0
	for round := range 600 {
		job := randomJob(random, allowance, []float64{0, 0.01, 1}[round%3], round%2 == 0)
		field := smoother.Smooth(allowance, 1+round%2, job)
		for range 4 {
			var e Encloser
			var at [2]float64
			var parts [2][]strip
			for i := range at {
				at[i] = 1.6*random.Float64() - 0.8
				size := []float64{0, 0.01, 0.2}[random.IntN(3)]
				e.Box[i] = interval.Interval{Lower: at[i] - size*random.Float64(), Upper: at[i] + size*random.Float64()}
				parts[i] = strips(&job.Windows[i], at[i], job.Windows[i].Slack*float64(2*random.IntN(2)-1))
			}
			if !e.Enclose(field, new([MostAxes]int32)) {
				t.Fatalf("round %d: %v is not in the field", round, e.Box)
			}
			for side, plane := range e.Planes {
				want := expectation(job, side, parts)
				got := plane.Height + plane.Slopes[0]*(at[0]-e.Centres[0]) + plane.Slopes[1]*(at[1]-e.Centres[1])
				if !(got >= want-1e-7) {
					t.Fatalf("round %d: at %v the bound is %v, under the expectation %v", round, at, got, want)
				} else if got < want+0.01 {
					near++
				}
			}
		}
	}
	if near < 300 {
		t.Errorf("only %d bounds are within 0.01", near)
	}
}

func expectation(job *Job, side int, parts [2][]strip) (sum float64) {
	sheet := &job.Sheets[side]
	for _, a := range parts[0] {
		for _, b := range parts[1] {
			value := job.Outside[side]
			if cell := a.cell*len(job.Windows[1].Cells) + b.cell; a.cell >= 0 && b.cell >= 0 {
				value = sheet.Heights[cell] + sheet.Slopes[0][cell]*(a.mean-job.Windows[0].Centres[a.cell]) + sheet.Slopes[1][cell]*(b.mean-job.Windows[1].Centres[b.cell])
				if sheet.Excess != nil {
					value -= sheet.Excess[cell]
				}
			}
			sum += a.chance * b.chance * value
		}
	}
	return sum
}
