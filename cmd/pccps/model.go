package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"regexp"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/pccps/pccps/calculus"
)

const modelExtension = ".pccps"

func modelFlags() []cli.Flag {
	return []cli.Flag{
		&cli.StringSliceFlag{Name: "set", Usage: "give a param of the model another value, as `NAME=VALUE`; may be repeated"},
		jsonFlag(),
	}
}

// loadModel loads the first argument with the settings of --set.
func loadModel(c *cli.Context) (*calculus.Model, error) {
	var settings []calculus.Setting
	for _, text := range c.StringSlice("set") {
		name, value, _ := strings.Cut(text, "=")
		setting := calculus.Setting{Name: strings.TrimSpace(name), Value: strings.TrimSpace(value)}
		switch {
		case setting.Name == "" || setting.Value == "":
			return nil, badInput("--set %s: write NAME=VALUE, as in --set g=2", text)
		case secondSetting.MatchString(value):
			return nil, badInput("--set %s: give each setting its own --set", text)
		}
		settings = append(settings, setting)
	}
	return openModel(c.Args().First(), settings)
}

var secondSetting = regexp.MustCompile(`[,;]\s*\w+\s*=[^=]`)

func scenarioNames() []string { return nil }

// openModel loads a file or, if no file has the name, a built-in scenario.
func openModel(name string, settings []calculus.Setting) (*calculus.Model, error) {
	model, err := calculus.Load(name, settings...)
	if errors.Is(err, fs.ErrNotExist) {
		if _, missing := os.Stat(name + modelExtension); missing == nil {
			return nil, fmt.Errorf("%w; did you mean %s?", err, name+modelExtension)
		}
	}
	return model, err
}
