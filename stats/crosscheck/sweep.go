package crosscheck

import (
	"errors"
	"fmt"
	"math/big"
	"regexp"
	"slices"
	"strings"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/plots/output"
)

const maxPoints = 10_000

// Grid returns the points of a sweep of one or two parameters, the last varying fastest. A spec is
// name=from:to:step, which is stepped exactly and includes its end, or a list name=a,b,c.
// Give each point to [calculus.Model.Query], and the queries to [Ask].
func Grid(specs ...string) ([][]calculus.Setting, error) {
	points, _, err := Sweep(specs...)
	return points, err
}

// Sweep is [Grid], with a warning for each range that is probably not what was meant.
func Sweep(specs ...string) (points [][]calculus.Setting, warnings []Warning, err error) {
	if len(specs) < 1 || len(specs) > 2 {
		return nil, nil, fmt.Errorf("a sweep takes one or two parameters, but is given %d", len(specs))
	}
	points = [][]calculus.Setting{nil}
	for _, spec := range specs {
		name, values, hint, err := axis(spec)
		switch {
		case err != nil:
			return nil, nil, fmt.Errorf("sweep %s: %w%s", spec, err, hint)
		case len(points[0]) > 0 && points[0][0].Name == name:
			return nil, nil, fmt.Errorf("%s is swept twice", name)
		case len(points)*len(values) > maxPoints:
			return nil, nil, fmt.Errorf("sweep %s: a sweep may have at most %d points", spec, maxPoints)
		case hint != "":
			warnings = append(warnings, Warning{Message: fmt.Sprintf("the sweep %s has %s%s", spec, output.Count(len(values), "point"), hint)})
		}
		var longer [][]calculus.Setting
		for _, point := range points {
			for _, value := range values {
				longer = append(longer, append(slices.Clone(point), calculus.Setting{Name: name, Value: value}))
			}
		}
		points = longer
	}
	return points, warnings, nil
}

// axis gives a hint if a range makes more sense in MATLAB's order, from:step:to: it then has more
// points, and in our order it has at most one or stops short of its end.
func axis(spec string) (name string, values []string, hint string, err error) {
	name, text, _ := strings.Cut(spec, "=")
	name, ends := strings.TrimSpace(name), strings.Split(text, ":")
	switch {
	case name == "" || strings.TrimSpace(text) == "" || len(ends) == 2 || len(ends) > 3:
		return "", nil, "", errors.New("write name=from:to:step, as in power=0.5:1:0.05, or a list, as in g=1,2,6")
	case len(ends) == 3:
		swapped := []string{ends[0], ends[2], ends[1]}
		values, arrives, err := steps(ends)
		if theirs, _, _ := steps(swapped); len(theirs) > max(len(values), 1) && (len(values) <= 1 || !arrives) {
			hint = fmt.Sprintf("; a range is FROM:TO:STEP, so did you mean %s=%s?", name, strings.Join(swapped, ":"))
		}
		return name, values, hint, err
	}
	for value := range strings.SplitSeq(text, ",") {
		values = append(values, strings.TrimSpace(value))
	}
	if number := thousands.FindStringSubmatch(text); number != nil {
		hint = fmt.Sprintf("; a comma separates values, so did you mean %s for %s?", strings.ReplaceAll(number[1], ",", ""), number[1])
	}
	return name, values, hint, nil
}

var thousands = regexp.MustCompile(`(?:^|,)\s*([1-9]\d{0,2}(?:,0\d\d)+)(?:,|$)`)

// number bounds the exponent, which big.Rat would expand however large. It also keeps out the
// leading zeros that big.Rat reads as octal in a fraction.
var number = regexp.MustCompile(`^[-+]?(\d*\.?\d+([eE][-+]?\d{1,3})?|(0|[1-9]\d*)/[1-9]\d*)$`)

// steps stops one value past maxPoints.
func steps(ends []string) (values []string, arrives bool, err error) {
	var numbers [3]big.Rat
	for i, text := range ends {
		if text = strings.TrimSpace(text); !number.MatchString(text) {
			return nil, false, fmt.Errorf("%q is not a number, such as 0.5 or 1/3", text)
		}
		numbers[i].SetString(text)
	}
	at, to, step := &numbers[0], &numbers[1], &numbers[2]
	if step.Sign() == 0 || at.Cmp(to) == step.Sign() {
		return nil, false, fmt.Errorf("a step of %s never gets from %s to %s", ends[2], ends[0], ends[1])
	}
	for ; at.Cmp(to) != step.Sign() && len(values) <= maxPoints; at.Add(at, step) {
		arrives = at.Cmp(to) == 0
		if digits, exact := at.FloatPrec(); exact {
			values = append(values, at.FloatString(digits))
		} else {
			values = append(values, at.RatString())
		}
	}
	return values, arrives, nil
}
