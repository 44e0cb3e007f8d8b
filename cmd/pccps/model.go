package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/scenarios"
)

const modelExtension = ".pccps"

func modelFlags() []cli.Flag {
	return []cli.Flag{
		&cli.StringSliceFlag{Name: "set", Usage: "`NAME=VALUE` give a param another value; may be repeated"},
		jsonFlag(),
	}
}

// loadModel loads the first argument with the settings of --set, and prints its warnings.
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
	model, err := openModel(c.Args().First(), settings)
	if err == nil {
		warn(c, model)
	}
	return model, err
}

var secondSetting = regexp.MustCompile(`[,;]\s*\w+\s*=[^=]`)

// openModel loads a file or, if no file has the name, a built-in scenario.
func openModel(name string, settings []calculus.Setting) (*calculus.Model, error) {
	if name == "" {
		return nil, badInput("MODEL is empty")
	}
	info, err := os.Stat(name)
	if (err != nil || info.IsDir()) && slices.Contains(scenarioNames(), name) {
		return scenarios.Load(name, settings...)
	}
	if !errors.Is(err, fs.ErrNotExist) {
		return calculus.Load(name, settings...)
	}
	neighbours, _ := filepath.Glob(filepath.Join(filepath.Dir(name), "*"+modelExtension))
	advice := suggest(name, slices.Concat(neighbours, scenarioNames()))
	if stem := strings.TrimSuffix(name, modelExtension); slices.Contains(scenarioNames(), stem) {
		advice = fmt.Sprintf("; the built-in scenario is just %s, and 'pccps init %[1]s' writes it out", stem)
	} else if slices.Contains(neighbours, filepath.Clean(name)+modelExtension) {
		advice = "; did you mean " + name + modelExtension + "?"
	}
	return nil, badInput("cannot read %s: there is no such file or built-in scenario%s", name, advice)
}
