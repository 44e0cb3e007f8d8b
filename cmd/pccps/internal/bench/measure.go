//go:build unix

package main

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// A bench runs commands until one fails. After that it runs and prints nothing.
type bench struct {
	scratch string
	python  string
	repeats int
	finest  bool
	err     error
}

type command []string

// A cost is that of a whole process, from its start.
type cost struct {
	cpu, wall float64 // seconds
	megabytes float64 // the most that was resident
	output    string
}

func (b *bench) path(name string) string { return filepath.Join(b.scratch, name) }

func (b *bench) fail(err error) { b.err = cmp.Or(b.err, err) }

func (b *bench) run(c command) cost {
	if b.err != nil {
		return cost{}
	}
	var output, complaints bytes.Buffer
	process, began := exec.Command(c[0], c[1:]...), time.Now()
	process.Stdout, process.Stderr = &output, &complaints
	if err := process.Run(); err != nil {
		b.err = fmt.Errorf("%s: %w\n%s", strings.Join(c, " "), err, &complaints)
		return cost{}
	}
	state := process.ProcessState
	resident := float64(state.SysUsage().(*syscall.Rusage).Maxrss)
	if runtime.GOOS != "darwin" { // which counts bytes
		resident *= 1024
	}
	return cost{(state.UserTime() + state.SystemTime()).Seconds(), time.Since(began).Seconds(), resident / 1e6, output.String()}
}

// longEnough, in seconds, is how long a comparison is repeated at most.
const longEnough = 15

// compare runs two commands in turns, so that both meet the same noise, and keeps the best times.
func (b *bench) compare(first, second command) (cost, cost) {
	best, began := [2]cost{b.run(first), b.run(second)}, time.Now()
	for round := 1; round < b.repeats && time.Since(began).Seconds()+best[0].wall+best[1].wall < longEnough; round++ {
		for i, c := range []command{first, second} {
			next := b.run(c)
			best[i].cpu, best[i].wall = min(best[i].cpu, next.cpu), min(best[i].wall, next.wall)
		}
	}
	return best[0], best[1]
}

// number returns the number in a command's output that follows a pattern.
func (b *bench) number(c cost, after string) float64 {
	match := regexp.MustCompile(after + `(-?[0-9][0-9.eE+-]*)`).FindStringSubmatch(c.output)
	if match != nil {
		if value, err := strconv.ParseFloat(match[1], 64); err == nil {
			return value
		}
	}
	b.fail(fmt.Errorf("no number after %q in %q", after, c.output))
	return math.NaN()
}

// agree fails unless our value is another's to within a share: a time for a wrong answer is no result.
func (b *bench) agree(ours cost, theirs, share float64) {
	if value := b.number(ours, `"value": `); math.Abs(value-theirs) > share*math.Abs(theirs) {
		b.fail(fmt.Errorf("the answers differ: %v against %v", value, theirs))
	}
}

func (b *bench) row(work, ours, theirs string, ratio float64) {
	if b.err == nil {
		fmt.Printf("| %s | %s | %s | %.3g |\n", work, ours, theirs, ratio)
	}
}

// plainRow has nothing to compare.
func (b *bench) plainRow(work, ours, remark string) {
	if b.err == nil {
		fmt.Printf("| %s | %s | %s | |\n", work, ours, remark)
	}
}

// installed reports whether a peer is on the PATH, and prints its row if it is not.
func (b *bench) installed(program, work string) bool {
	_, err := exec.LookPath(program)
	if err != nil {
		b.plainRow(work, "", "`"+program+"` is not installed")
	}
	return err == nil
}
