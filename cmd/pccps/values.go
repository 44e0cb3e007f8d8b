package main

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/urfave/cli/v2"
)

// A checkedValue takes a flag's value as people write it and keeps it as strconv reads it,
// so that Context.Int64 and its like return it.
type checkedValue struct {
	text  string
	parse func(string) (string, error)
}

func (v *checkedValue) String() string { return v.text }

func (v *checkedValue) Set(text string) (err error) {
	v.text, err = v.parse(strings.TrimSpace(text))
	return err
}

func checkedFlag(name, initial, usage string, parse func(string) (string, error)) cli.Flag {
	return &cli.GenericFlag{Name: name, Usage: usage, Value: &checkedValue{text: initial, parse: parse}}
}

var decimal = regexp.MustCompile(`^(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?$`)

// parseWhole reads 1000000, 1_000_000 or 1e6.
func parseWhole(least, most uint64) func(string) (string, error) {
	return func(text string) (string, error) {
		if text = strings.ReplaceAll(text, "_", ""); decimal.MatchString(text) && !grouped.MatchString(text) {
			n, _ := new(big.Rat).SetString(text)
			if n.IsInt() && n.Num().IsUint64() && least <= n.Num().Uint64() && n.Num().Uint64() <= most {
				return n.Num().String(), nil
			}
		}
		if thousands.MatchString(text) {
			return "", fmt.Errorf("write it without commas: %s", strings.ReplaceAll(text, ",", ""))
		}
		return "", fmt.Errorf("give a whole number from %d to %d", least, most)
	}
}

var thousands = regexp.MustCompile(`^\d{1,3}(,\d{3})+$`)

// grouped matches 10.000, which is ten thousand to some and ten to others.
var grouped = regexp.MustCompile(`^\d+\.\d{3}$`)

// parsePositive reads a number above 0 and below limit, such as 0.05 or 5%.
func parsePositive(limit float64, example string) func(string) (string, error) {
	return func(text string) (string, error) {
		if number, ok := strings.CutSuffix(text, "%"); ok {
			text = strings.TrimSpace(number) + "e-2"
		}
		x, err := strconv.ParseFloat(text, 64)
		switch {
		case err == nil && 0 < x && x < limit:
			return text, nil
		case strings.Contains(text, ","):
			return "", errors.New("write a decimal point, not a comma")
		case math.IsInf(limit, 1):
			return "", fmt.Errorf("give a number above 0, such as %s", example)
		}
		return "", fmt.Errorf("give a number between 0 and %g, such as %s", limit, example)
	}
}

// parseDuration reads 90s or 1h30m, and a bare number as seconds.
func parseDuration(text string) (string, error) {
	if decimal.MatchString(text) {
		text += "s"
	}
	if d, err := time.ParseDuration(text); err != nil || d <= 0 {
		return "", errors.New("give a time such as 30s, 5m or 2h")
	}
	return text, nil
}

var byteSize = regexp.MustCompile(`^(\d+\.?\d*) ?(?:([kmgt])(i?))?b?$`)

// parseBytes reads 500MB or 4G in powers of 1000, and 4GiB in powers of 1024.
func parseBytes(text string) (string, error) {
	const least, most = 1e6, 1e18
	if m := byteSize.FindStringSubmatch(strings.ToLower(text)); m != nil {
		size, _ := strconv.ParseFloat(m[1], 64)
		base := 1000.0
		if m[3] != "" {
			base = 1024
		}
		if m[2] != "" {
			size *= math.Pow(base, float64(strings.Index("kmgt", m[2])+1))
		}
		if least <= size && size <= most {
			return strconv.FormatInt(int64(size), 10), nil
		}
	}
	return "", errors.New("give a size of at least 1MB, such as 500MB or 4GB")
}
