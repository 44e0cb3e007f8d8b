package window

// block is how many products are added up before they join the total. That keeps chains of roundings short.
const block = 256

// Weighted computes out[j] = weights[0] × in[j] + weights[1] × in[j+1] + ….
func Weighted(out, in, weights []float64) {
	clear(out)
	for from := 0; from < len(weights); from += block {
		part := weights[from:min(from+block, len(weights))]
		j := 0
		for ; j+8 <= len(out); j += 8 {
			addEight((*[8]float64)(out[j:]), in[from+j:], part)
		}
		for ; j < len(out); j++ {
			sum := 0.0
			for k, w := range part {
				sum += float64(w * in[from+j+k])
			}
			out[j] += sum
		}
	}
}

// addEight keeps eight sums going at once. The conversions forbid fused multiply-adds, which only
// some processors would use.
func addEight(out *[8]float64, in, weights []float64) {
	var a, b, c, d, e, f, g, h float64
	for k, w := range weights {
		x := (*[8]float64)(in[k : k+8])
		a, b, c, d = a+float64(w*x[0]), b+float64(w*x[1]), c+float64(w*x[2]), d+float64(w*x[3])
		e, f, g, h = e+float64(w*x[4]), f+float64(w*x[5]), g+float64(w*x[6]), h+float64(w*x[7])
	}
	for i, sum := range [8]float64{a, b, c, d, e, f, g, h} {
		out[i] += sum
	}
}

// WeightedRoundings bounds how often Weighted rounds a term, given exact weights.
func WeightedRoundings(width int) int { return 1 + min(width, block) + width/block + 1 }
