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
