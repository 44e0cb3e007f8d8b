package metric

import (
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/reach"
)

// hasGoal reports whether an interval may satisfy the caller.
func (s *solver) hasGoal() bool {
	return !s.verdict && !s.settling && (s.options.Width > 0 || s.options.Enough != nil)
}

func (s *solver) suffices(v interval.Interval) bool {
	return s.hasGoal() && (v.Upper-v.Lower <= s.options.Width || s.options.Enough != nil && s.options.Enough(v.Lower, v.Upper))
}

// known returns the interval at the last horizon.
func (s *solver) known() interval.Interval { return boundsOf(s.results[len(s.results)-1].Result) }

// towards gives a question on the way the goal of this one, given the interval that an answer to it would imply.
func (s *solver) towards(o reach.Options, implies func(interval.Interval) interval.Interval) reach.Options {
	if s.hasGoal() {
		o.Enough = func(lower, upper float64) bool {
			v := implies(interval.Interval{Lower: lower, Upper: upper}).Meet(s.known())
			return !v.IsEmpty() && s.suffices(v)
		}
	}
	return o
}

// report tells the caller of a better interval.
func (s *solver) report() { s.reportAlso(interval.Truth) }

// reportAlso is report for a method that has proved an interval and is still at work.
func (s *solver) reportAlso(proved interval.Interval) {
	if v := s.known().Meet(proved).Meet(s.reported); s.options.Narrowed != nil && !s.verdict && v != s.reported {
		s.reported = v
		s.options.Narrowed(v.Lower, v.Upper)
	}
}
