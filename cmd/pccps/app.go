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

func commands() []*command {
	return []*command{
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
	shown := &progress{w: stderr}
	defer shown.clear()
	c := &invocation{
		ctx: ctx, words: append([]string{"pccps"}, args...), progress: shown,
		stdout: &stream{w: stdout, signal: ctx, progress: shown}, stderr: &stream{w: stderr, signal: ctx, progress: shown},
	}
	err := c.dispatch(args, stdin)
	if c.stdout.err != nil {
		err = fmt.Errorf("cannot write the output: %w", c.stdout.err)
	}
	return conclude(ctx, err, c.stderr)
}

func (c *invocation) dispatch(args []string, stdin io.Reader) error {
	if len(args) > 0 && args[0] == completeWord {
		complete(c.stdout, commands(), args[1:])
		return nil
	}
	call, err := parseCall(commands(), args)
	switch {
	case err != nil:
		return err
	case call.version:
		fmt.Fprintf(c.stdout, "pccps %s (%s, %s/%s)\n", buildVersion(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
		return nil
	case call.command == nil:
		writeOverview(c.stdout, commands())
		return nil
	case call.help:
		writeHelp(c.stdout, call.command)
		return nil
	}
	call.command.HideHelp = true
	call.command.OnUsageError = func(_ *cli.Context, err error, _ bool) error {
		return badInput("%s", strings.Replace(err.Error(), " for flag -", " for --", 1))
	}
	call.command.Action = func(parsed *cli.Context) error {
		c.Context = parsed
		return c.carryOut(call.command.run)
	}
	app := &cli.App{
		Name: "pccps", Commands: []*cli.Command{&call.command.Command}, Reader: stdin, HideHelp: true, HideVersion: true,
		DisableSliceFlagSeparator: true, // --set 'k=min(1, 2)' is one setting
		ExitErrHandler:            func(*cli.Context, error) {},
	}
	return app.Run(call.ordered())
}
