package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"syscall"

	"github.com/pccps/pccps/calculus"
)

// A status is an exit status. As an error it ends a command that has printed all it has to say.
type status int

//nolint:errname // They are exit statuses first, and errors only to travel up to run.
const (
	statusDone      status = 0
	statusFails     status = 1 // a claim fails or the engines disagree
	statusBadInput  status = 2
	statusUndecided status = 3 // or a limit was reached
	signalBase             = 128
)

func (s status) Error() string { return fmt.Sprintf("exit status %d", int(s)) }

// An interruptError is why the context of a command ends on a signal.
type interruptError struct{ signal os.Signal }

func (*interruptError) Error() string { return "interrupted" }

// badInput makes an error about the command line. Like any error that is not a limit, it exits with 2.
func badInput(format string, args ...any) error { return fmt.Errorf(format, args...) }

func isLimit(err error) bool {
	_, limit := errors.AsType[*calculus.LimitError](err)
	return limit || errors.Is(err, context.DeadlineExceeded) || errors.Is(err, context.Canceled)
}

// A partialError is the end of the context of a command that has shown what it had found by then.
type partialError struct{ error }

func (e partialError) Unwrap() error { return e.error }

func partly(stopped error) error {
	if stopped == nil {
		return nil
	}
	return partialError{stopped}
}

// conclude prints the error of a command, if it has one to print, and gives the exit status.
func conclude(ctx context.Context, err error, stderr io.Writer) int {
	if err == nil {
		return int(statusDone)
	}
	code, silent := errors.AsType[status](err)
	if !silent {
		if code = statusBadInput; isLimit(err) {
			code = statusUndecided
		}
		if _, positioned := errors.AsType[*calculus.Error](err); !positioned {
			fmt.Fprint(stderr, "pccps: ")
		}
		fmt.Fprintln(stderr, explain(err))
	}
	// Ctrl-C is a limit like --timeout, where there is a result to show for the work.
	_, partial := errors.AsType[partialError](err)
	if stop, ok := errors.AsType[*interruptError](context.Cause(ctx)); ok && (!partial || stop.signal != os.Interrupt) {
		if number, ok := stop.signal.(syscall.Signal); ok {
			return signalBase + int(number)
		}
	}
	return int(code)
}

var contextWords = strings.NewReplacer(
	context.DeadlineExceeded.Error(), "the time allowed by --timeout ran out",
	context.Canceled.Error(), "interrupted")

// explain words an error for someone who does not know Go's contexts.
func explain(err error) string {
	if errors.Is(err, context.DeadlineExceeded) || errors.Is(err, context.Canceled) {
		return contextWords.Replace(err.Error())
	}
	return err.Error()
}
