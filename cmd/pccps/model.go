package main

import (
	"errors"
	"fmt"
	"io/fs"
	"math/big"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/scenarios"
	"github.com/pccps/pccps/stats/crosscheck"
)

const modelExtension = ".pccps"

func setFlag() cli.Flag {
	return &cli.StringSliceFlag{Name: "set", Usage: "`NAME=VALUE` give a param another value; may be repeated"}
}

func modelFlags() []cli.Flag { return []cli.Flag{setFlag(), jsonFlag()} }

// loadModel loads the first argument with the settings of --set.
func (c *invocation) loadModel() (*calculus.Model, error) {
	var settings []calculus.Setting
	for _, text := range c.StringSlice("set") {
		name, value, _ := strings.Cut(text, "=")
		setting := calculus.Setting{Name: strings.TrimSpace(name), Value: strings.TrimSpace(value)}
		var share *big.Rat
		digits, isPercentage := strings.CutSuffix(setting.Value, "%")
		if isPercentage = isPercentage && decimal.MatchString(strings.Trim(digits, " -")); isPercentage {
			share, isPercentage = new(big.Rat).SetString(strings.TrimSpace(digits))
		}
		switch {
		case setting.Name == "" || setting.Value == "":
			return nil, badInput("--set %s: write NAME=VALUE, as in --set g=2", text)
		case isPercentage:
			places, _ := share.Quo(share, big.NewRat(100, 1)).FloatPrec()
			return nil, badInput("--set %s: a model's numbers have no per cent sign; write %s=%s", text, setting.Name, share.FloatString(places))
		case secondSetting.MatchString(value):
			return nil, badInput("--set %s: give each setting its own --set", text)
		}
		settings = append(settings, setting)
	}
	if err := c.loadPolicy(); err != nil {
		return nil, err
	}
	c.progress.begin("checking the model")
	return unlessStopped(c.ctx, func() (*calculus.Model, error) { return openModel(c.Args().First(), settings) })
}

// loadSystem compiles the second argument in the model that the first names.
func (c *invocation) loadSystem() (*calculus.System, error) {
	model, err := c.loadModel()
	if err != nil {
		return nil, err
	}
	system, err := unlessStopped(c.ctx, func() (*calculus.System, error) { return model.System(c.Args().Get(1)) })
	if err != nil {
		return nil, err
	}
	c.warn(crosscheck.Warnings(model, &calculus.Query{System: system})...)
	return system, c.checkOutputs(model)
}

var secondSetting = regexp.MustCompile(`[,;]\s*\w+\s*=[^=]`)

func isScenario(name string) bool {
	if info, err := os.Stat(name); err == nil && !info.IsDir() {
		return false
	}
	_, err := scenarios.Source(name)
	return err == nil
}

// openModel loads a file or, if no file has the name, a built-in scenario.
func openModel(name string, settings []calculus.Setting) (*calculus.Model, error) {
	if name == "" {
		return nil, badInput("MODEL is empty")
	}
	if isScenario(name) {
		return scenarios.Load(name, settings...)
	}
	if _, err := os.Stat(name); !errors.Is(err, fs.ErrNotExist) {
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
