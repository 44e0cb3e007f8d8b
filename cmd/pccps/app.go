package main

import (
	"context"
	"fmt"
	"io"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/urfave/cli/v2"
)

// version is set by make; see buildVersion.
var version string

func buildVersion() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && strings.HasPrefix(info.Main.Version, "v") {
		return info.Main.Version
	}
	return "devel"
}

func commands() []*cli.Command {
	return []*cli.Command{
		verifyCommand(),
		exactCommand(),
		estimateCommand(),
		simulateCommand(),
		traceCommand(),
		mergeCommand(),
		submitCommand(),
		checkCommand(),
		fmtCommand(),
		exportCommand(),
		scenariosCommand(),
		initCommand(),
		completionCommand(),
	}
}

// run carries out one command line and gives its exit status.
func run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	out := &stickyWriter{w: stdout}
	app := &cli.App{
		Name:                      "pccps",
		Commands:                  commands(),
		Reader:                    stdin,
		Writer:                    out,
		ErrWriter:                 stderr,
		Metadata:                  map[string]any{wordsKey: args},
		HideHelp:                  true,
		HideVersion:               true,
		DisableSliceFlagSeparator: true, // --set 'k=min(1, 2)' is one setting
		ExitErrHandler:            func(*cli.Context, error) {},
	}
	err := dispatch(ctx, app, args)
	if out.err != nil {
		err = fmt.Errorf("cannot write the output: %w", out.err)
	}
	return conclude(ctx, err, stderr)
}

const wordsKey = "words"

// typedWords gives the command line that is being carried out.
func typedWords(c *cli.Context) []string {
	return append([]string{"pccps"}, c.App.Metadata[wordsKey].([]string)...)
}

func dispatch(ctx context.Context, app *cli.App, args []string) error {
	if len(args) > 0 && args[0] == completeWord {
		complete(app.Writer, app.Commands, args[1:])
		return nil
	}
	call, err := parseCall(app.Commands, args)
	switch {
	case err != nil:
		return err
	case call.version:
		fmt.Fprintf(app.Writer, "pccps %s (%s, %s/%s)\n", buildVersion(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
		return nil
	case call.command == nil:
		writeOverview(app.Writer, app.Commands)
		return nil
	case call.help:
		writeHelp(app.Writer, call.command)
		return nil
	}
	call.command.HideHelp = true
	call.command.OnUsageError = func(_ *cli.Context, err error, _ bool) error {
		return badInput("%s", strings.Replace(err.Error(), " for flag -", " for --", 1))
	}
	call.command.Action = withinBudget(call.command.Action)
	return app.RunContext(ctx, call.ordered())
}

// withinBudget applies --timeout and --memory to an action.
func withinBudget(action cli.ActionFunc) cli.ActionFunc {
	return func(c *cli.Context) error {
		if limit := c.Duration("timeout"); limit > 0 {
			var cancel context.CancelFunc
			c.Context, cancel = context.WithTimeout(c.Context, limit)
			defer cancel()
		}
		if limit := c.Int64("memory"); limit > 0 {
			// The engines count live data. This keeps garbage from doubling it.
			const runtimeAllowance = 64 << 20
			defer debug.SetMemoryLimit(debug.SetMemoryLimit(limit + runtimeAllowance))
		}
		return action(c)
	}
}

// A stickyWriter remembers its first error, so that a result lost to a full disk does not exit 0.
type stickyWriter struct {
	w   io.Writer
	err error
}

func (s *stickyWriter) Write(p []byte) (n int, err error) {
	if s.err == nil {
		n, s.err = s.w.Write(p)
	}
	return n, s.err
}
