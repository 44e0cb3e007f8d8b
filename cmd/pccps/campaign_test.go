//go:build unix

package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

const campaignQuery = "mean(EngHat, temp / 3, ticks = 200)"

// outputOf runs a command that must succeed. TestMain puts pccps on the PATH.
func outputOf(t *testing.T, name string, args ...string) string {
	t.Helper()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(t.Context(), name, args...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s %v: %v\n%s", name, args, err, &stderr)
	}
	return string(out)
}

// runsLasting returns a number of runs that keeps one worker busy for at least
// the given time, however fast the machine.
func runsLasting(t *testing.T, d time.Duration) int {
	t.Helper()
	for runs := 256; ; runs *= 4 {
		cmd := exec.CommandContext(t.Context(), "pccps", "estimate", "engine", campaignQuery, "--workers=1", "--runs", strconv.Itoa(runs))
		if err := cmd.Run(); err != nil {
			t.Fatal(err)
		}
		if took := cmd.ProcessState.UserTime(); took > 200*time.Millisecond {
			return int(float64(runs)*float64(d)/float64(took)) + 1
		}
	}
}

// savedRuns returns how many runs a checkpoint holds, which is 0 if there is none.
func savedRuns(t *testing.T, path string) int {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		return 0
	}
	var saved struct {
		Estimates []struct{ Tally struct{ Runs int } }
	}
	_, body, _ := bytes.Cut(data, []byte("\n"))
	if err := json.Unmarshal(body, &saved); err != nil {
		t.Fatalf("%s is not whole: %v", path, err)
	}
	if len(saved.Estimates) == 0 {
		return 0
	}
	return saved.Estimates[0].Tally.Runs
}

func await(t *testing.T, what string, pause time.Duration, happened func() bool) {
	t.Helper()
	for start := time.Now(); !happened(); time.Sleep(pause) {
		if time.Since(start) > 3*time.Minute {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

func TestKilledAtRandomMomentsEndsWithTheSameResult(t *testing.T) {
	if testing.Short() {
		t.Skip("starts many processes")
	}
	runs, path := runsLasting(t, time.Second/2), filepath.Join(t.TempDir(), "saved")
	whole := []string{"estimate", "engine", campaignQuery, "--json", "--runs", strconv.Itoa(runs)}
	resumable := slices.Concat(whole, []string{"--checkpoint", path, "--checkpoint-every=1ms"})
	random, kills := rand.New(rand.NewPCG(1, 1)), 0
	for saved := 0; saved < runs && kills < 16; kills++ {
		cmd := exec.CommandContext(t.Context(), "pccps", resumable...)
		if err := cmd.Start(); err != nil {
			t.Fatal(err)
		}
		// Every other kill waits for progress, and the rest may strike during start-up.
		if kills%2 == 1 {
			await(t, "a checkpoint", time.Millisecond, func() bool { return savedRuns(t, path) > saved })
		}
		time.Sleep(time.Duration(random.Int64N(int64(40 * time.Millisecond))))
		_ = cmd.Process.Kill() // it may have finished
		_ = cmd.Wait()
		before := saved
		if saved = savedRuns(t, path); saved < before {
			t.Fatalf("the checkpoint went back from %d runs to %d", before, saved)
		}
	}
	if got, want := outputOf(t, "pccps", resumable...), outputOf(t, "pccps", whole...); got != want || kills < 2 {
		t.Errorf("after %d kills got\n%s\nwant\n%s", kills, got, want)
	}
}

func TestSignalsSaveTheCheckpoint(t *testing.T) {
	for signal, status := range map[syscall.Signal]int{syscall.SIGINT: 3, syscall.SIGTERM: 143} {
		path := filepath.Join(t.TempDir(), "saved")
		var stderr bytes.Buffer
		cmd := exec.CommandContext(t.Context(), "pccps", "estimate", "engine", campaignQuery, "--runs=1e14", "--checkpoint", path, "--checkpoint-every=1h")
		cmd.Stderr = &stderr
		if err := cmd.Start(); err != nil {
			t.Fatal(err)
		}
		// Take the first checkpoint away: only the signal can then make another.
		await(t, "the first checkpoint", time.Millisecond, func() bool { return os.Remove(path) == nil })
		_ = cmd.Process.Signal(signal)
		_ = cmd.Wait()
		if _, err := os.Stat(path); err != nil || cmd.ProcessState.ExitCode() != status || !strings.Contains(stderr.String(), "carries on from") {
			t.Errorf("%v: %v, %v\n%s", signal, cmd.ProcessState, err, &stderr)
		}
	}
}

// Each script lets the first checkpoint through and then refuses to grow a file.
// The campaign must stop, keep that checkpoint, and finish once there is room.
func TestFullDisk(t *testing.T) {
	const estimate = `pccps estimate coin "$1" --runs 2000 --json --checkpoint disk/saved --checkpoint-every 1ns`
	const model, query = "channel a system C = tick. {0.5: send a. nil, 0.5: nil}", "prob(C, sends(a), ticks = 1)"
	const afterwards = ` 2>error; echo $? >status; ls -A disk >left; cp disk/saved .`
	for name, c := range map[string]struct {
		shell         []string
		script, cause string
	}{
		"quota": {[]string{"sh"}, `(ulimit -f 1; exec ` + estimate + `)` + afterwards, "file too large"},
		// A private file system with room for one small file.
		"tmpfs": {[]string{"unshare", "-rm", "sh"}, `mount -t tmpfs -o size=1 none disk || exit; ` + estimate + afterwards, "no space left"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Chdir(t.TempDir())
			if err := errors.Join(os.Mkdir("disk", 0o777), os.WriteFile("coin", []byte(model), 0o666)); err != nil {
				t.Fatal(err)
			}
			out, err := exec.CommandContext(t.Context(), c.shell[0], append(c.shell[1:], "-c", c.script, "sh", query)...).CombinedOutput()
			if _, ran := os.Stat("status"); ran != nil && name == "tmpfs" {
				t.Skipf("cannot mount a file system here: %v: %s", err, out)
			}
			got := outputOf(t, "cat", "status", "left", "error")
			if !strings.HasPrefix(got, "2\nsaved\npccps: cannot write disk/saved") || !strings.Contains(got, c.cause) || len(out) > 0 {
				t.Fatalf("got %s%s", got, out)
			}
			whole := []string{"estimate", "coin", query, "--runs=2000", "--json"}
			if got, want := outputOf(t, "pccps", append(whole, "--checkpoint=saved")...), outputOf(t, "pccps", whole...); got != want {
				t.Errorf("got %s, want %s", got, want)
			}
		})
	}
}

// The limit on a file's size lets the small files of a report through, and stops its page.
func TestFullDiskLeavesTheOldReportWhole(t *testing.T) {
	t.Chdir(t.TempDir())
	save(t, "m.pccps", `param n = 1 claim "It is small": n < 3`)
	outputOf(t, "pccps", "verify", "m.pccps", "--out", "report")
	const digests = "cd report; ls -A; cksum *"
	before := outputOf(t, "sh", "-c", digests)
	out := outputOf(t, "sh", "-c", "ulimit -f 4; pccps verify m.pccps --set n=5 --out report 2>&1; echo status $?")
	if after := outputOf(t, "sh", "-c", digests); after != before || !strings.Contains(out, "file too large\nstatus 2") {
		t.Errorf("got %s and the files\n%s, which were\n%s", out, after, before)
	}
}
