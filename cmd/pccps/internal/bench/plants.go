//go:build unix

package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
)

const (
	twins = "bench/plants/twins.py"
	// twinSeconds is about how long numpy works on each plant.
	twinSeconds = 3
	// errorsApart is how many of numpy's standard errors its answer may be from ours, which has as large an error.
	errorsApart = 7
)

var headerQuery = regexp.MustCompile(`(?m)^//\s+((?:prob|mean)\(Fixed.*)$`)

func interpreted(c command) command { return append(command{"env", "PCCPS_PORTABLE=1"}, c...) }

// numpy compares the CPU time of our whole process with that which the twin reports, which leaves out its start.
func (b *bench) numpy() {
	if !b.installed(b.python, "the plants against numpy") {
		return
	}
	models, _ := filepath.Glob("bench/plants/*.pccps") // the pattern is well formed
	var logarithms [2]float64
	for _, model := range models {
		for i, ratio := range b.againstTwin(model) {
			logarithms[i] += math.Log(ratio) / float64(len(models))
		}
	}
	b.row("the geometric mean of these speed-ups", "", "numpy", math.Exp(logarithms[0]))
	b.row("the same, interpreted", "", "numpy", math.Exp(logarithms[1]))
}

// againstTwin returns the speed-ups of machine code and of the interpreter.
func (b *bench) againstTwin(model string) (ratios [2]float64) {
	name := strings.TrimSuffix(filepath.Base(model), ".pccps")
	text, _ := os.ReadFile(model) // an unreadable model has no query either
	query := headerQuery.FindSubmatch(text)
	if query == nil {
		b.fail(fmt.Errorf("found no query in the header of %s", model))
		return ratios
	}
	twin := func(runs int) (cost, float64) {
		c := b.run(command{b.python, "-B", twins, name, strconv.Itoa(runs)})
		return c, b.number(c, `"seconds": `)
	}
	const trialRuns = 16_384
	_, trial := twin(trialRuns)
	runs := int(trialRuns * twinSeconds / trial)
	ours := command{b.path("pccps"), "estimate", model, string(query[1]), "--runs", strconv.Itoa(runs), "--workers", "1", "--json"}
	theirs, best := math.Inf(1), [2]float64{math.Inf(1), math.Inf(1)}
	for range min(b.repeats, 2) {
		they, seconds := twin(runs)
		theirs = min(theirs, seconds)
		value := b.number(they, `"value": `)
		for i, c := range []command{ours, interpreted(ours)} {
			we := b.run(c)
			b.agree(we, value, errorsApart*b.number(they, `"stderr": `)/math.Abs(value))
			best[i] = min(best[i], we.cpu)
		}
	}
	perRun := func(seconds float64) string { return fmt.Sprintf("%.0f ns a run", 1e9*seconds/float64(runs)) }
	for i, work := range []string{"`" + name + "`, speed-up", "the same, interpreted"} {
		ratios[i] = theirs / best[i]
		b.row(work, perRun(best[i]), "numpy, "+perRun(theirs), ratios[i])
	}
	return ratios
}
