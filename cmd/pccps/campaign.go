package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/pccps/pccps/plots/output"
	"github.com/pccps/pccps/sim"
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

func isCampaign(c *cli.Context) bool {
	return c.IsSet("shard") || c.IsSet("out") || c.IsSet("checkpoint") || c.IsSet("checkpoint-every")
}

func newCampaign(s *study, options sim.Options) sim.Campaign {
	campaign := sim.Campaign{Model: s.model, Query: s.text, Options: options}
	for _, p := range s.points {
		campaign.Points = append(campaign.Points, p.bind)
	}
	return campaign
}

// runCampaign is estimate with a shard or a checkpoint.
func runCampaign(c *cli.Context, s *study, options sim.Options) error {
	if err := checkCampaignFlags(c); err != nil {
		return err
	}
	campaign := newCampaign(s, options)
	if err := useCheckpoint(c, &campaign); err != nil {
		return err
	}
	bar := newProgress(c, "simulating")
	defer bar.finish()
	campaign.Options.Progress = bar.update
	if c.IsSet("shard") {
		return aboutCheckpoint(c, runShard(c, campaign, bar))
	}
	results, err := campaign.Run(c.Context)
	if bar.finish(); err != nil {
		return aboutCheckpoint(c, err)
	}
	return showMerged(c, &sim.Merged{Query: s.text, Points: campaign.Points, Results: results})
}

func checkCampaignFlags(c *cli.Context) error {
	out, checkpoint := c.String("out"), c.String("checkpoint")
	switch {
	case c.IsSet("shard") && out == "":
		return badInput("--shard needs --out FILE, to hold the shard for merge")
	case c.IsSet("out") && !c.IsSet("shard"):
		return badInput("--out is for a shard: add --shard I/N, or use --csv or --json to keep a result")
	case (c.IsSet("checkpoint") || c.IsSet("checkpoint-every")) && checkpoint == "":
		return badInput("a checkpoint needs a file: add --checkpoint FILE")
	case c.IsSet("shard") && (c.IsSet("csv") || c.IsSet("plot")):
		return badInput("a shard has no result of its own: give --csv and --plot to merge")
	case out != "" && filepath.Clean(out) == filepath.Clean(checkpoint):
		return badInput("--out and --checkpoint need different files")
	case out != "":
		return checkDestination(c, "out")
	}
	return nil
}

func useCheckpoint(c *cli.Context, campaign *sim.Campaign) error {
	path := c.String("checkpoint")
	if path == "" {
		return nil
	}
	saved, err := readProgress(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	// An empty file, as mktemp leaves it, is a place for a checkpoint rather than a damaged one.
	if len(saved) > 0 {
		campaign.Resume = saved
		fmt.Fprintf(c.App.ErrWriter, "resuming from %s\n", path)
	}
	campaign.SaveEvery = c.Duration("checkpoint-every")
	campaign.Save = func(checkpoint []byte) error { return saveProgress(path, checkpoint) }
	return nil
}

// aboutCheckpoint adds to an error what the user should know of the checkpoint.
func aboutCheckpoint(c *cli.Context, err error) error {
	path := c.String("checkpoint")
	if _, refused := errors.AsType[*sim.CheckpointError](err); refused {
		return fmt.Errorf("%s: %w; remove it to start afresh", path, err)
	}
	if path != "" && c.Err() != nil && errors.Is(err, c.Err()) {
		return fmt.Errorf("%w; the same command carries on from %s", err, path)
	}
	return err
}

func runShard(c *cli.Context, campaign sim.Campaign, bar *progress) error {
	index, count, _ := strings.Cut(c.String("shard"), "/")
	i, indexErr := strconv.Atoi(index)
	n, countErr := strconv.Atoi(count)
	if indexErr != nil || countErr != nil {
		return badInput("--shard %s: write I/N, as in --shard 3/10", c.String("shard"))
	}
	shard, path := sim.Shard{Index: i, Count: n}, c.String("out")
	// Find out that the file cannot be written before the work, not after it.
	dryRun := errors.New("dry run")
	if err := output.Write(path, func(io.Writer) error { return dryRun }); !errors.Is(err, dryRun) {
		return err
	}
	data, err := campaign.RunShard(c.Context, shard)
	if bar.finish(); err != nil {
		return err
	}
	if err := saveProgress(path, data); err != nil {
		return err
	}
	if c.Bool("json") {
		return printJSON(c, struct {
			sim.Shard
			File string `json:"file"`
		}{shard, path})
	}
	fmt.Fprintf(c.App.Writer, "wrote shard %v to %s\n", shard, path)
	return nil
}

// largestRecord is far above a shard of the largest sweep. It keeps a wrong file out of memory.
const largestRecord = 256 << 20

// readProgress reads a shard or checkpoint.
func readProgress(path string) ([]byte, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, fmt.Errorf("%s: %w", path, errors.Unwrap(err))
	case !info.Mode().IsRegular() || info.Size() > largestRecord:
		return nil, fmt.Errorf("%s: it is not a pccps shard or checkpoint", path)
	}
	return os.ReadFile(path)
}

func saveProgress(path string, data []byte) error {
	return output.Write(path, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

func mergeCommand() *cli.Command {
	return &cli.Command{
		Name:      "merge",
		ArgsUsage: "FILE...",
		Usage:     "put the shards of an estimate together",
		Description: `Prints the result of the shards that estimate --shard wrote, given in any order.
It is the result of the same estimate on one machine, bit for bit. A shard that
is missing, doubled, damaged or of another campaign is named and refused.

Example:
  pccps merge 1.shard 2.shard 3.shard`,
		Flags:  append(tableFlags(), jsonFlag()),
		Action: runMerge,
	}
}

func runMerge(c *cli.Context) error {
	if err := checkOutputs(c); err != nil {
		return err
	}
	merged, err := sim.Merge(c.Args().Slice(), readProgress)
	if err != nil {
		return err
	}
	if c.IsSet("plot") && len(merged.Points[0]) == 0 {
		return badInput("there is nothing to --plot in one number: these shards are not of a sweep")
	}
	return showMerged(c, merged)
}

func showMerged(c *cli.Context, merged *sim.Merged) error {
	rows := make([]estimateRow, len(merged.Results))
	for i, result := range merged.Results {
		rows[i] = estimateRow{merged.Points[i], result}
	}
	return showEstimates(c, merged.Query, rows)
}
