package analysis

import (
	"math"

	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
)

// longestCertain bounds the time that PinCertain takes, to about a second.
const longestCertain = 1_000_000

// PinCertain narrows the range of each horizon that a run reaches without any draw or choice. All runs have the
// same value there, and without a range that could not be told from a surprise too rare to have been seen.
func PinCertain(o *ir.Objective, horizons []int, ranges []interval.Interval) {
	var drew drawDetector
	var s rules.Concrete
	in, ticks, sum, size := rules.NewInterpreter(o.System, &drew), 0, 0.0, 0.0
	earn := func(amount *ir.Observable) float64 {
		if amount == nil {
			return 0
		}
		earned := in.Value(&s, amount).Float()
		size += math.Abs(earned)
		return earned
	}
	_ = diag.Try(func() { // the runs will report a fault
		in.Start(&s)
		for i, horizon := range horizons {
			stopped := false
			for ; !bool(drew) && ticks <= longestCertain; ticks++ {
				if stopped = finishSlot(in, &s, o.Stop, &drew); stopped || s.Broken || ticks == horizon || bool(drew) {
					break
				}
				sum += earn(o.Reward)
				in.Do(&s, rules.Action{Rule: rules.Time})
			}
			if bool(drew) || ticks > longestCertain {
				return
			}
			value := sum
			if !stopped {
				value += earn(o.Final)
			}
			slack := float64(size * float64(horizon+1) * 0x1p-51) // the rounding of this sum and of the simulator's
			ranges[i] = interval.Interval{Lower: value - slack, Upper: value + slack}
		}
	})
}

// finishSlot takes the untimed actions of a slot, and reports whether the run has stopped.
func finishSlot(in *rules.Interpreter, s *rules.Concrete, stop *ir.Observable, drew *drawDetector) bool {
	for stop == nil || !in.Holds(s, stop) {
		actions := in.Scheduled(s)
		if *drew = *drew || len(actions) > 1; s.Broken || bool(*drew) || actions[0].Rule == rules.Time {
			return false
		}
		in.Do(s, actions[0])
	}
	return true
}

type drawDetector bool

func (d *drawDetector) Pick(*ir.Draw) int64 {
	*d = true
	return 0
}
