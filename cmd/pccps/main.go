// Pccps simulates and analyses models written in pCCPS, the probabilistic calculus of
// cyber-physical systems, and holds the two kinds of answer against each other.
//
// Run "pccps help" for the commands.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"
)

func main() {
	ctx, cancel := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	go func() {
		received := <-signals
		signal.Reset(os.Interrupt) // A second Ctrl-C ends the process at once. Slurm may well repeat a SIGTERM.
		cancel(&interruptError{received})
	}()
	os.Exit(run(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}
