package stats

import "math"

// An Interval is the closed range from Lower to Upper. Either end may be infinite.
type Interval struct{ Lower, Upper float64 }

// everything is the interval that says nothing.
func everything() Interval { return Interval{math.Inf(-1), math.Inf(1)} }

// Contains reports whether x lies in the interval.
func (v Interval) Contains(x float64) bool { return v.Lower <= x && x <= v.Upper }

// Clamp moves each end of v to the nearest point of limits.
func (v Interval) Clamp(limits Interval) Interval {
	return Interval{min(max(v.Lower, limits.Lower), limits.Upper), max(min(v.Upper, limits.Upper), limits.Lower)}
}

// Sub returns the interval of all x - y with x in v and y in w. It misses with
// at most the sum of their probabilities of missing, however they depend on
// each other.
func (v Interval) Sub(w Interval) Interval { return Interval{v.Lower - w.Upper, v.Upper - w.Lower} }

// Quo returns the smallest interval that holds all x/y with x in v and y ≠ 0 in
// w. It is unbounded if w reaches 0 and v is not 0. It misses no more often
// than Sub does.
func (v Interval) Quo(w Interval) Interval {
	switch {
	case w.Lower < 0 && w.Upper <= 0:
		return Interval{-v.Upper, -v.Lower}.Quo(Interval{-w.Upper, -w.Lower})
	case w.Lower < 0 || w.Upper == 0:
		return everything()
	}
	near, far := math.Abs(w.Lower), w.Upper // Abs turns -0 into 0
	q := Interval{v.Lower / far, v.Upper / far}
	if v.Lower < 0 {
		q.Lower = v.Lower / near
	}
	if v.Upper > 0 {
		q.Upper = v.Upper / near
	}
	return q
}
