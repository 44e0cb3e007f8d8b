package mixture

import "math"

// A feedback adds to the shift of a tilt a multiple of one variable, held within the range in which it was fitted.
type feedback struct {
	variable         int
	slope, low, high float64
}

func (f *feedback) at(state []float64) float64 {
	if f.slope == 0 {
		return 0
	}
	if x := state[f.variable]; x > f.low {
		return f.slope * min(x, f.high)
	}
	return f.slope * f.low
}

// The weighted sums for regressing the input z on one variable x: of x, x² and xz.
const (
	variableSum = iota
	variableSquares
	productSum
	regressorSize
)

// addRegressors measures each variable from its value in the origin, and the input from the centre.
func (g *grower) addRegressors(sums []float64, o, origin *observation, centre float64) {
	for i, v := range g.features {
		if v != byTime && !g.Discrete {
			x, own := o.state[v]-origin.state[v], sums[i*regressorSize:]
			own[variableSum] += o.weight * x
			own[variableSquares] += o.weight * x * x
			own[productSum] += o.weight * x * (o.z - centre)
		}
	}
}

// regress returns the feedback of the highest penalised likelihood, without its range, and its gain over the standard normal.
func (g *grower) regress(m moments, regressors []float64, centre float64) (best feedback, gain float64) {
	const fewest = 25 // samples
	n := m[weightSum]
	offset := m[inputSum] / n
	variance := m[squareSum]/n - offset*offset
	for i, v := range g.features {
		own := regressors[i*regressorSize:]
		mean := own[variableSum] / n
		spread, covariance := own[variableSquares]/n-mean*mean, own[productSum]/n-mean*offset
		if n < fewest || !(spread > 1e-12*mean*mean) {
			continue
		}
		explained := min(covariance*covariance/spread, variance*(1-1e-9))
		if _, fed := normalFit(n, centre+offset, variance-explained); fed+n*explained/2-statePenalty > gain {
			best, gain = feedback{variable: v, slope: covariance / spread}, fed+n*explained/2-statePenalty
		}
	}
	return best, gain
}

// residuals gives a feedback its range, and returns the moments of what it leaves of the inputs.
func (g *grower) residuals(list []observation, f feedback) (_ feedback, m moments, centre float64) {
	f.low, f.high = math.Inf(1), math.Inf(-1)
	for i := range list {
		f.low, f.high = min(f.low, list[i].state[f.variable]), max(f.high, list[i].state[f.variable])
	}
	m, centre = make(moments, firstStratum+len(g.masses)), list[0].z-f.at(list[0].state)
	for i := range list {
		g.add(m, &list[i], centre+f.at(list[i].state))
	}
	return f, m, centre
}
