package mixture

import (
	"math"

	"github.com/pccps/pccps/calculus/guide/internal/margin"
	"github.com/pccps/pccps/calculus/guide/internal/replay"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// A tilt is a law for one input in place of the standard normal. The zero tilt changes nothing.
// It shifts the input, or shifts and scales it, or gives its strata other probabilities.
type tilt struct {
	shift, scale float64
	feedback

	edges              []float64
	chances, logRatios []float64 // by stratum
}

// defensive is the share of a narrowed tilt that keeps its full width, so that its likelihood ratio has a
// finite variance, and the share of a stratified tilt that follows the model.
const defensive = 0.03

// broadShare is how often a density is used in its broad form, with all narrow tilts widened. The likeliest fit
// has heavy weights for the runs that are a little off in several inputs, and that form makes those.
const broadShare = 0.3

func (t *tilt) width(broad bool) float64 {
	if broad {
		return max(t.scale, min(3*t.scale, math.Sqrt(t.scale)))
	}
	return t.scale
}

// A logRatio is the logarithm of a density over the standard normal one, for its sharp and its broad form.
type logRatio struct{ sharp, broad float64 }

func (r *logRatio) add(other logRatio) { r.sharp, r.broad = r.sharp+other.sharp, r.broad+other.broad }

// mixed is the ratio itself, for both forms together.
func (r logRatio) mixed() float64 {
	return min((1-broadShare)*math.Exp(r.sharp)+broadShare*math.Exp(r.broad), huge)
}

func (t *tilt) mean(state []float64) float64 { return t.shift + t.at(state) }

func (t *tilt) sample(state []float64, broad bool, words ir.Words) float64 {
	switch {
	case t.chances != nil:
		stratum := 0
		for u := replay.Uniform(words); stratum < len(t.edges) && u >= t.chances[stratum]; stratum++ {
			u -= t.chances[stratum]
		}
		low, high := bounds(t.edges, stratum)
		u, mass := replay.Uniform(words), between(low, high)
		return min(max(margin.Input(margin.Tail(-low)+u*mass, margin.Tail(high)+(1-u)*mass), low), math.Nextafter(high, low))
	case t.scale != 0 && replay.Uniform(words) >= defensive:
		return t.mean(state) + t.width(broad)*replay.Normal(words)
	}
	return t.mean(state) + replay.Normal(words)
}

func (t *tilt) logRatio(state []float64, z float64) logRatio {
	if t.chances != nil {
		ratio := t.logRatios[margin.Stratum(t.edges, z)]
		return logRatio{ratio, ratio}
	}
	mean := t.mean(state)
	shifted, off := mean*(z-mean/2), (z-mean)*(z-mean)/2
	if t.scale == 0 {
		return logRatio{shifted, shifted}
	}
	scaled := func(width float64) float64 {
		return shifted + math.Log(defensive+(1-defensive)/width*math.Exp(min(off-off/(width*width), 700)))
	}
	return logRatio{scaled(t.scale), scaled(t.width(true))}
}

func bounds(edges []float64, stratum int) (low, high float64) {
	low, high = math.Inf(-1), math.Inf(1)
	if stratum > 0 {
		low = edges[stratum-1]
	}
	if stratum < len(edges) {
		high = edges[stratum]
	}
	return low, high
}

// between is the chance that a standard normal number is between low and high.
func between(low, high float64) float64 {
	if low > -high {
		return margin.Tail(low) - margin.Tail(high)
	}
	return margin.Tail(-high) - margin.Tail(-low)
}

// A family is the tilts that one site may have.
type family struct {
	replay.Site
	masses []float64 // by stratum
}

func familyOf(site replay.Site) *family {
	f := &family{Site: site}
	for stratum := 0; site.Edges != nil && stratum <= len(site.Edges); stratum++ {
		f.masses = append(f.masses, between(bounds(site.Edges, stratum)))
	}
	return f
}

// moments are the weighted sums over some inputs that a tilt is fitted from: of 1, z and z², and then by stratum.
// The inputs are measured from a centre near their mean, since a narrow window would otherwise be lost to rounding.
type moments []float64

const (
	weightSum = iota
	inputSum
	squareSum
	firstStratum
)

// normalFit returns the better of a shifted and a scaled tilt for n inputs, with its penalised gain in
// log-likelihood over the standard normal.
func normalFit(n, mean, variance float64) (scale, gain float64) {
	const fewest = 8 // samples for a spread
	gain = n*mean*mean/2 - penalty
	if n >= fewest && variance > 0 {
		// A tilt that is too narrow costs far more than one that is too wide.
		wide := variance * (1.1 + 2*fewest/n)
		if scaled := n*(mean*mean+variance-variance/wide-math.Log(wide))/2 - 2*penalty; scaled > gain {
			return math.Sqrt(wide), scaled
		}
	}
	return 0, gain
}

// fitNormal is fit among the shifted and scaled tilts.
func (f *family) fitNormal(m moments, centre float64, made *tilt) float64 {
	offset := m[inputSum] / m[weightSum]
	scale, gain := normalFit(m[weightSum], centre+offset, m[squareSum]/m[weightSum]-offset*offset)
	if made != nil {
		*made = tilt{shift: centre + offset, scale: scale}
	}
	return gain
}

// fit returns the gain of the best tilt, and makes that tilt unless made is nil. The weights must count effective samples.
func (f *family) fit(m moments, centre float64, made *tilt) (gain float64) {
	n := m[weightSum]
	if n > 0 && !f.Discrete && f.fitNormal(m, centre, nil) > 0 {
		gain = f.fitNormal(m, centre, made)
	}
	if n <= 0 || f.masses == nil {
		return gain
	}
	prior := 0.5 + defensive*n
	chance := func(stratum int) float64 { return (m[firstStratum+stratum] + prior*f.masses[stratum]) / (n + prior) }
	stratified := -penalty
	for stratum, count := range m[firstStratum:] {
		if count > 1e-9*n && f.masses[stratum] > 0 {
			stratified += count*math.Log(chance(stratum)/f.masses[stratum]) - min(count, 1)
		}
	}
	if stratified > gain && made != nil {
		*made = tilt{edges: f.Edges}
		for stratum, mass := range f.masses {
			made.chances = append(made.chances, chance(stratum))
			made.logRatios = append(made.logRatios, math.Log(chance(stratum)/max(mass, math.SmallestNonzeroFloat64)))
		}
	}
	return max(gain, stratified)
}
