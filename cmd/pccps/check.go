package main

import (
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/plots/output"
	"github.com/pccps/pccps/stats/crosscheck"
)

func checkCommand() *command {
	return &command{cli.Command{
		Name:      "check",
		ArgsUsage: "MODEL",
		Usage:     "find mistakes in a model without running it",
		Description: `Checks that the model is well formed, warns of what is legal but probably a mistake,
and lists its systems and params. Warnings do not change the exit status.

Example:
  pccps check engine --set g=2`,
		Flags: modelFlags(),
	}, runCheck}
}

type remarkJSON struct {
	File    string `json:"file"`
	Line    int    `json:"line"`
	Column  int    `json:"column"`
	Message string `json:"message"`
}

type checkJSON struct {
	OK      bool              `json:"ok"`
	Errors  []remarkJSON      `json:"errors"`
	Systems []string          `json:"systems"`
	Params  map[string]string `json:"params"`
	Claims  int               `json:"claims"`
}

func runCheck(c *invocation) error {
	model, err := c.loadModel()
	if err != nil {
		if faults := modelErrors(err); c.Bool("json") && len(faults) > 0 {
			_ = c.printJSON(checkJSON{Errors: remarks(faults), Systems: []string{}, Params: settingsObject(nil)})
		}
		return err
	}
	if c.warn(crosscheck.Warnings(model)...); c.Bool("json") {
		return c.printJSON(checkJSON{
			OK: true, Errors: remarks(nil),
			Systems: append([]string{}, model.Systems()...), Params: settingsObject(model.Params()), Claims: len(model.Claims()),
		})
	}
	title := c.Args().First() + " is well formed"
	if n := len(c.warnings); n > 0 {
		title += ", with " + output.Count(n, "warning")
	}
	sheet := newSheet(title)
	sheet.add("systems", strings.Join(model.Systems(), ", "))
	sheet.add("params", settingsText(model.Params()))
	sheet.add("claims", output.Count(len(model.Claims()), ""))
	sheet.write(c.stdout)
	return nil
}

// modelErrors gives the positioned errors that err joins or wraps.
func modelErrors(err error) (faults []*calculus.Error) {
	switch err := err.(type) { //nolint:errorlint // This walks the whole tree, where errors.As finds only the first.
	case *calculus.Error:
		return []*calculus.Error{err}
	case interface{ Unwrap() error }:
		return modelErrors(err.Unwrap())
	case interface{ Unwrap() []error }:
		for _, part := range err.Unwrap() {
			faults = append(faults, modelErrors(part)...)
		}
	}
	return faults
}

func remarks(faults []*calculus.Error) []remarkJSON {
	list := []remarkJSON{}
	for _, e := range faults {
		list = append(list, remarkJSON{e.File, e.Line, e.Column, e.Message})
	}
	return list
}
