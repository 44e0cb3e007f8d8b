//go:build unix

package main

import (
	"encoding/json"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
)

var withSlurm = flag.Bool("slurm", false, "submit jobs to the Slurm that make test-slurm starts")

// TestSlurm needs two arrays for its three shards. It has one task requeued and another killed, and then submits again.
func TestSlurm(t *testing.T) {
	if !*withSlurm || os.Getenv("SLURM_CONF") == "" {
		t.Skip("run make test-slurm")
	}
	const poll = 100 * time.Millisecond
	t.Chdir(t.TempDir())
	const dir = `it's a "$folder" 100%j`
	file := func(name string) string { return filepath.Join(dir, name) }
	study := []string{"engine", campaignQuery + " // $HOME 'quoted'", "--json", "--runs", strconv.Itoa(3 * runsLasting(t, 4*time.Second))}
	submit := func() (s submission) {
		out := outputOf(t, "pccps", slices.Concat([]string{"submit"}, study,
			[]string{"--shards=3", "--dir", dir, "--partition=main", "--account=lab", "--time=10", "--checkpoint-every=50ms", "--sbatch=--array=%2"})...)
		if err := json.Unmarshal([]byte(out), &s); err != nil {
			t.Fatal(err)
		}
		return s
	}
	state := func(job string) string {
		return strings.TrimSpace(outputOf(t, "squeue", "-ah", "-t", "all", "-o", "%T", "-j", job))
	}
	drain := func() { await(t, "an empty queue", poll, func() bool { return outputOf(t, "squeue", "-ah") == "" }) }

	first := submit()
	if got := outputOf(t, "squeue", "-ah", "-o", "%P %a %l", "-j", first.Merge); got != "main lab 10:00\n" {
		t.Errorf("partition, account and time are %q", got)
	}
	again := exec.CommandContext(t.Context(), "pccps", slices.Concat([]string{"submit", "--shards=3", "--dir", dir}, study)...)
	if out, _ := again.CombinedOutput(); len(first.Arrays) != 2 || !strings.Contains(string(out), first.Merge) || again.ProcessState.ExitCode() != 2 {
		t.Errorf("with the arrays %v queued, a second submission gives %s", first.Arrays, out)
	}
	await(t, "two tasks at work", poll, func() bool {
		return savedRuns(t, file("1.checkpoint")) > 0 && savedRuns(t, file("2.checkpoint")) > 0
	})
	outputOf(t, "scontrol", "requeue", first.Array+"_1")
	outputOf(t, "scancel", "--batch", "--signal=KILL", first.Array+"_2")
	drain()

	if log := outputOf(t, "cat", file("1.log")); !strings.Contains(log, "interrupted") || !strings.Contains(log, "resuming from") {
		t.Errorf("the requeued task did not save and resume:\n%s", log)
	}
	if log := outputOf(t, "cat", file("merge.log")); !strings.Contains(log, "missing from the 3 shards: 2\n") || state(first.Merge) != "FAILED" {
		t.Errorf("the merge job is %s:\n%s", state(first.Merge), log)
	}
	if results, _ := filepath.Glob("*/result*"); len(results) > 0 {
		t.Errorf("a failed merge left %v", results)
	}

	second := submit()
	drain()
	if log := outputOf(t, "cat", file("2.log")); !slices.Equal(second.Missing, []int{2}) || !strings.Contains(log, "resuming from") {
		t.Errorf("submitted %v again:\n%s", second.Missing, log)
	}
	if got, want := outputOf(t, "cat", file("result.json")), outputOf(t, "pccps", append([]string{"estimate"}, study...)...); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
