package main

import (
	"fmt"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/pccps/pccps/calculus"
)

func checkCommand() *cli.Command {
	return &cli.Command{
		Name:      "check",
		ArgsUsage: "MODEL",
		Usage:     "find mistakes in a model without running it",
		Description: `Checks that the model is well formed, warns of what is legal but probably a mistake,
and lists its systems and params. Warnings do not change the exit status.

Example:
  pccps check engine --set g=2`,
		Flags:  modelFlags(),
		Action: runCheck,
	}
}

type remarkJSON struct {
	File    string `json:"file"`
	Line    int    `json:"line"`
	Column  int    `json:"column"`
	Message string `json:"message"`
}

type checkJSON struct {
	OK       bool              `json:"ok"`
	Errors   []remarkJSON      `json:"errors"`
	Warnings []remarkJSON      `json:"warnings"`
	Systems  []string          `json:"systems"`
	Params   map[string]string `json:"params"`
	Claims   int               `json:"claims"`
}

func runCheck(c *cli.Context) error {
	model, err := loadModel(c)
	if err != nil {
		if faults := modelErrors(err); c.Bool("json") && len(faults) > 0 {
			_ = printJSON(c, checkJSON{Errors: remarks(faults), Warnings: remarks(nil), Systems: []string{}, Params: settingsObject(nil)})
		}
		return err
	}
	if c.Bool("json") {
		return printJSON(c, checkJSON{
			OK: true, Errors: remarks(nil), Warnings: remarks(model.Warnings()),
			Systems: append([]string{}, model.Systems()...), Params: settingsObject(model.Params()), Claims: len(model.Claims()),
		})
	}
	title := c.Args().First() + " is well formed"
	if n := len(model.Warnings()); n > 0 {
		title += ", with " + plural(n, "warning")
	}
	sheet := newSheet(title)
	sheet.add("systems", strings.Join(model.Systems(), ", "))
	sheet.add("params", settingsText(model.Params()))
	sheet.add("claims", count(len(model.Claims())))
	sheet.write(c.App.Writer)
	return nil
}

// warn prints the warnings of a model.
func warn(c *cli.Context, model *calculus.Model) {
	for _, warning := range model.Warnings() {
		marked := *warning
		marked.Message = "warning: " + warning.Message
		fmt.Fprintln(c.App.ErrWriter, marked.Error())
	}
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
