package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"runtime/debug"
	"slices"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/plots/output"
	"github.com/pccps/pccps/stats/crosscheck"
)

// An invocation is one command being carried out.
type invocation struct {
	*cli.Context
	ctx            context.Context // ends on a signal or at --timeout
	words          []string        // as typed
	stdout, stderr *stream
	progress       *progress
	warnings       []crosscheck.Warning
	policy         *calculus.Policy // for the runs to follow; may be nil
}

// A command is a cli.Command with its action.
type command struct {
	cli.Command
	run func(*invocation) error
}

// carryOut applies --timeout and --memory to an action. If a limit stops it before it has printed
// anything, --json still gets an object.
func (c *invocation) carryOut(action func(*invocation) error) error {
	if limit := c.Duration("timeout"); limit > 0 {
		var cancel context.CancelFunc
		c.ctx, cancel = context.WithTimeout(c.ctx, limit)
		defer cancel()
	}
	if limit := c.Int64("memory"); limit > 0 {
		// The engines count live data. This keeps garbage from doubling it.
		const runtimeAllowance = 64 << 20
		defer debug.SetMemoryLimit(debug.SetMemoryLimit(limit + runtimeAllowance))
	}
	err := c.withReproduction(action(c))
	if isLimit(err) && c.Bool("json") && !c.stdout.used {
		_ = c.printJSON(map[string]string{"error": explain(err)}) // the stream keeps its error
	}
	return err
}

// warn prints those of the warnings that are new, and keeps them for the JSON.
func (c *invocation) warn(warnings ...crosscheck.Warning) {
	for _, w := range warnings {
		if slices.Contains(c.warnings, w) {
			continue
		}
		if c.warnings = append(c.warnings, w); w.Line == 0 {
			fmt.Fprintln(c.stderr, "pccps:", w)
		} else {
			fmt.Fprintln(c.stderr, w)
		}
	}
}

func (c *invocation) printJSON(object any) error {
	text, err := c.withWarnings(object)
	if err == nil {
		_, err = c.stdout.Write(text)
	}
	return err
}

// withWarnings writes out an object, which must have a field, with the warnings as its last.
func (c *invocation) withWarnings(object any) ([]byte, error) {
	var flat, indented bytes.Buffer
	encoder := json.NewEncoder(&flat)
	encoder.SetEscapeHTML(false) // which leaves the < and > of queries readable
	if err := encoder.Encode(object); err != nil {
		return nil, err
	}
	flat.Truncate(flat.Len() - len("}\n"))
	flat.WriteString(`,"warnings":`)
	if err := encoder.Encode(append([]crosscheck.Warning{}, c.warnings...)); err != nil {
		return nil, err
	}
	flat.WriteString("}\n")
	err := json.Indent(&indented, flat.Bytes(), "", "  ")
	return indented.Bytes(), err
}

// A number is null in JSON if it is unknown or infinite, for which JSON has no words.
type number = output.Float

func settingsObject(settings []calculus.Setting) map[string]string {
	object := map[string]string{}
	for _, s := range settings {
		object[s.Name] = s.Value
	}
	return object
}

// A stream is standard output or standard error. It clears the progress line before it writes, and
// remembers its first error, so that a result lost to a full disk does not exit 0.
type stream struct {
	w        io.Writer
	signal   context.Context
	progress *progress
	used     bool
	err      error
}

func (o *stream) Write(p []byte) (n int, err error) {
	if o.progress.clear(); o.err == nil {
		o.used = true
		n, o.err = unlessStopped(o.signal, func() (int, error) { return o.w.Write(p) }) // a pipe may be full
	}
	return n, o.err
}

// unlessStopped does work that takes no context, and abandons it soon after ctx ends.
func unlessStopped[T any](ctx context.Context, work func() (T, error)) (T, error) {
	const patience = 500 * time.Millisecond
	var result, none T
	done := make(chan error, 1)
	go func() {
		var err error
		result, err = work()
		done <- err
	}()
	var abandon <-chan time.Time
	for stopped := ctx.Done(); ; {
		select {
		case err := <-done:
			return result, err
		case <-stopped:
			stopped, abandon = nil, time.After(patience)
		case <-abandon:
			return none, ctx.Err()
		}
	}
}
