package main

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/pccps/pccps/cmd/pccps/internal/slurm"
	"github.com/pccps/pccps/sim"
)

func submitCommand() *cli.Command {
	const mostShards, mostCPUs = 1_000_000, 4096
	return &cli.Command{
		Name:      "submit",
		ArgsUsage: "MODEL QUERY",
		Usage:     "send an estimate to a Slurm cluster, in shards",
		Description: `Submits a job array with one task for each shard, and a job that merges them into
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
			&cli.StringSliceFlag{Name: "sbatch", Usage: "pass another `OPTION` to sbatch, as in --sbatch=--mem=2G; may be repeated"},
			&cli.BoolFlag{Name: "print", Usage: "print a script that submits the jobs, and submit nothing"},
		}, taskFlags(), tableFlags()),
		Action: runSubmit,
	}
}

// taskFlags are the flags of estimate that submit takes and passes on. A task
// gets its workers from Slurm.
func taskFlags() []cli.Flag {
	flags := slices.Concat([]cli.Flag{checkpointEveryFlag()}, modelFlags(), samplingFlags(), sweepFlags())
	return slices.DeleteFunc(flags, func(flag cli.Flag) bool { return flag.Names()[0] == "workers" })
}

func runSubmit(c *cli.Context) error {
	if !c.IsSet("shards") || c.String("dir") == "" {
		return badInput("submit needs --shards N and --dir DIR")
	}
	s, err := loadStudy(c)
	if err != nil {
		return err
	}
	options, err := simOptions(c)
	if err != nil {
		return err
	}
	jobs, err := slurmCampaign(c)
	if err != nil {
		return err
	}
	if jobs.Missing, err = missingShards(newCampaign(s, options), jobs); err != nil {
		return err
	}
	done := submission{Shards: jobs.Shards, Missing: jobs.Missing, Result: filepath.Join(c.String("dir"), slurm.ResultText)}
	if c.Bool("print") {
		done.Script = jobs.Script()
	} else if done.Array, done.Merge, err = jobs.Submit(c.Context); err != nil {
		return err
	}
	return done.show(c)
}

func slurmCampaign(c *cli.Context) (slurm.Campaign, error) {
	program, programErr := os.Executable()
	here, hereErr := os.Getwd()
	dir, dirErr := filepath.Abs(c.String("dir"))
	if err := cmp.Or(programErr, hereErr, dirErr); err != nil {
		return slurm.Campaign{}, err
	}
	if temporary, _ := filepath.Match(filepath.Join(os.TempDir(), "go-build*", "*", "exe", "*"), program); temporary {
		return slurm.Campaign{}, badInput("go run deletes its program before the jobs start; build or install pccps first")
	}
	jobs := slurm.Campaign{
		Dir: dir, WorkDir: here, Shards: c.Int("shards"), CPUs: c.Int("cpus"), Quote: commandLine,
		Program: program, Estimate: slices.Concat(passOn(c, taskFlags()), []string{"--"}, c.Args().Slice()), Merge: passOn(c, tableFlags()),
	}
	for _, name := range []string{"partition", "account", "time"} {
		if c.IsSet(name) {
			jobs.Options = append(jobs.Options, "--"+name+"="+c.String(name))
		}
	}
	jobs.Options = append(jobs.Options, c.StringSlice("sbatch")...)
	return jobs, jobs.Check()
}

// passOn writes out again those of the flags that were given.
func passOn(c *cli.Context, flags []cli.Flag) (words []string) {
	for _, flag := range flags {
		name := flag.Names()[0]
		if !c.IsSet(name) || name == "json" {
			continue
		}
		values := []string{c.String(name)}
		if _, repeated := flag.(*cli.StringSliceFlag); repeated {
			values = c.StringSlice(name)
		}
		for _, value := range values {
			words = append(words, "--"+name+"="+value)
		}
	}
	return words
}

// missingShards lists the shards that the folder lacks or holds damaged. It
// refuses a folder with another campaign's files, which the tasks would overwrite.
func missingShards(campaign sim.Campaign, jobs slurm.Campaign) ([]int, error) {
	if err := campaign.Check(sim.Shard{Index: 1, Count: jobs.Shards}); err != nil {
		return nil, err
	}
	check := func(index int, path string) error {
		data, err := readProgress(path)
		if err != nil {
			return err
		}
		if err := campaign.Check(sim.Shard{Index: index, Count: jobs.Shards}, data); err != nil {
			return fmt.Errorf("%s: %w; remove it, or use another --dir", path, err)
		}
		return nil
	}
	missing := []int{}
	for index := 1; index <= jobs.Shards; index++ {
		err := check(index, jobs.ShardFile(index))
		if errors.Is(err, fs.ErrNotExist) || errors.Is(err, sim.ErrDamaged) {
			missing = append(missing, index)
			err = check(index, jobs.CheckpointFile(index))
		}
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
	}
	return missing, nil
}

type submission struct {
	Shards  int    `json:"shards"`
	Missing []int  `json:"missing"`
	Array   string `json:"array_job,omitempty"`
	Merge   string `json:"merge_job,omitempty"`
	Result  string `json:"result"`
	Script  string `json:"script,omitempty"`
}

func (s submission) show(c *cli.Context) error {
	w := c.App.Writer
	switch {
	case c.Bool("json"):
		return printJSON(c, s)
	case s.Script != "":
		fmt.Fprint(w, s.Script)
		return nil
	case s.Array == "":
		fmt.Fprintf(w, "all %d shards are done\n", s.Shards)
	default:
		fmt.Fprintf(w, "job %s runs shards %s of %d\n", s.Array, slurm.Ranges(s.Missing), s.Shards)
	}
	fmt.Fprintf(w, "job %s merges them into %s\n", s.Merge, s.Result)
	return nil
}
