package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/metric"
	"github.com/pccps/pccps/calculus/reach"
	"github.com/pccps/pccps/stats/crosscheck"
)

func exactCommand() *cli.Command {
	return &cli.Command{
		Name:      "exact",
		ArgsUsage: "MODEL QUERY",
		Usage:     "answer a query by analysing every reachable state",
		Description: `Answers prob, pmin, pmax, mean, saving, inf, sup, bisimilar or distance, with a proved
interval. If time or memory runs out, it prints what it has proved so far and exits with 3.

Example:
  pccps exact engine 'prob(EngHat, sends(warning), ticks = 1000)' --set g=2
  pccps exact engine 'bisimilar(Eng, EngHat)' --witness --plot why.png
  pccps exact engine 'distance(Eng, Unit(power, ID), ticks = 100)' --sweep power=0.5:1:0.1`,
		Flags: slices.Concat(modelFlags(),
			[]cli.Flag{&cli.BoolFlag{Name: "witness", Usage: "also show how the event can happen, or why the systems differ"}},
			sweepFlags(), tableFlags(), []cli.Flag{timeoutFlag(), memoryFlag(), workersFlag()}),
		Action: runExact,
	}
}

func analyzerOptions(c *cli.Context, bar *progress) reach.Options {
	return reach.Options{Memory: c.Int64("memory"), Workers: c.Int("workers"), Witness: c.Bool("witness"), Progress: bar.update}
}

func runExact(c *cli.Context) error {
	if c.Bool("witness") && c.IsSet("sweep") {
		return badInput("--witness is for one question; leave out --sweep and ask at one of its points")
	}
	s, err := loadStudy(c)
	if err != nil {
		return err
	}
	solutions, err := solvePoints(c, s)
	if err != nil {
		return err
	}
	first := solutions[0]
	if first.limit != nil && !s.swept() {
		if c.Bool("json") {
			_ = printJSON(c, first)
		}
		return first.limit
	}
	err = showAnswers(c, s.text, solutions)
	if c.Bool("witness") && (err == nil || errors.Is(err, statusUndecided)) {
		return cmp.Or(showWitness(c, first), err)
	}
	return err
}

// solvePoints goes on past a point that meets a limit, since the next may be easier.
func solvePoints(c *cli.Context, s *study) ([]solution, error) {
	bar := newProgress(c, "")
	defer bar.finish()
	var solutions []solution
	for i, p := range s.points {
		bar.begin(s.stage("analysing", i))
		result, err := crosscheck.Exact(c.Context, p.query, analyzerOptions(c, bar))
		if err != nil && !isLimit(err) {
			return nil, atPoint(err, p.bind)
		}
		if err != nil {
			result = metric.Result{Result: reach.Result{Lower: math.NaN(), Upper: math.NaN(), Note: explain(err)}}
		}
		solutions = append(solutions, solution{s.text, p.query.Kind, p.bind, err, result})
	}
	return solutions, nil
}

// A solution is the analyzer's answer.
type solution struct {
	query string
	asked calculus.Kind
	bind  []calculus.Setting
	limit error // why there is not even an interval
	metric.Result
}

func (s solution) settings() []calculus.Setting { return s.bind }
func (s solution) settled() bool                { return s.Solved }
func (s solution) caveat() string               { return s.Note }

func (s solution) numbers() (value, lower, upper float64) {
	if !s.Solved {
		return math.NaN(), s.Lower, s.Upper
	}
	return s.Value, s.Lower, s.Upper
}

// bounded reports whether the interval is worth showing.
func (s solution) bounded() bool { return s.limit == nil && s.asked != calculus.Bisimilar }

func (s solution) kind() string {
	switch {
	case s.Solved:
		return "exact"
	case s.bounded():
		return "proved interval"
	}
	return "undecided"
}

func (s solution) valueText() string {
	switch {
	case !s.Solved:
		return "undecided"
	case s.asked == calculus.Bisimilar:
		return strconv.FormatBool(s.Bisimilar)
	case s.Lower < s.Upper:
		return decimalText(s.Value, min(exactDigits, intervalDigits(s.Lower, s.Upper)))
	}
	return decimalText(s.Value, exactDigits)
}

// shortText is the value, or else the interval.
func (s solution) shortText() string {
	if !s.Solved && s.bounded() {
		return "in " + intervalText(s.Lower, s.Upper)
	}
	return s.valueText()
}

func (solution) columns() []string { return []string{"value", "states"} }
func (s solution) cells() []string { return []string{s.shortText(), count(s.States)} }

func (s solution) fields() (names, values []string) {
	return []string{"method", "states"}, []string{s.Method, strconv.Itoa(s.States)}
}

func (s solution) describe(sheet *sheet) {
	switch {
	case !s.Solved:
		sheet.add("value", "undecided")
	case s.Exact != nil || s.Lower == s.Upper || !s.bounded():
		sheet.add("value", joinPresent(" = ", s.valueText(), fractionText(s.Exact))+" (exact)")
	default:
		sheet.add("value", s.valueText()+" (exact up to rounding)")
	}
	if s.bounded() && s.Lower != s.Upper && s.Exact == nil {
		sheet.add("interval", intervalText(s.Lower, s.Upper)+" (proved)")
	}
	sheet.add("note", s.Note)
	sheet.add("method", s.Method)
	sheet.add("derivation", strings.Join(s.Derivation, "\n"))
	if s.States > 0 {
		sheet.add("states", count(s.States))
	}
	if s.asked == calculus.Mean || s.asked == calculus.Saving {
		sheet.add("deadlock", "with probability "+decimalText(s.Deadlock, 4)+" within the horizon")
	}
	sheet.add("scheduler", s.schedulerText())
}

func (s solution) schedulerText() string {
	switch s.asked {
	case calculus.Prob, calculus.Mean, calculus.Saving:
		if s.Choice {
			return "has a choice, and picks uniformly at random"
		}
		if s.Solved {
			return "never has a choice"
		}
	}
	return ""
}

func (s solution) MarshalJSON() ([]byte, error) {
	value, lower, upper := s.numbers()
	var shown json.Marshaler = number(value)
	if s.Solved && s.asked == calculus.Bisimilar {
		shown = json.RawMessage(s.valueText())
	}
	var fraction string
	if s.Exact != nil && s.bounded() {
		fraction = s.Exact.RatString()
	}
	var deadlock *number
	if s.Solved && (s.asked == calculus.Mean || s.asked == calculus.Saving) {
		deadlock = new(number(s.Deadlock))
	}
	return marshal(struct {
		Query      string            `json:"query"`
		At         map[string]string `json:"at,omitempty"`
		Value      json.Marshaler    `json:"value"`
		Lower      number            `json:"lower"`
		Upper      number            `json:"upper"`
		Kind       string            `json:"kind"`
		Fraction   string            `json:"fraction,omitempty"`
		Method     string            `json:"method,omitempty"`
		States     int               `json:"states"`
		Choice     bool              `json:"scheduler_had_choice"`
		Deadlock   *number           `json:"deadlock_probability,omitempty"`
		Note       string            `json:"note,omitempty"`
		Derivation []string          `json:"derivation,omitempty"`
		Witness    *witnessJSON      `json:"witness,omitempty"`
		Challenge  *challengeJSON    `json:"challenge,omitempty"`
	}{
		s.query, settingsObject(s.bind), shown, number(lower), number(upper), s.kind(), fraction, s.Method, s.States,
		s.Choice, deadlock, s.Note, s.Derivation, newWitnessJSON(s.Witness), newChallengeJSON(s.Challenge),
	})
}
