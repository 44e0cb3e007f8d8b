package main

import (
	"cmp"
	"fmt"
	"io"
	"math/big"
	"strconv"
	"strings"

	"github.com/pccps/pccps/calculus/metric"
	"github.com/pccps/pccps/calculus/reach"
	"github.com/pccps/pccps/plots"
	"github.com/pccps/pccps/plots/output"
	"github.com/pccps/pccps/stats/crosscheck"
)

// showWitness follows an answer with its path or challenge. In JSON they are part of the answer.
func (c *invocation) showWitness(a crosscheck.Answer) error {
	e := analysis(a)
	if w := c.stdout; !c.Bool("json") && c.String("csv") != "-" {
		switch fmt.Fprintln(w); {
		case e.Witness != nil:
			writePath(w, e.Witness)
		case e.Challenge != nil:
			fmt.Fprintln(w, strings.TrimRight(e.Challenge.String(), "\n"))
		default:
			fmt.Fprintf(w, "There is no witness: %s.\n", a.WhyNoWitness())
		}
	}
	switch {
	case !c.IsSet("plot"):
	case e.Witness != nil:
		return c.savePlot(c.ctx, plots.Witness(c.Args().Get(1), e.Witness))
	default:
		fmt.Fprintf(c.stderr, "pccps: %s was not written, as there is no single path to draw\n", c.String("plot"))
	}
	return nil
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
	fmt.Fprintf(w, "Witness: a path of %s to %s, with probability %s\n\n", output.Count(ticks, "tick"), path.Goal, pathProbability(path))
	names := variableNames(path)
	before := make([]string, len(names))
	rows := [][]string{{"slot", "action", "by", "probability", "changes"}}
	for _, step := range path.Steps {
		var chance string
		if step.Action != "" && step.Probability != 1 {
			chance = output.Decimal(step.Probability, 4)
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
	return output.Decimal(path.Probability, digits)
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
