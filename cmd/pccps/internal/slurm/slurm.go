// Package slurm turns a campaign into one shell script, which queues job arrays for its shards
// and a job that merges them. Submitting is running that script, so a printed one does the same.
package slurm

import (
	"bytes"
	"context"
	"crypto/sha256"
	_ "embed"
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"text/template"
	"time"
)

// The files that the merge job leaves in a campaign's folder.
const (
	ResultText = "result.txt"
	ResultJSON = "result.json"
)

// A Campaign is the jobs that finish an estimate.
type Campaign struct {
	Dir     string // absolute; holds shards, checkpoints, logs and the result
	WorkDir string // absolute; the commands run here
	Shards  int
	Missing []int // rising, from 1

	Program         string   // the path of pccps
	Estimate, Merge []string // the user's words for those two commands
	// Quote quotes words for the shell.
	Quote func(words ...string) string

	CPUs    int
	Options Options
}

// File returns the path of a shard's file with the extension "shard" or "checkpoint".
func (c Campaign) File(index int, extension string) string {
	return filepath.Join(c.Dir, fmt.Sprintf("%d.%s", index, extension))
}

// Name is the same for every submission of a folder, so that squeue can find its jobs.
func (c Campaign) Name() string {
	digest := sha256.Sum256([]byte(c.Dir))
	return fmt.Sprintf("pccps-%x", digest[:5])
}

// An array is a job array whose task i does shard Offset+i.
type array struct {
	Offset        int
	Tasks, Shards string // as ranges
}

func (c Campaign) arrays(size int) (arrays []array) {
	for rest := c.Missing; len(rest) > 0; {
		offset := (rest[0] - 1) / size * size
		n, _ := slices.BinarySearch(rest, offset+size+1)
		arrays, rest = append(arrays, array{offset, ranges(rest[:n], offset), ranges(rest[:n], 0)}), rest[n:]
	}
	return arrays
}

// ranges writes rising numbers, less an offset, as Slurm does: 1,3-5.
func ranges(numbers []int, offset int) string {
	var parts []string
	for i := 0; i < len(numbers); i++ {
		first := numbers[i]
		for i+1 < len(numbers) && numbers[i+1] == numbers[i]+1 {
			i++
		}
		if first == numbers[i] {
			parts = append(parts, fmt.Sprint(first-offset))
		} else {
			parts = append(parts, fmt.Sprintf("%d-%d", first-offset, numbers[i]-offset))
		}
	}
	return strings.Join(parts, ",")
}

var arrayLimit = regexp.MustCompile(`(?m)^MaxArraySize\s*=\s*(\d+)|\bmax_array_tasks=(\d+)`)

// arraySize asks the cluster for the highest index of a task. Without an answer it is Slurm's default.
func (c Campaign) arraySize(ctx context.Context) int {
	const byDefault, patience = 1000, 10 * time.Second
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	config, _ := command(ctx, "scontrol", slices.Concat(c.Options.Clusters, []string{"show", "config"})...).Output()
	var limits []int
	for _, match := range arrayLimit.FindAllStringSubmatch(string(config), -1) {
		limit, _ := strconv.Atoi(match[1] + match[2])
		if match[1] != "" {
			limit-- // index 0 counts, and is not used
		}
		limits = append(limits, limit)
	}
	if limits == nil {
		return byDefault
	}
	return slices.Min(limits)
}

func command(ctx context.Context, name string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.WaitDelay = 500 * time.Millisecond // for a child that keeps the pipes open
	return cmd
}

//go:embed submit.sh.tmpl
var scriptTemplate string

// Script returns a shell script that submits the campaign.
func (c Campaign) Script(ctx context.Context) (string, error) {
	size := c.arraySize(ctx)
	switch {
	case strings.Contains(filepath.ToSlash(c.Dir), `\`):
		return "", fmt.Errorf("the path %s has a backslash, which Slurm cannot take in the name of a log", c.Dir)
	case size < 1:
		return "", errors.New("this cluster's MaxArraySize allows no job arrays; run estimate --shard from jobs of your own")
	}
	// The end of a here-document must not occur in it.
	end := "END"
	for strings.Contains(strings.Join(slices.Concat(c.Estimate, c.Merge, []string{c.Dir, c.WorkDir, c.Program}), " "), end) {
		end += "_OF_SCRIPT"
	}
	var script strings.Builder
	err := template.Must(template.New("").Funcs(template.FuncMap{
		"quote": c.Quote, "words": func(words []string) string { return c.Quote(words...) },
	}).Parse(scriptTemplate)).Execute(&script, struct {
		Campaign
		Arrays                 []array
		Logs, End              string
		ResultText, ResultJSON string
	}{ // Slurm reads % as a pattern anywhere in a log's path.
		Campaign: c, Arrays: c.arrays(size), Logs: strings.ReplaceAll(c.Dir, "%", "%%"), End: end, ResultText: ResultText, ResultJSON: ResultJSON,
	})
	return script.String(), errors.Join(err, ctx.Err())
}

var queued = regexp.MustCompile(`(?m)^job (\d+) `)

// Submit runs a Script. It returns what that printed, and the numbers of the jobs, the merge last.
func Submit(ctx context.Context, script string) (report string, jobs []string, err error) {
	var complaint bytes.Buffer
	shell := command(ctx, "sh")
	shell.Stdin, shell.Stderr = strings.NewReader(script), &complaint
	out, err := shell.Output()
	for _, match := range queued.FindAllSubmatch(out, -1) {
		jobs = append(jobs, string(match[1]))
	}
	if err != nil && ctx.Err() != nil {
		err = ctx.Err()
	} else if err != nil && complaint.Len() > 0 {
		err = errors.New(strings.TrimSpace(complaint.String()))
	}
	if err != nil && jobs != nil {
		err = fmt.Errorf("%w\nThe merge is not queued, but job %s is; submit again once that has ended.", err, strings.Join(jobs, ", ")) //nolint:staticcheck,revive // It is a second sentence.
	}
	return string(out), jobs, err
}
