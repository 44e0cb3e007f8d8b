package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/pccps/pccps/cmd/pccps/internal/slurm"
	"github.com/pccps/pccps/plots/output"
	"github.com/pccps/pccps/sim"
	"github.com/pccps/pccps/stats/crosscheck"
)

func submitCommand() *command {
	const mostShards, mostCPUs = 1_000_000, 4096
	return &command{cli.Command{
		Name:      "submit",
		ArgsUsage: "MODEL QUERY",
		Usage:     "send an estimate to a Slurm cluster, in shards",
		Description: `Submits job arrays with one task for each shard, and a job that merges them into
result.txt and result.json. The folder, the model and pccps itself must be
visible from the nodes. A requeued task carries on from its checkpoint, and
submitting again runs only the shards that are missing.

Example:
  pccps submit engine 'prob(EngHat, sends(warning), ticks = 1000)' \
    --runs 1e10 --shards 100 --dir warnings --time 30`,
		Flags: slices.Concat([]cli.Flag{
			checkedFlag("shards", "", "split the runs into `N` tasks", parseWhole(1, mostShards)),
			&cli.StringFlag{Name: "dir", Usage: "keep shards, checkpoints, logs and the result in the folder `DIR`", TakesFile: true},
			&cli.StringFlag{Name: "partition", Usage: "Slurm's partition `NAME`"},
			&cli.StringFlag{Name: "account", Usage: "Slurm's account `NAME`"},
			&cli.StringFlag{Name: "time", Usage: "`LIMIT` the time for a task, as sbatch takes it: 30 or 2:00:00"},
			checkedFlag("cpus", "1", "give each task `N` cores (default 1)", parseWhole(1, mostCPUs)),
			&cli.StringSliceFlag{Name: "sbatch", Usage: "pass another `OPTION` to sbatch, as in --sbatch=--mem=2G or --sbatch=--array=%20; may be repeated"},
			&cli.StringSliceFlag{Name: "merge-sbatch", Usage: "pass an `OPTION` to sbatch for the merge job alone; may be repeated"},
			&cli.BoolFlag{Name: "print", Usage: "print a script that submits the jobs, and submit nothing"},
		}, taskFlags(), []cli.Flag{jsonFlag()}, tableFlags()),
	}, runSubmit}
}

// taskFlags are the flags of estimate that submit takes and passes on. A task
// gets its workers from Slurm.
func taskFlags() []cli.Flag {
	return append([]cli.Flag{checkpointEveryFlag(), setFlag()}, samplingFlags()...)
}

type submission struct {
	Shards  int      `json:"shards"`
	Missing []int    `json:"missing"`
	Array   string   `json:"array_job,omitempty"` // the first of Arrays
	Arrays  []string `json:"array_jobs,omitempty"`
	Merge   string   `json:"merge_job,omitempty"`
	Result  string   `json:"result"`
	Script  string   `json:"script,omitempty"`
}

func runSubmit(c *invocation) error {
	if !c.IsSet("shards") || c.String("dir") == "" {
		return badInput("submit needs --shards N and --dir DIR")
	}
	s, err := c.loadSweep()
	if err != nil {
		return err
	}
	jobs, err := c.slurmCampaign()
	if err != nil {
		return err
	}
	flags := jobs.Estimate
	if err := c.inAnyEdition(c.newCampaign(s), func(model string, campaign sim.Campaign) (refused bool, err error) {
		jobs.Estimate = slices.Concat(flags, []string{"--", model}, c.Args().Tail())
		jobs.Missing, err = c.missingShards(campaign, jobs)
		return err != nil, err
	}); err != nil {
		return err
	}
	if err := checkResults(c.String("dir"), s.text); err != nil {
		return err
	}
	c.progress.begin("waiting for Slurm")
	text, err := jobs.Script(c.ctx)
	done := submission{Shards: jobs.Shards, Missing: jobs.Missing, Result: filepath.Join(c.String("dir"), slurm.ResultText)}
	if c.Bool("print") {
		done.Script = text
	} else if err == nil {
		text, done.Arrays, err = slurm.Submit(c.ctx, text)
	}
	if err != nil {
		return err
	} else if !c.Bool("json") {
		_, err := fmt.Fprint(c.stdout, text)
		return err
	}
	if last := len(done.Arrays) - 1; last >= 0 {
		done.Arrays, done.Merge = done.Arrays[:last], done.Arrays[last]
	}
	done.Array = cmp.Or(done.Arrays...)
	return c.printJSON(done)
}

func (c *invocation) slurmCampaign() (slurm.Campaign, error) {
	program, programErr := os.Executable()
	here, hereErr := os.Getwd()
	dir, dirErr := filepath.Abs(c.String("dir"))
	var site, passed []string
	for _, name := range []string{"partition", "account", "time"} {
		if c.IsSet(name) {
			site = append(site, "--"+name+"="+c.String(name))
		}
	}
	options, warnings, err := slurm.SortOptions(append(site, c.StringSlice("sbatch")...), c.Int("shards"))
	if err := cmp.Or(programErr, hereErr, dirErr, err); err != nil {
		return slurm.Campaign{}, err
	}
	if temporary, _ := filepath.Match(filepath.Join(os.TempDir(), "go-build*", "*", "exe", "*"), program); temporary {
		return slurm.Campaign{}, badInput("go run deletes its program before the jobs start; build or install pccps first")
	}
	for _, message := range warnings {
		c.warn(crosscheck.Warning{Message: message})
	}
	options.Merge = append(options.Merge, c.StringSlice("merge-sbatch")...)
	for _, flag := range taskFlags() {
		passed = append(passed, flag.Names()[0])
	}
	return slurm.Campaign{
		Dir: dir, WorkDir: here, Shards: c.Int("shards"), CPUs: c.Int("cpus"), Options: options, Quote: commandLine, Program: program,
		Estimate: c.repeatFlags(passed...), Merge: c.repeatFlags("csv", "plot"),
	}, nil
}

// missingShards lists the shards that the folder lacks or holds damaged. It
// refuses a folder with other files under their names, which the tasks would overwrite.
func (c *invocation) missingShards(campaign sim.Campaign, jobs slurm.Campaign) ([]int, error) {
	if err := campaign.Check(sim.Shard{Index: 1, Count: jobs.Shards}); err != nil {
		return nil, err
	}
	check := func(index int, extension string) error {
		path := jobs.File(index, extension)
		data, err := readRecord(path)
		if err != nil {
			return err
		}
		if err := campaign.Check(sim.Shard{Index: index, Count: jobs.Shards}, data); err != nil {
			return fmt.Errorf("%s: %w; remove it, or use another --dir", path, err)
		}
		return nil
	}
	missing, checked := []int{}, c.progress.begin("looking for finished shards")
	for index := 1; index <= jobs.Shards && c.ctx.Err() == nil; index++ {
		err := check(index, "shard")
		if errors.Is(err, fs.ErrNotExist) || errors.Is(err, sim.ErrDamaged) {
			missing = append(missing, index)
			err = check(index, "checkpoint")
		}
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
		checked(int64(index), int64(jobs.Shards))
	}
	return missing, c.ctx.Err()
}

// checkResults refuses a folder that cannot be written, or whose result files, which a submission
// removes, are not what merge prints for this query.
func checkResults(dir, query string) error {
	query = strings.TrimSpace(query)
	for name, isOurs := range map[string]func(content []byte) bool{
		slurm.ResultText: func(content []byte) bool {
			heading, _, _ := bytes.Cut(content, []byte("\n"))
			return bytes.HasPrefix(content, []byte(query+"\n  ")) || bytes.HasSuffix(heading, []byte(",hits,deadlocks,note,query"))
		},
		slurm.ResultJSON: func(content []byte) bool {
			var result struct {
				Query, Kind string
				Points      []struct{}
			}
			return json.Unmarshal(content, &result) == nil && result.Query == query && (result.Kind != "" || result.Points != nil)
		},
	} {
		path := filepath.Join(dir, name)
		if _, err := os.Lstat(path); err != nil {
			continue
		}
		if content, _ := readRecord(path); !isOurs(content) {
			return badInput("submit would replace %s, which is not a result of this query; move it, or use another --dir", path)
		}
	}
	if _, err := os.Stat(dir); err != nil {
		return nil // The script makes it, or says why it cannot.
	}
	return output.Check(filepath.Join(dir, slurm.ResultText))
}
