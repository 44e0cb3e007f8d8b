package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/pccps/pccps/scenarios"
	"github.com/pccps/pccps/sim"
	"github.com/pccps/pccps/stats/crosscheck"
)

func campaignFlags() []cli.Flag {
	return []cli.Flag{
		&cli.StringFlag{Name: "shard", Usage: "`I/N` do only part I of N of the runs, for merge; I counts from 1"},
		&cli.StringFlag{Name: "out", Usage: "write the shard to `FILE`", TakesFile: true},
		&cli.StringFlag{Name: "checkpoint", Usage: "save progress to `FILE`, and carry on from it if it exists", TakesFile: true},
		checkpointEveryFlag(),
	}
}

func checkpointEveryFlag() cli.Flag {
	return checkedFlag("checkpoint-every", "", "`TIME` save the checkpoint this often (default 30s)", parseDuration)
}

func (c *invocation) newCampaign(s *sweep) sim.Campaign {
	return sim.Campaign{Model: s.model, Query: s.text, Points: s.points, Options: c.simOptions()}
}

// runCampaign is estimate with a shard or a checkpoint.
func runCampaign(c *invocation, s *sweep) error {
	if err := checkCampaignFlags(c); err != nil {
		return err
	}
	campaign := c.newCampaign(s)
	if err := useCheckpoint(c, &campaign); err != nil {
		return err
	}
	campaign.Options.Progress = c.progress.begin("simulating")
	return aboutCheckpoint(c, c.inAnyEdition(campaign, func(_ string, campaign sim.Campaign) (refused bool, err error) {
		var results []sim.Result
		if c.IsSet("shard") {
			err = runShard(c, campaign)
		} else if results, err = campaign.Run(c.ctx); err == nil || errors.Is(err, c.ctx.Err()) {
			err = c.showResults(s, results, err)
		}
		_, refused = errors.AsType[*sim.CheckpointError](err)
		return refused, err
	}))
}

// inAnyEdition does some work on a campaign. If that refuses the files that are stored for it, and its model is a
// built-in scenario, it tries the earlier texts of the scenario, since the files may be those of an earlier release.
func (c *invocation) inAnyEdition(campaign sim.Campaign, work func(model string, campaign sim.Campaign) (refused bool, err error)) error {
	name := c.Args().First()
	refused, err := work(name, campaign)
	for edition := 1; refused && isScenario(name); edition++ {
		earlier := fmt.Sprintf("%s@%d", name, edition)
		model, loadErr := scenarios.Load(earlier, campaign.Model.Settings()...)
		if loadErr != nil {
			break
		}
		campaign.Model = model
		if refused, err := work(earlier, campaign); !refused {
			return err
		}
	}
	return err
}

func checkCampaignFlags(c *invocation) error {
	switch {
	case c.IsSet("shard") && !c.IsSet("out"):
		return badInput("--shard needs --out FILE, to hold the shard for merge")
	case c.IsSet("out") && !c.IsSet("shard"):
		return badInput("--out is for a shard: add --shard I/N, or use --csv or --json to keep a result")
	case c.IsSet("checkpoint-every") && !c.IsSet("checkpoint"):
		return badInput("a checkpoint needs a file: add --checkpoint FILE")
	case c.IsSet("shard") && (c.IsSet("csv") || c.IsSet("plot")):
		return badInput("a shard has no result of its own: give --csv and --plot to merge")
	}
	return nil
}

func useCheckpoint(c *invocation, campaign *sim.Campaign) error {
	path := c.String("checkpoint")
	if path == "" {
		return nil
	}
	saved, err := readRecord(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	// An empty file, as mktemp leaves it, is a place for a checkpoint rather than a damaged one.
	if len(saved) > 0 {
		campaign.Resume = saved
		fmt.Fprintf(c.stderr, "resuming from %s\n", path)
	}
	campaign.SaveEvery = c.Duration("checkpoint-every")
	campaign.Save = func(checkpoint []byte) error { return writeFile(path, checkpoint) }
	return nil
}

// aboutCheckpoint adds to an error what the user should know of the checkpoint.
func aboutCheckpoint(c *invocation, err error) error {
	path := c.String("checkpoint")
	if _, refused := errors.AsType[*sim.CheckpointError](err); refused {
		return fmt.Errorf("%s: %w; remove it to start afresh", path, err)
	}
	if path != "" && c.ctx.Err() != nil && errors.Is(err, c.ctx.Err()) {
		return fmt.Errorf("%w; the same command carries on from %s", err, path)
	}
	return err
}

func runShard(c *invocation, campaign sim.Campaign) error {
	index, count, _ := strings.Cut(c.String("shard"), "/")
	i, indexErr := strconv.Atoi(index)
	n, countErr := strconv.Atoi(count)
	if indexErr != nil || countErr != nil {
		return badInput("--shard %s: write I/N, as in --shard 3/10", c.String("shard"))
	}
	shard, path := sim.Shard{Index: i, Count: n}, c.String("out")
	data, err := campaign.RunShard(c.ctx, shard)
	if err != nil {
		return err
	}
	if err := writeFile(path, data); err != nil {
		return err
	}
	if c.Bool("json") {
		return c.printJSON(struct {
			sim.Shard
			File string `json:"file"`
		}{shard, path})
	}
	fmt.Fprintf(c.stdout, "wrote shard %v to %s\n", shard, path)
	return nil
}

// largestRecord is far above a shard of the largest sweep. It keeps a wrong file out of memory.
const largestRecord = 256 << 20

// readRecord reads a shard or checkpoint.
func readRecord(path string) ([]byte, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, fmt.Errorf("%s: %w", path, errors.Unwrap(err))
	case !info.Mode().IsRegular() || info.Size() > largestRecord:
		return nil, fmt.Errorf("%s: it is not a pccps shard or checkpoint", path)
	}
	return os.ReadFile(path)
}

func mergeCommand() *command {
	return &command{cli.Command{
		Name:      "merge",
		ArgsUsage: "FILE...",
		Usage:     "put the shards of an estimate together",
		Description: `Prints the result of the shards that estimate --shard wrote, given in any order.
It is the result of the same estimate on one machine, bit for bit. A shard that
is missing, doubled, damaged or of another campaign is named and refused.

Example:
  pccps merge 1.shard 2.shard 3.shard`,
		Flags: append(tableFlags(), jsonFlag()),
	}, runMerge}
}

func runMerge(c *invocation) error {
	if err := c.checkOutputs(nil); err != nil {
		return err
	}
	c.progress.begin("merging")
	merged, err := unlessStopped(c.ctx, func() (*sim.Merged, error) { return sim.Merge(c.Args().Slice(), readRecord) })
	if err != nil {
		return err
	}
	if c.IsSet("plot") && len(merged.Points[0]) == 0 {
		return badInput("there is nothing to --plot in one number: these shards are not of a sweep")
	}
	return c.showResults(&sweep{text: merged.Query, points: merged.Points}, merged.Results, nil)
}

// showResults shows those of a campaign, which has none for the points that it was stopped before.
func (c *invocation) showResults(s *sweep, results []sim.Result, stopped error) error {
	answers := make([]crosscheck.Answer, len(s.points))
	for i := range answers {
		if i < len(results) && (stopped == nil || results[i].Runs > 0) {
			answers[i].Estimate = &results[i]
		} else {
			answers[i].NoEstimate = explain(stopped)
		}
	}
	return c.showAnswers(s, answers, simulatorView, stopped)
}
