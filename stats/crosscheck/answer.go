package crosscheck

import (
	"encoding/json"
	"math"
	"slices"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/metric"
	"github.com/pccps/pccps/sim"
)

// An Answer is all that the engines found about one query. [Answer.Analyzed], [Answer.Simulated]
// and [Answer.Best] give it in one form, whatever the engine and the kind of query.
type Answer struct {
	Query      string
	Kind       calculus.Kind
	Thresholds []calculus.Threshold // what a claim compares it with

	// Exact is nil if the analyzer gave nothing, and then NoExact says why, if it was asked.
	Exact   *metric.Result
	NoExact string

	// Estimate is nil if the simulator gave nothing, and then NoEstimate says why, if it was asked.
	// Its interval is always one for the query itself. Where runs can only bound that, as for pmax
	// or sup, its Value is NaN and its Note says what was simulated.
	Estimate   *sim.Result
	NoEstimate string

	// FineGrid is the estimate on a much finer grid, or nil if none was made.
	FineGrid *sim.Result
	// GridMatters says that FineGrid clearly differs, or turns the verdict of a claim.
	GridMatters bool

	Agreement Agreement
	Warnings  []Warning

	query                     *calculus.Query
	underPolicy               bool        // Estimate is from runs under the analyzer's policy
	unattained                bool        // and those miss the analyzer's interval
	unsteered                 *sim.Result // the plain estimate, if a steered one has taken its place
	dispute                   string      // why a steered estimate was not taken: its two methods disagree
	analyzerErr, simulatorErr error       // behind NoExact and NoEstimate
}

// A Check is the answer to one query of a claim.
type Check = Answer

func newAnswers(queries []*calculus.Query) ([]Answer, error) {
	answers := make([]Answer, len(queries))
	for i, q := range queries {
		if _, err := kindOf(q); err != nil {
			return nil, err
		}
		answers[i] = Answer{Query: q.Text, Kind: q.Kind, Warnings: systemWarnings(nil, q), query: q}
	}
	return answers, nil
}

// narrow keeps the analyzer's result, unless an earlier one was narrower.
func (a *Answer) narrow(r metric.Result) {
	if a.Exact == nil || r.Solved || r.Upper-r.Lower <= a.Exact.Upper-a.Exact.Lower {
		a.Exact, a.NoExact, a.analyzerErr = &r, "", nil
	}
}

func (a *Answer) noExact(why error) {
	if a.Exact == nil {
		a.NoExact, a.analyzerErr = reason(why), why
	}
}

func (a *Answer) noEstimate(why error) {
	if a.Estimate == nil {
		a.NoEstimate, a.simulatorErr = reason(why), why
	}
}

// A Result is what one engine knows of the value of a query. What is not known is NaN or zero.
type Result struct {
	Status              Status
	Type                Type
	Value, Lower, Upper float64
	Confidence          float64
	Runs                int64

	Technique    Technique // in plain words
	Method, Note string    // in the engine's own

	// Finished says that the engine did all that it was asked to.
	Finished bool
	// Err is why there is no answer: a [*calculus.LimitError], [errors.ErrUnsupported] or the error of a context.
	Err error
}

// A Status says what the numbers of a Result are.
type Status string

// The statuses, from the most to the least informative.
const (
	Solved            Status = "exact" // up to rounding, which the interval covers
	Estimated         Status = "estimate"
	ProvedInterval    Status = "proved interval"
	EstimatedBound    Status = "estimated lower bound"
	EstimatedInterval Status = "estimated interval" // the runs bound the value but do not estimate it
	Unreliable        Status = "unreliable estimate"
	NoAnswer          Status = "no answer"
)

// A Type says what values a query can have.
type Type int

// The types.
const (
	Number      Type = iota
	Share            // a number that reads best as a percentage
	Probability      // from 0 to 1, as a distance is too
	Truth            // 1 for true and 0 for false
)

func (t Type) limits() (floor, ceiling float64) {
	if t == Probability || t == Truth {
		return 0, 1
	}
	return math.Inf(-1), math.Inf(1)
}

// vacuous reports whether the interval rules out no value.
func (r Result) vacuous() bool {
	floor, ceiling := r.Type.limits()
	return r.Status != Solved && !(r.Lower > floor || r.Upper < ceiling)
}

func (a Answer) missing(note string, err error) Result {
	return Result{Status: NoAnswer, Type: a.kind().values, Value: math.NaN(), Lower: math.NaN(), Upper: math.NaN(), Note: note, Err: err}
}

// Analyzed returns the analyzer's result.
func (a Answer) Analyzed() Result {
	e := a.Exact
	if e == nil {
		return a.missing(a.NoExact, a.analyzerErr)
	}
	r := Result{
		Status: Solved, Type: a.kind().values, Value: e.Value, Lower: e.Lower, Upper: e.Upper,
		Technique: exhaustive, Method: e.Method, Note: e.Note, Finished: e.Solved || e.Sufficient,
	}
	if !e.Solved {
		if r.Status, r.Value, r.Technique = ProvedInterval, math.NaN(), bounding; r.vacuous() {
			r.Status, r.Technique = NoAnswer, Technique{}
		}
	}
	return r
}

// Simulated returns the simulator's result.
func (a Answer) Simulated() Result {
	if a.Estimate == nil {
		return a.missing(a.NoEstimate, a.simulatorErr)
	}
	return a.simulated(*a.Estimate)
}

func (a Answer) simulated(e sim.Result) Result {
	r := Result{
		Status: Estimated, Type: a.kind().values, Value: e.Value, Lower: e.Lower, Upper: e.Upper, Confidence: e.Confidence,
		Runs: e.Runs, Technique: techniqueOf(e), Method: e.Method, Note: noteOn(e), Finished: e.Unmet == "" && e.Unreliable == "",
	}
	switch {
	case e.Unreliable != "":
		r.Status = Unreliable
	case math.IsNaN(e.Value):
		r.Status = EstimatedInterval
	case e.LowerBoundOnly:
		r.Status = EstimatedBound
	}
	return r
}

// Best returns the exact value if there is one, and else the result with the narrower sound interval.
func (a Answer) Best() Result {
	if a.simulatorIsBest() {
		return a.Simulated()
	}
	return a.Analyzed()
}

func (a Answer) simulatorIsBest() bool {
	proved, estimated := a.Analyzed(), a.Simulated()
	if proved.Status == Solved || estimated.Status == NoAnswer || estimated.Status == Unreliable || estimated.vacuous() {
		return false
	}
	return proved.Status == NoAnswer || !a.underPolicy && estimated.Upper-estimated.Lower < proved.Upper-proved.Lower
}

// Scheduled reports whether the query is about the default scheduler, so that its choices matter.
func (a Answer) Scheduled() bool {
	return a.kind().scheduled || a.query != nil && slices.ContainsFunc(partsOf(a.query), func(q *calculus.Query) bool { return kinds[q.Kind].scheduled })
}

// Deadlock returns the exact probability that a run ends early, for a query that sums over runs.
func (a Answer) Deadlock() (probability float64, known bool) {
	if a.Exact == nil || !a.Exact.Solved || !a.kind().sums {
		return 0, false
	}
	return a.Exact.Deadlock, true
}

// A Warning tells of something that may make an answer mislead. Its Line is 0 if it has no place.
type Warning calculus.Error

// String gives the place, the message and the line of the model.
func (w Warning) String() string {
	if w.Message = "warning: " + w.Message; w.Line == 0 {
		return w.Message
	}
	return (*calculus.Error)(&w).Error()
}

// MarshalJSON writes the message and, if there is a place, its file, line and column.
func (w Warning) MarshalJSON() ([]byte, error) {
	return json.Marshal(struct {
		File    string `json:"file,omitempty"`
		Line    int    `json:"line,omitempty"`
		Column  int    `json:"column,omitempty"`
		Message string `json:"message"`
	}{w.File, w.Line, w.Column, w.Message})
}

// Warnings returns those of a model and of the systems in the queries, each once.
// Without queries it takes those of the model's claims.
func Warnings(model *calculus.Model, queries ...*calculus.Query) []Warning {
	if len(queries) == 0 {
		for _, claim := range model.Claims() {
			queries = append(queries, claim.Queries...)
		}
	}
	list := addWarnings(nil, model.Warnings())
	for _, q := range queries {
		list = systemWarnings(list, q)
	}
	return list
}

func systemWarnings(list []Warning, q *calculus.Query) []Warning {
	for _, system := range systemsOf(q) {
		list = addWarnings(list, system.Warnings())
	}
	return list
}

// addWarnings keeps a few for each place, since a sweep may have another at each of its points.
func addWarnings(list []Warning, more []*calculus.Error) []Warning {
	const mostAtOnePlace = 3
	for _, w := range more {
		here := slices.DeleteFunc(slices.Clone(list), func(v Warning) bool { return v.File != w.File || v.Line != w.Line || v.Column != w.Column })
		if len(here) < mostAtOnePlace && !slices.Contains(here, Warning(*w)) {
			list = append(list, Warning(*w))
		}
	}
	return list
}
