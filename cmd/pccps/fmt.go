package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/urfave/cli/v2"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/plots/output"
)

func fmtCommand() *command {
	return &command{cli.Command{
		Name:      "fmt",
		ArgsUsage: "FILE...",
		Usage:     "lay out model files in the standard way",
		Description: `Prints each file with standard spacing and indentation. Comments and line breaks are kept,
and long lines are wrapped. The file - is standard input.

Example:
  pccps fmt --write rooms.pccps`,
		Flags: []cli.Flag{
			&cli.BoolFlag{Name: "write", Aliases: []string{"w"}, Usage: "replace each file instead of printing it"},
			&cli.BoolFlag{Name: "check", Usage: "only list the files that would change, and exit with 1 if there are any"},
			jsonFlag(),
		},
	}, runFmt}
}

type formattedFile struct {
	File    string `json:"file"`
	Changed bool   `json:"changed"`
	Text    string `json:"text"`
}

func runFmt(c *invocation) error {
	write, check := c.Bool("write"), c.Bool("check")
	if write && check {
		return badInput("--check changes no file, so it cannot go with --write")
	}
	var files []formattedFile
	var faults []error
	var outcome error
	for _, path := range c.Args().Slice() {
		file, err := unlessStopped(c.ctx, func() (formattedFile, error) { return formatFile(c, path) })
		if stopped := c.ctx.Err(); stopped != nil {
			return stopped
		} else if err == nil && write && file.Changed && path != "-" {
			if err = output.Check(path); err == nil {
				err = writeFile(path, []byte(file.Text))
			}
		}
		if err != nil {
			faults = append(faults, err)
			continue
		}
		files = append(files, file)
		if check && file.Changed {
			outcome = statusFails
		}
		switch {
		case c.Bool("json"):
		case check && file.Changed:
			fmt.Fprintln(c.stdout, path)
		case !check && (!write || path == "-"):
			fmt.Fprint(c.stdout, file.Text)
		}
	}
	if len(faults) > 0 {
		return errors.Join(faults...)
	}
	if c.Bool("json") {
		if err := c.printJSON(map[string][]formattedFile{"files": files}); err != nil {
			return err
		}
	}
	return outcome
}

func formatFile(c *invocation, path string) (formattedFile, error) {
	before, err := readText(c, path)
	if err != nil {
		return formattedFile{}, err
	}
	after, err := calculus.Format(path, before)
	return formattedFile{File: path, Changed: !bytes.Equal(before, after), Text: string(after)}, err
}

func readText(c *invocation, path string) ([]byte, error) {
	const enough = 64 << 20 // far past the size that Format refuses, and an end to an endless stream
	in := c.App.Reader
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		defer func() { _ = file.Close() }()
		in = file
	}
	return io.ReadAll(io.LimitReader(in, enough))
}
