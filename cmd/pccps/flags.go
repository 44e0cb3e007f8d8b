package main

import (
	"math"
	"os"
	"path/filepath"

	"github.com/urfave/cli/v2"

	"github.com/pccps/pccps/plots"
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
		workersFlag(),
		confidenceFlag("`LEVEL` the confidence of the interval (default 0.95)"),
		checkedFlag("rel-error", "0", "`SHARE` stop when the interval is within this share of the estimate", parsePositive(1, "0.05 or 5%")),
		checkedFlag("abs-error", "0", "`AMOUNT` stop when the interval is within this amount of the estimate", parsePositive(math.Inf(1), "0.001")),
		&cli.BoolFlag{Name: "rare", Usage: "steer the runs towards a rare event, and weight them to match"},
		&cli.StringFlag{Name: "importance", Usage: "`EXPR` steer by an expression that rises as the event nears; implies --rare"},
	}
}

func sweepFlags() []cli.Flag {
	return []cli.Flag{
		&cli.StringSliceFlag{Name: "sweep", Usage: "`NAME=FROM:TO:STEP` answer at each value of a param, or of a name in the query; NAME=A,B,C lists the values; may be given twice"},
	}
}

func tableFlags() []cli.Flag {
	return []cli.Flag{
		&cli.StringFlag{Name: "csv", Usage: "write the numbers to `FILE`; - is standard output"},
		plotFlag(),
	}
}

func plotFlag() cli.Flag {
	return &cli.StringFlag{Name: "plot", Usage: "draw a figure in `FILE`, which ends in .png, .svg or .pdf"}
}

// checkOutputs refuses a --csv or --plot that cannot be written, before the work rather than after it.
func checkOutputs(c *cli.Context) error {
	if c.String("csv") == "-" && c.Bool("json") {
		return badInput("--csv - and --json both want standard output")
	}
	if path := c.String("plot"); c.IsSet("plot") {
		if _, err := plots.FormatOf(path); err != nil {
			return err
		}
	}
	return checkDestinations(c, "csv", "plot")
}

func checkDestinations(c *cli.Context, flags ...string) error {
	for _, flag := range flags {
		if c.IsSet(flag) {
			if err := checkDestination(c, flag); err != nil {
				return err
			}
		}
	}
	return nil
}

func checkDestination(c *cli.Context, flag string) error {
	path := c.String(flag)
	if path == "" {
		return badInput("--%s needs the name of a file", flag)
	}
	if folder, err := os.Stat(filepath.Dir(path)); err != nil || !folder.IsDir() {
		return badInput("cannot write %s: there is no folder %s", path, filepath.Dir(path))
	}
	old, err := os.Stat(path)
	if err != nil {
		return nil
	}
	if old.IsDir() {
		return badInput("cannot write %s: it is a folder", path)
	}
	if model, err := os.Stat(c.Args().First()); err == nil && os.SameFile(old, model) {
		return badInput("--%s %s would overwrite the model", flag, path)
	}
	return nil
}

// repeatFlags gives, for another command line, the --set flags of this one and those named that it has.
func repeatFlags(c *cli.Context, names ...string) (words []string) {
	for _, setting := range c.StringSlice("set") {
		words = append(words, "--set", setting)
	}
	for _, name := range names {
		if c.IsSet(name) {
			words = append(words, "--"+name, c.String(name))
		}
	}
	return words
}
