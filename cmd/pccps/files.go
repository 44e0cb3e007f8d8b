package main

import (
	"bufio"
	"bytes"
	"context"
	"encoding/csv"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/plots"
	"github.com/pccps/pccps/plots/output"
)

// checkOutputs refuses, before the work, a file named by a flag that cannot be written, or that the
// command also reads or writes in another way. Any other file that the user names is replaced.
func (c *invocation) checkOutputs(model *calculus.Model) error {
	if c.String("csv") == "-" && c.Bool("json") {
		return badInput("--csv - and --json both want standard output")
	}
	if _, err := plots.FormatOf(c.String("plot")); err != nil && c.IsSet("plot") {
		return err
	}
	inputs, what := c.Args().Slice(), "a shard"
	if model != nil {
		inputs, what = nil, "the model"
		for _, source := range model.Sources() {
			inputs = append(inputs, source.Name)
		}
	}
	var earlier []string
	outputs := []string{"csv", "plot", "dot", "out", "checkpoint"}
	if c.savesPolicy() {
		outputs = append(outputs, "policy")
	} else if c.IsSet("policy") {
		earlier = append(earlier, "policy")
	}
	for _, flag := range outputs {
		path := c.String(flag)
		if !c.IsSet(flag) || path == "-" {
			continue
		} else if path == "" {
			return badInput("--%s needs the name of a file", flag)
		}
		for _, input := range inputs {
			if sameFile(path, input) {
				return badInput("--%s %s would overwrite %s", flag, path, what)
			}
		}
		for _, other := range earlier {
			if sameFile(path, c.String(other)) {
				return badInput("--%s and --%s need different files", other, flag)
			}
		}
		// A finished checkpoint is only read, and any other is written at once.
		if err := output.Check(path); err != nil && flag != "checkpoint" {
			return err
		}
		earlier = append(earlier, flag)
	}
	return nil
}

func sameFile(a, b string) bool {
	first, _ := os.Stat(a)
	second, _ := os.Stat(b)
	if first != nil && second != nil {
		return first.Mode().IsRegular() && os.SameFile(first, second)
	}
	a, _ = filepath.Abs(a)
	b, _ = filepath.Abs(b)
	return a == b
}

// write writes files that appear whole and together, or not at all. The last may be -, for standard output.
func (c *invocation) write(files ...output.File) error {
	if last := len(files) - 1; files[last].Path == "-" {
		if err := files[last].Fill(c.stdout); err != nil {
			return err
		}
		files = files[:last]
	}
	if err := output.WriteAll(files...); err != nil {
		return err
	}
	for _, file := range files {
		c.announce(file.Path)
	}
	return nil
}

// announce goes to standard error, which leaves the results the same whatever files are asked for.
func (c *invocation) announce(path string) { fmt.Fprintln(c.stderr, "wrote", path) }

// readStart returns the first bytes of a file, or none if it cannot be read.
func readStart(path string, limit int64) []byte {
	file, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer func() { _ = file.Close() }()
	start, _ := io.ReadAll(io.LimitReader(file, limit))
	return start
}

func writeFile(path string, data []byte) error {
	return output.Write(path, func(w io.Writer) error {
		_, err := io.Copy(w, bytes.NewReader(data))
		return err
	})
}

// writeCSV sends the rows that fill adds to the file of --csv. No cell can run as a formula.
func (c *invocation) writeCSV(fill func(add func(cells []string) error) error) error {
	return c.write(output.File{Path: c.String("csv"), Fill: func(w io.Writer) error {
		buffer := bufio.NewWriterSize(w, 1<<16)
		table := csv.NewWriter(buffer) // which takes it as its own, so the rows stay in order
		err := fill(func(cells []string) error {
			if line, plain := appendPlainRow(buffer.AvailableBuffer(), cells); plain {
				_, err := buffer.Write(line)
				return err
			}
			for i, cell := range cells {
				cells[i] = output.Text(cell)
			}
			return table.Write(cells)
		})
		if err != nil {
			return err
		}
		return buffer.Flush()
	}})
}

// appendPlainRow writes a row of numbers and words, which need no quoting, in a third of the time of package csv.
func appendPlainRow(line []byte, cells []string) (longer []byte, plain bool) {
	for _, cell := range cells {
		negative, points := len(cell) > 1 && cell[0] == '-' && cell[1] != '.', 0
		for i := range len(cell) {
			switch c := cell[i]; {
			case '0' <= c && c <= '9', negative && i == 0:
			case c == '.' && points == 0:
				points++
			case !negative && ('a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || c == '_' || c == '(' || c == ')'):
			default:
				return nil, false
			}
			line = append(line, cell[i])
		}
		line = append(line, ',')
	}
	return append(bytes.TrimSuffix(line, []byte(",")), '\n'), true
}

func (c *invocation) savePlot(ctx context.Context, chart *plots.Chart) error {
	c.progress.begin("drawing")
	format, err := plots.FormatOf(c.String("plot"))
	if err != nil {
		return err
	}
	return c.write(output.File{Path: c.String("plot"), Fill: func(w io.Writer) error { return chart.RenderContext(ctx, w, format) }})
}
