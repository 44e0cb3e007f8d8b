package grid

import "math"

// weigh sets each of sums, which has one lane or wide, to the weighted sum of its lane of rows.
func weigh(sums, weights, rows []float64) {
	switch rows = rows[:len(weights)*len(sums)]; {
	case len(weights) == 0:
		clear(sums)
	case len(sums) == 1:
		sums[0] = dot(weights, rows)
	case hasVectors:
		weighVectors((*[wide]float64)(sums), &weights[0], &rows[0], len(weights))
	default:
		weighLanes((*[wide]float64)(sums), weights, rows)
	}
}

func dot(a, b []float64) float64 {
	var s0, s1, s2, s3 float64
	for len(a) >= 4 && len(b) >= 4 {
		s0, s1, s2, s3 = s0+a[0]*b[0], s1+a[1]*b[1], s2+a[2]*b[2], s3+a[3]*b[3]
		a, b = a[4:], b[4:]
	}
	for i, x := range a {
		s0 += x * b[i]
	}
	return (s0 + s1) + (s2 + s3)
}

// weighLanes is the portable twin of weighVectors, and gives the same bits.
func weighLanes(sums *[wide]float64, weights, rows []float64) {
	for lane := 0; lane < wide; lane += 4 {
		var s0, s1, s2, s3 float64
		for k, weight := range weights {
			row := (*[4]float64)(rows[k*wide+lane:])
			s0, s1, s2, s3 = math.FMA(weight, row[0], s0), math.FMA(weight, row[1], s1), math.FMA(weight, row[2], s2), math.FMA(weight, row[3], s3)
		}
		sums[lane], sums[lane+1], sums[lane+2], sums[lane+3] = s0, s1, s2, s3
	}
}

// The rest works on both sides of a field at once. A block is layers of inner pairs each.
// A NaN may get lost here, but a field that has one has a size of NaN, which shows in every bound.

// clipPortably moves the outer layers of each group of count layers inwards, by the shares low and 1 - high.
func clipPortably(block [][2]float64, inner, count int, low, high float64) {
	end := (count - 2) * inner
	for ; len(block) > 0; block = block[count*inner:] {
		for k := range inner {
			a, b, y, z := block[k], block[k+inner], block[k+end], block[k+end+inner]
			for side := range 2 {
				block[k][side], block[k+end+inner][side] = a[side]+float64(low*(b[side]-a[side])), y[side]+float64(high*(z[side]-y[side]))
			}
		}
	}
}

func peakPortably(block [][2]float64, highest *[2]float64) {
	*highest = block[0]
	for _, v := range block {
		highest[0], highest[1] = max(highest[0], v[0]), max(highest[1], v[1])
	}
}

// levelPortably takes as slopes the sum of the last layer less the first, times scale. It leaves in the
// first layer the highest of all layers, each less the slopes times its offset.
func levelPortably(block [][2]float64, inner int, offsets []float64, scale float64, slopes *[2]float64) {
	for side := range 2 {
		sum := 0.0
		for k := range inner {
			sum += block[len(block)-inner+k][side] - block[k][side]
		}
		slopes[side] = sum * scale
		for k := range inner {
			highest := math.Inf(-1)
			for layer, offset := range offsets {
				highest = max(highest, block[layer*inner+k][side]-float64(slopes[side]*offset))
			}
			block[k][side] = highest
		}
	}
}
