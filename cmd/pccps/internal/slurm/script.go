// Package slurm writes a campaign's batch scripts and hands them to sbatch.
package slurm

import (
	"crypto/sha256"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
)

// The files that the merge job leaves in a campaign's folder.
const (
	ResultText = "result.txt"
	ResultJSON = "result.json"
	MergeLog   = "merge.log"
)

// A Campaign is an array job with a task for each missing shard, and a job that
// merges the shards once the array has ended.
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
	Options []string // for sbatch, for both jobs
}

// ShardFile returns the path of a shard's result.
func (c Campaign) ShardFile(index int) string {
	return filepath.Join(c.Dir, fmt.Sprintf("%d.shard", index))
}

// CheckpointFile returns the path of a shard's checkpoint.
func (c Campaign) CheckpointFile(index int) string {
	return filepath.Join(c.Dir, fmt.Sprintf("%d.checkpoint", index))
}

// Check reports a folder that Slurm could not write its logs to.
func (c Campaign) Check() error {
	if strings.Contains(filepath.ToSlash(c.Dir), `\`) {
		return fmt.Errorf("Slurm cannot write logs under %s, since the path has a backslash", c.Dir) //nolint:staticcheck // Slurm is a name.
	}
	return nil
}

// name is the same for every submission of a folder, so that squeue can find its jobs.
func (c Campaign) name() string {
	digest := sha256.Sum256([]byte(c.Dir))
	return fmt.Sprintf("pccps-%x", digest[:5])
}

// A job is one call of sbatch. Options go on its command line, since #SBATCH
// lines have quoting rules of their own.
type job struct {
	options []string
	script  string
}

func (c Campaign) job(name, log string, cpus int, body string, more ...string) job {
	// Slurm reads % as a pattern anywhere in the log's path. Without append, a
	// requeued task would overwrite the log of its first attempt.
	log = filepath.Join(strings.ReplaceAll(c.Dir, "%", "%%"), log)
	options := []string{
		"--parsable", "--job-name=" + name, "--output=" + log, "--open-mode=append",
		"--requeue", "--ntasks=1", fmt.Sprintf("--cpus-per-task=%d", cpus),
	}
	head := fmt.Sprintf("#!/bin/sh\nset -eu\ndir=%s\ncd %s\n", c.Quote(c.Dir), c.Quote(c.WorkDir))
	return job{slices.Concat(options, more, c.Options), head + body}
}

func (c Campaign) array() job {
	// exec lets Slurm's SIGTERM reach pccps, which then saves its checkpoint.
	body := fmt.Sprintf(`task=$SLURM_ARRAY_TASK_ID
exec %s estimate --shard="$task/%d" --out="$dir/$task.shard" --checkpoint="$dir/$task.checkpoint" \
  %s
`, c.Quote(c.Program), c.Shards, c.Quote(c.Estimate...))
	return c.job(c.name(), "%a.log", c.CPUs, body, "--array="+Ranges(c.Missing))
}

func (c Campaign) merge() job {
	// An estimate that is flagged as unreliable exits with 3, and is still a result.
	body := fmt.Sprintf(`merge() {
  result=$dir/$1
  shift
  status=0
  %s merge "$@" "$dir"/*.shard >"$result.part" || status=$?
  case $status in
    0 | 3) mv "$result.part" "$result" ;;
    *) rm -f "$result.part"; exit "$status" ;;
  esac
}
merge %s --json
merge %s
`, c.Quote(c.Program), ResultJSON, c.Quote(append([]string{ResultText}, c.Merge...)...))
	return c.job(c.name()+"-merge", MergeLog, 1, body)
}

// afterArray lets the merge job start however the array ends. Waiting for success
// would leave it queued for ever after a failure; this way it names what is missing.
const afterArray = "--dependency=afterany:"

// Script returns a shell script that submits the campaign.
func (c Campaign) Script() string {
	var b strings.Builder
	fmt.Fprintf(&b, "#!/bin/sh\nset -eu\n%s\n", c.Quote("mkdir", "-p", c.Dir))
	function := func(name string, j job) {
		end := "END"
		for strings.Contains(j.script, end) {
			end += "_OF_SCRIPT"
		}
		fmt.Fprintf(&b, "\n%s() {\n  sbatch %s \"$@\" <<'%s'\n%s%s\n}\n", name, c.Quote(j.options...), end, j.script, end)
	}
	function("submit_merge", c.merge())
	if len(c.Missing) == 0 {
		return b.String() + "\nsubmit_merge\n"
	}
	function("submit_shards", c.array())
	return b.String() + "\narray=$(submit_shards)\nsubmit_merge \"" + afterArray + "${array%%;*}\"\n"
}

// Ranges writes rising numbers as Slurm does: 1,3-5.
func Ranges(numbers []int) string {
	var parts []string
	for i := 0; i < len(numbers); i++ {
		first := numbers[i]
		for i+1 < len(numbers) && numbers[i+1] == numbers[i]+1 {
			i++
		}
		if first == numbers[i] {
			parts = append(parts, fmt.Sprint(first))
		} else {
			parts = append(parts, fmt.Sprintf("%d-%d", first, numbers[i]))
		}
	}
	return strings.Join(parts, ",")
}
