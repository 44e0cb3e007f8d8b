package main

import (
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"time"
)

// Every example in the help must be a command line that its command takes, and every flag must be in the manual.
func TestEveryCommandIsDocumented(t *testing.T) {
	manual := contents(t, "../../docs/commands.md") + contents(t, "../../docs/campaigns.md") + contents(t, "../../docs/export.md")
	for _, command := range commands() {
		_, examples, _ := strings.Cut(strings.ReplaceAll(command.Description, "\\\n", ""), "Example:\n")
		if !strings.Contains(examples, "pccps "+command.Name) {
			t.Errorf("%s has no example", command.Name)
		}
		for line := range strings.Lines(examples) {
			if words := shellWords(line); len(words) > 0 && words[0] == "pccps" && !strings.Contains(line, " | ") {
				if _, err := parseCall(commands(), words[1:]); err != nil {
					t.Errorf("%s: %v", line, err)
				}
			}
		}
		for _, word := range append(flagWords(command), command.Name) {
			if !strings.Contains(manual, word) {
				t.Errorf("the manual lacks %s of %s", word, command.Name)
			}
		}
	}
}

// interrupter stands for a Ctrl-C at the moment of the first output.
type interrupter struct{ cancel context.CancelCauseFunc }

func (i interrupter) Write(p []byte) (int, error) {
	i.cancel(&interruptError{os.Interrupt})
	return len(p), nil
}

func TestInterruptStopsEndlessWork(t *testing.T) {
	ctx, cancel := context.WithCancelCause(t.Context())
	var stderr bytes.Buffer
	status := run(ctx, strings.Fields("simulate engine Eng --runs 1e15"), nil, interrupter{cancel}, &stderr)
	if status != 130 || stderr.String() != "pccps: interrupted\n" {
		t.Errorf("got status %d and %q", status, &stderr)
	}
}

func TestTimeoutLeavesNoFile(t *testing.T) {
	folder := t.TempDir()
	args := append(strings.Fields("simulate engine Eng --runs 1e15 --timeout 50ms --csv"), filepath.Join(folder, "runs.csv"))
	var out bytes.Buffer
	status := run(t.Context(), args, nil, &out, &out)
	if left, _ := os.ReadDir(folder); status != 3 || len(left) > 0 || !strings.Contains(out.String(), "--timeout") {
		t.Errorf("got status %d, %q and the files %v", status, &out, left)
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, errors.New("no space left") }

func TestLostOutputIsAnError(t *testing.T) {
	var stderr bytes.Buffer
	if status := run(t.Context(), []string{"check", "engine"}, nil, fullDisk{}, &stderr); status != 2 || !strings.Contains(stderr.String(), "no space left") {
		t.Errorf("got status %d and %q", status, &stderr)
	}
}

// blocked stands for a pipe that nobody serves, with a SIGTERM while the command waits on it.
type blocked struct {
	cancel context.CancelCauseFunc
	until  <-chan struct{}
}

func (b blocked) Read(p []byte) (int, error) { return b.Write(p) }

func (b blocked) Write([]byte) (int, error) {
	b.cancel(&interruptError{syscall.SIGTERM})
	<-b.until
	return 0, io.EOF
}

func TestSignalStopsAWaitOnAPipe(t *testing.T) {
	for _, line := range []string{"fmt -", "simulate engine Eng --runs 1e15"} {
		ctx, cancel := context.WithCancelCause(t.Context())
		pipe := blocked{cancel, t.Context().Done()}
		if status := run(ctx, strings.Fields(line), pipe, pipe, io.Discard); status != 143 {
			t.Errorf("%s: got status %d", line, status)
		}
	}
}

func TestLogShowsProgress(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var log bytes.Buffer
		p := &progress{w: &log}
		p.begin("quick")
		time.Sleep(time.Second)
		p.clear()
		update := p.begin("analysing")
		time.Sleep(5 * time.Second)
		update(3, 4)
		time.Sleep(8 * time.Second)
		if p.clear(); log.String() != "pccps: analysing\npccps: analysing, 75% done\n" {
			t.Errorf("got %q", &log)
		}
	})
}
