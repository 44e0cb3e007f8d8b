package estimator

import (
	"encoding/json"
	"fmt"
	"math"
	"strconv"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/stats"
)

// A Law says what is known of a column's values, and so which interval it gets.
type Law string

// The laws of a Term.
const (
	Binomial Law = "binomial" // 0 or 1: Clopper-Pearson
	Reward   Law = "reward"   // within Min and Max: empirical Bernstein if both are finite, else t
	Mean     Law = "mean"     // within Min and Max: t, or as Reward if all values are the same
	Weighted Law = "weighted" // importance weights whose mean is a probability: asymptotic
	Ranked   Law = "ranked"   // within Min and Max, and wanted for a quantile: order statistics
	Known    Law = "known"    // not sampled: proved to lie within Min and Max
)

// A Term is the mean of one column, or a quantile of it.
type Term struct {
	Law    Law     `json:"law"`
	Column int     `json:"column"`
	Min    Limit   `json:"min,omitzero"`
	Max    Limit   `json:"max,omitzero"`
	Level  float64 `json:"level,omitzero"` // of the quantile
}

// A Form says how the terms of a Readout make its value.
type Form string

// The forms of a Readout.
const (
	Plain    Form = ""         // X
	Saving   Form = "saving"   // 1 - Y/X
	Gap      Form = "gap"      // X - Y, within [0, 1]
	Censored Form = "censored" // between X and Y: runs that hit, and runs that hit or still might
	Between  Form = "between"  // between X and Y, which are bounds and never the value
	// Until is X, a sum up to an event. Y counts the runs that were cut off before it, and its next column those that ended without it.
	Until      Form = "until"
	Arithmetic Form = "arithmetic" // Formula on Parts
	Sandwich   Form = "sandwich"   // Ends on Parts
)

// A Readout describes one estimate. It is data, so that a shard can store it.
type Readout struct {
	Form    Form              `json:"form,omitzero"`
	X       Term              `json:"x"`
	Y       Term              `json:"y,omitzero"`
	Formula *calculus.Formula `json:"formula,omitzero"`
	Parts   []Readout         `json:"parts,omitzero"`
	Ends    *Ends             `json:"ends,omitzero"`
	// LowerBoundOnly says that the value is at most the answer, which is at most
	// 1. All of alpha then goes to the lower end.
	LowerBoundOnly bool `json:"lower_bound_only,omitzero"`
	// Sought says that the event was expected to be rare, so that a sample
	// without a hit has failed, even where its interval holds.
	Sought bool `json:"sought,omitzero"`
	// Method names the way of sampling. The name of the interval is added to it.
	Method      string    `json:"method,omitzero"`
	Observation string    `json:"observation,omitzero"`
	Note        string    `json:"note,omitzero"`
	Steering    *Steering `json:"steering,omitzero"`
}

// An Estimate is a Readout applied to a sample.
type Estimate struct {
	stats.Interval
	Value          float64
	Method         string
	Approximate    bool
	LowerBoundOnly bool
	Unreliable     string // why the interval should not be trusted, if so
	Disputed       bool   // a second method disagrees
	Hits           int64
	Effective      float64
}

// A Sample is what a Readout needs of a tally.
type Sample struct {
	Columns []stats.Summary
	ranks   map[int]*Ranks
}

// Read returns the estimate, with an interval that misses with probability alpha.
func (r Readout) Read(columns Sample, alpha float64) Estimate {
	if r.LowerBoundOnly {
		alpha = min(2*alpha, (1+alpha)/2) // the upper end is dropped below
	}
	e := r.combine(columns, alpha)
	r.Steering.judge(&e, columns, alpha)
	if r.LowerBoundOnly {
		e.LowerBoundOnly, e.Upper = true, 1
	}
	if r.Sought {
		if e.Effective = float64(e.Hits); e.Hits == 0 {
			e.Unreliable = "no run hit the event, so only the upper end says anything"
		}
	}
	e.Method = JoinPresent(", ", r.Method, e.Method)
	return e
}

func (r Readout) combine(columns Sample, alpha float64) Estimate {
	switch r.Form {
	case Plain:
		return r.X.read(columns, alpha)
	case Arithmetic:
		return r.arithmetic(columns, alpha)
	case Sandwich:
		return r.sandwich(columns, alpha)
	case Until:
		return until(r.X.read(columns, alpha), columns.Columns[r.Y.Column].NonZero, columns.Columns[r.Y.Column+1].NonZero)
	case Saving, Gap, Censored, Between:
	}
	if r.Form != Censored && r.Form != Between && r.X.Law != Known && r.Y.Law != Known {
		alpha /= 2
	}
	e, y := r.X.read(columns, alpha), r.Y.read(columns, alpha)
	if e.Method != y.Method {
		e.Method = JoinPresent(" and ", e.Method, y.Method)
	}
	e.Approximate = e.Approximate || y.Approximate
	if e.Unreliable == "" {
		e.Unreliable = y.Unreliable
	}
	if r.X.Law == Known {
		e.Hits, e.Effective = y.Hits, y.Effective
	}
	switch r.Form {
	case Saving:
		return saving(e, y)
	case Gap:
		e.Value, e.Interval = max(e.Value-y.Value, 0), e.Sub(y.Interval).Clamp(unit)
	case Plain, Censored, Between, Until, Arithmetic, Sandwich:
		e.Upper, e.LowerBoundOnly = y.Upper, r.Form == Between || y.Value > e.Value
	}
	return e
}

func until(e Estimate, cutOff, ended int64) Estimate {
	if ended > 0 {
		e.Value, e.Lower, e.Upper, e.Approximate, e.Unreliable = math.Inf(1), math.Inf(1), math.Inf(1), false, ""
		e.Method = fmt.Sprintf("%d runs deadlocked before the event, so it may never hold and the sum is infinite", ended)
	} else if cutOff > 0 {
		e.Upper, e.LowerBoundOnly = math.Inf(1), true
		e.Unreliable = fmt.Sprintf("%d runs were cut off before the event, so the sum is unfinished and may be infinite", cutOff)
	}
	return e
}

func saving(e, other Estimate) Estimate {
	if e.Unreliable == "" && e.Contains(0) {
		e.Unreliable = "the first system's mean may be 0, and a saving divides by it"
	}
	if e.Value == 0 {
		e.Value = math.NaN()
	}
	e.Value = 1 - other.Value/e.Value
	e.Interval = stats.Interval{Lower: 1, Upper: 1}.Sub(other.Quo(e.Interval))
	return e
}

var unit = stats.Interval{Lower: 0, Upper: 1}

// fewestEffective is the effective sample size under which a few weights make
// the whole estimate, and its variance is guesswork.
const fewestEffective = 30

// onlyRounding is the relative width of a range that is no more than the rounding error of a sum.
const onlyRounding = 1e-9

func (t Term) read(columns Sample, alpha float64) Estimate {
	limits := stats.Interval{Lower: float64(t.Min), Upper: float64(t.Max)}
	if t.Law == Known {
		return Estimate{Value: (limits.Lower + limits.Upper) / 2, Interval: limits}
	}
	s := columns.Columns[t.Column]
	e := Estimate{Value: s.Mean}
	switch {
	case s.N == 0:
		e.Value, e.Interval, e.Unreliable = math.NaN(), limits, "no run met the condition, which may have probability 0"
		if t.Law == Binomial {
			e.Interval = unit
		}
	case t.Law == Ranked:
		e.Value, e.Interval = columns.ranks[t.Column].quantile(t.Level, s.N, limits, alpha)
		e.Method = "order statistics"
	case t.Law == Binomial:
		e.Interval, e.Method, e.Hits = stats.ClopperPearson(s.NonZero, s.N, alpha), "Clopper-Pearson interval", s.NonZero
	case t.Law == Weighted:
		e.Interval, e.Method, e.Approximate = stats.Weighted(s, alpha).Clamp(unit), "asymptotic interval", true
		e.Value, e.Hits, e.Effective = min(s.Mean, 1), s.NonZero, s.EffectiveSize()
		if s.NonZero == 0 {
			e.Unreliable = "no run hit the event"
		} else if e.Effective < fewestEffective {
			e.Unreliable = fmt.Sprintf("the weights are degenerate: they count as %.1f samples, and %d are needed", e.Effective, fewestEffective)
		}
	case !math.IsInf(limits.Upper-limits.Lower, 0) && (t.Law == Reward || s.StdDev == 0):
		e.Interval, e.Method = stats.Bounded(s, limits, alpha), "empirical Bernstein interval"
		if limits.Upper-limits.Lower < onlyRounding*math.Abs(s.Mean) { // the runs' own rounding must not narrow it
			e.Interval = limits
		}
	default:
		e.Interval, e.Method, e.Approximate = stats.Student(s, alpha).Clamp(limits), "t interval", true
		if s.StdDev == 0 {
			e.Unreliable = "every run gave the same value, and no bound on the reward limits what another might give"
		}
	}
	return e
}

// JoinPresent leaves out the separator if either text is empty.
func JoinPresent(separator, a, b string) string {
	if a == "" || b == "" {
		return a + b
	}
	return a + separator + b
}

// A Limit is a float that is stored as text, since JSON has no infinity.
type Limit float64

// MarshalJSON writes the shortest text that reads back exactly.
func (l Limit) MarshalJSON() ([]byte, error) {
	return json.Marshal(strconv.FormatFloat(float64(l), 'g', -1, 64))
}

// UnmarshalJSON reads what MarshalJSON wrote.
func (l *Limit) UnmarshalJSON(data []byte) error {
	var text string
	if err := json.Unmarshal(data, &text); err != nil {
		return err
	}
	x, err := strconv.ParseFloat(text, 64)
	*l = Limit(x)
	return err
}
