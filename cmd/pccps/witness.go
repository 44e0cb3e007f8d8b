package main

import (
	"cmp"
	"fmt"
	"io"
	"math/big"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/metric"
	"github.com/pccps/pccps/calculus/reach"
	"github.com/pccps/pccps/plots"
)

// showWitness follows an answer with its path or challenge. In JSON they are part of the answer.
func showWitness(c *cli.Context, s solution) error {
	if w := c.App.Writer; !c.Bool("json") && c.String("csv") != "-" {
		switch fmt.Fprintln(w); {
		case s.Witness != nil:
			writePath(w, s.Witness)
		case s.Challenge != nil:
			fmt.Fprintln(w, strings.TrimRight(s.Challenge.String(), "\n"))
		default:
			fmt.Fprintf(w, "There is no witness: %s.\n", s.whyNoWitness())
		}
	}
	switch {
	case !c.IsSet("plot"):
	case s.Witness != nil:
		return savePlot(c, plots.Witness(s.query, s.Witness))
	default:
		fmt.Fprintf(c.App.ErrWriter, "pccps: %s was not written, as there is no single path to draw\n", c.String("plot"))
	}
	return nil
}

func (s solution) whyNoWitness() string {
	compares := s.asked == calculus.Bisimilar || s.asked == calculus.Distance
	switch {
	case s.asked == calculus.Mean || s.asked == calculus.Saving:
		return "no single path shows an average"
	case s.Solved && s.Bisimilar, s.asked == calculus.Distance && s.Upper == 0:
		return "nothing tells the systems apart"
	case s.asked == calculus.Pmin && s.Upper == 0:
		return "some scheduler avoids the event"
	case !compares && s.asked != calculus.Inf && s.asked != calculus.Sup && s.Upper == 0:
		return "the event cannot happen"
	}
	return "none was found within the limits"
}

func variableNames(path *reach.Witness) []string {
	names := []string{}
	for _, variable := range path.Variables {
		names = append(names, variable.Name)
	}
	return names
}

func writePath(w io.Writer, path *reach.Witness) {
	ticks := path.Steps[len(path.Steps)-1].Tick
	fmt.Fprintf(w, "Witness: a path of %s to %s, with probability %s\n\n", plural(ticks, "tick"), path.Goal, pathProbability(path))
	names := variableNames(path)
	before := make([]string, len(names))
	rows := [][]string{{"slot", "action", "by", "probability", "changes"}}
	for _, step := range path.Steps {
		var chance string
		if step.Action != "" && step.Probability != 1 {
			chance = decimalText(step.Probability, 4)
		}
		rows = append(rows, []string{
			strconv.Itoa(step.Tick), cmp.Or(step.Action, "start"), step.Process, chance, changes(names, before, step.Values),
		})
		before = step.Values
	}
	writeColumns(w, rows)
}

// pathProbability reads the fraction where a long path has underflowed float64.
func pathProbability(path *reach.Witness) string {
	const digits, smallest = 4, 1e-300
	if path.Probability < smallest && path.Exact != nil {
		return new(big.Float).SetPrec(64).SetRat(path.Exact).Text('e', digits-1)
	}
	return decimalText(path.Probability, digits)
}

type witnessJSON struct {
	Goal        string         `json:"goal"`
	Probability number         `json:"probability"`
	Columns     []string       `json:"columns"`
	Steps       []pathStepJSON `json:"steps"`
}

type pathStepJSON struct {
	Tick        int        `json:"tick"`
	Rule        string     `json:"rule"`
	Action      string     `json:"action"`
	Process     string     `json:"process,omitempty"`
	Probability number     `json:"probability"`
	Values      []cellJSON `json:"values"`
}

func newWitnessJSON(path *reach.Witness) *witnessJSON {
	if path == nil {
		return nil
	}
	w := &witnessJSON{Goal: path.Goal, Probability: number(path.Probability), Columns: variableNames(path)}
	for _, s := range path.Steps {
		w.Steps = append(w.Steps, pathStepJSON{s.Tick, s.Rule, s.Action, s.Process, number(s.Probability), cellsJSON(s.Values)})
	}
	return w
}

type challengeJSON struct {
	Systems [2]string   `json:"systems"`
	Horizon string      `json:"horizon"`
	Rounds  []roundJSON `json:"rounds"`
	Text    string      `json:"text"`
}

type roundJSON struct {
	States     [2]string `json:"states"`
	Challenger string    `json:"challenger"`
	Action     string    `json:"action"`
	Cost       number    `json:"cost"`
}

func newChallengeJSON(challenge *metric.Challenge) *challengeJSON {
	if challenge == nil {
		return nil
	}
	c := &challengeJSON{Systems: challenge.Systems, Horizon: challenge.Horizon, Text: challenge.String()}
	for _, r := range challenge.Rounds {
		c.Rounds = append(c.Rounds, roundJSON{r.States, challenge.Systems[r.Challenger], r.Action, number(r.Cost)})
	}
	return c
}
