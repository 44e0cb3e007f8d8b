package main

import (
	"errors"
	"math"

	"github.com/urfave/cli/v2"
)

const (
	mostRuns    = 1e15
	mostTicks   = 1e9
	mostWorkers = 4096
)

func runsFlag(usage string) cli.Flag { return checkedFlag("runs", "0", usage, parseWhole(1, mostRuns)) }

func seedFlag() cli.Flag {
	return checkedFlag("seed", "0", "`N` the seed of the random runs (default 0)", parseWhole(0, math.MaxUint64))
}

func workersFlag() cli.Flag {
	return checkedFlag("workers", "0", "use `N` cores (default all); results do not depend on it", parseWhole(1, mostWorkers))
}

func confidenceFlag(usage string) cli.Flag {
	return checkedFlag("confidence", "0", usage, parsePositive(1, "0.99 or 99%"))
}

func timeoutFlag() cli.Flag {
	return checkedFlag("timeout", "0s", "`TIME` stop after this long, such as 30s or 5m", parseDuration)
}

func memoryFlag() cli.Flag {
	return checkedFlag("memory", "0", "`SIZE` the memory that the analyzer may use, such as 500MB or 4GB", parseBytes)
}

func samplingFlags() []cli.Flag {
	return []cli.Flag{
		runsFlag("make `N` runs (default 10000), or at most N under a stopping rule"),
		seedFlag(),
		confidenceFlag("`LEVEL` the confidence of the interval (default 0.95)"),
		guaranteedFlag(),
		checkedFlag("rel-error", "0", "`SHARE` stop when the interval is within this share of the estimate", parsePositive(1, "0.05 or 5%")),
		checkedFlag("abs-error", "0", "`AMOUNT` stop when the interval is within this amount of the estimate", parsePositive(math.Inf(1), "0.001")),
		&cli.BoolFlag{Name: "rare", Usage: "steer the runs towards a rare event, and weight them to match"},
		checkedFlag("importance", "", "`EXPR` steer by an expression that rises as the event nears; implies --rare", func(text string) (string, error) {
			if text == "" {
				return "", errors.New("give an expression")
			}
			return text, nil
		}),
		followPolicyFlag(),
		sweepFlag(),
	}
}

func guaranteedFlag() cli.Flag {
	return &cli.BoolFlag{Name: "guaranteed", Usage: "give a mean the wider interval that assumes nothing about its distribution"}
}

func gridCheckFlag() cli.Flag {
	return &cli.BoolFlag{Name: "no-grid-check", Usage: "do not repeat the answers by a short simulation on a much finer grid"}
}

func sweepFlag() cli.Flag {
	return &cli.StringSliceFlag{Name: "sweep", Usage: "`NAME=FROM:TO:STEP` answer at each value of a param, or of a name in the query; NAME=A,B,C lists the values; may be given twice"}
}

func jsonFlag() cli.Flag {
	return &cli.BoolFlag{Name: "json", Usage: "print the result as one JSON object"}
}

func tableFlags() []cli.Flag {
	return []cli.Flag{
		&cli.StringFlag{Name: "csv", Usage: "write the numbers to `FILE`; - is standard output"},
		&cli.StringFlag{Name: "plot", Usage: "draw a figure in `FILE`, which ends in .png, .svg or .pdf"},
	}
}

// repeatFlags writes out again, for another command line, those of the named flags that were given.
func (c *invocation) repeatFlags(names ...string) (words []string) {
	for _, name := range names {
		if !c.IsSet(name) {
			continue
		}
		switch findFlag(&command{Command: *c.Command}, "--"+name).(type) {
		case *cli.BoolFlag:
			if c.Bool(name) {
				words = append(words, "--"+name)
			}
		case *cli.StringSliceFlag:
			for _, value := range c.StringSlice(name) {
				words = append(words, flagWithValue(name, value)...)
			}
		default:
			words = append(words, flagWithValue(name, c.String(name))...)
		}
	}
	return words
}

func flagWithValue(name, value string) []string {
	if isFlag(value) {
		return []string{"--" + name + "=" + value}
	}
	return []string{"--" + name, value}
}
