package sim

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/sim/internal/estimator"
)

const defaultSaveEvery = 30 * time.Second

// A Campaign is a long estimate, or a sweep of them, that can be resumed and
// shared among machines. Its results are those of [Estimate], bit for bit.
type Campaign struct {
	Model *calculus.Model
	Query string
	// Points has the settings of each estimate of a sweep, as for
	// [calculus.Model.Query]. Nil means one estimate with none.
	Points  [][]calculus.Setting
	Options Options

	// Resume, unless nil, is a checkpoint to carry on from.
	Resume []byte
	// Save, unless nil, is given a checkpoint at the start, every SaveEvery (30 s
	// by default), on cancellation and at the end. Its error ends the campaign.
	Save      func(checkpoint []byte) error
	SaveEvery time.Duration
}

// A Shard is one of Count equal parts of a campaign's runs. Index counts from 1.
type Shard struct {
	Index int `json:"index"`
	Count int `json:"count"`
}

const mostShards = 1_000_000

func (s Shard) String() string { return fmt.Sprintf("%d/%d", s.Index, s.Count) }

func (s Shard) check() error {
	if s.Index < 1 || s.Index > s.Count || s.Count > mostShards {
		return fmt.Errorf("there is no shard %v: in I/N, I runs from 1 to N, and N is at most %d", s, mostShards)
	}
	return nil
}

// share returns how many of the runs come before the shard's, and how many are its own.
func (s Shard) share(runs int64) (skipped, size int64) {
	before, each, extra := int64(s.Index-1), runs/int64(s.Count), runs%int64(s.Count)
	if before < extra {
		return before * (each + 1), each + 1
	}
	return before*each + extra, each
}

// Run does the whole campaign and returns a result for each point. If ctx ends first, it
// returns the results so far with the error of ctx, as [Estimate] does.
func (c Campaign) Run(ctx context.Context) ([]Result, error) {
	r, err := c.run(ctx, Shard{1, 1})
	if r == nil || err != nil && !errors.Is(err, ctx.Err()) {
		return nil, err
	}
	o, _ := c.Options.settled() // run has checked them
	return r.results(o), err
}

// RunShard does one shard of the campaign, and returns the file that [Merge] takes.
func (c Campaign) RunShard(ctx context.Context, shard Shard) ([]byte, error) {
	if err := c.checkShardable(); err != nil {
		return nil, err
	}
	r, err := c.run(ctx, shard)
	if err != nil {
		return nil, err
	}
	return r.encode(shardFile)
}

func (c Campaign) checkShardable() error {
	if c.Options.sequential() {
		return errors.New("a stopping rule cannot be sharded: when to stop depends on all the runs so far, " +
			"and a shard sees only its own; give a fixed number of runs")
	}
	return nil
}

// Check reports, without making a run, why the campaign cannot be done in shards.
// Given files, it reports instead the first that is not a checkpoint or result of
// that shard. The error for one that is not whole matches [ErrDamaged].
func (c Campaign) Check(shard Shard, files ...[]byte) error {
	if err := c.checkShardable(); err != nil {
		return err
	}
	fresh, _, err := c.begin(shard)
	for _, data := range files {
		if err == nil {
			_, err = fresh.reopen(data)
		}
	}
	if err != nil || len(files) > 0 {
		return err
	}
	_, err = c.queries()
	return err
}

func (c Campaign) points() [][]calculus.Setting {
	if len(c.Points) == 0 {
		return [][]calculus.Setting{nil}
	}
	return c.Points
}

// queries compiles every point first, so that a bad one is not found after hours.
func (c Campaign) queries() ([]*calculus.Query, error) {
	var queries []*calculus.Query
	for _, point := range c.points() {
		q, err := c.Model.Query(c.Query, point...)
		if err == nil {
			err = check(q, c.Options)
		}
		if err != nil {
			return nil, err
		}
		queries = append(queries, q)
	}
	return queries, nil
}

func (c Campaign) begin(shard Shard) (*record, Options, error) {
	o, err := c.Options.settled()
	return &record{Campaign: c.identity(o), Shard: shard}, o, cmp.Or(err, shard.check())
}

func (c Campaign) run(ctx context.Context, shard Shard) (*record, error) {
	r, o, err := c.begin(shard)
	if err != nil {
		return nil, err
	}
	queries, err := c.queries()
	if err != nil {
		return nil, err
	}
	if c.Resume != nil {
		if r, err = r.reopen(c.Resume); err != nil {
			return nil, &CheckpointError{err}
		}
	}
	if r.complete() {
		return r, nil
	}
	s := &saver{campaign: c, record: r}
	if err := s.save(); err != nil {
		return nil, err
	}
	// The last saved point is prepared again even if it is done, to make sure that
	// the estimator is still the same.
	for i := max(len(r.Jobs)-1, 0); i < len(queries) && err == nil; i++ {
		err = r.advance(ctx, i, queries[i], o, s.saveIfDue)
		if _, inRun := errors.AsType[*RunError](err); inRun && len(queries) > 1 {
			err = fmt.Errorf("%w\nin the sweep at %s", err, strings.Trim(fmt.Sprint(r.Campaign.Points[i]), "[]"))
		}
	}
	if err == nil || ctx.Err() != nil {
		err = cmp.Or(s.save(), err)
	}
	return r, err
}

// advance does what is left of one point.
func (r *record) advance(ctx context.Context, point int, q *calculus.Query, o Options, pause func() error) error {
	var stored *estimator.Design
	if point < len(r.Jobs) {
		stored = &r.Jobs[point].Design
	}
	plan, err := prepare(ctx, q, nil, o, stored)
	if err != nil {
		return err
	}
	fresh := newJob(plan, q, nil, o, r.Shard)
	if point == len(r.Jobs) {
		r.Jobs = append(r.Jobs, fresh)
	} else if j := r.Jobs[point]; j.isOutdated(fresh, o) && !j.Done {
		r.Jobs[point] = j.migrated(fresh, o)
	} else if j.isOutdated(fresh, o) {
		return nil
	} else if why := j.differsFrom(fresh); why != "" {
		return &CheckpointError{errors.New("it was made by another version: " + why)}
	} else if j.Tally.Runs == 0 {
		j.Design = fresh.Design
	} else if !j.Done { // its runs keep their numbers, so none is lost or made twice
		fresh.include(j)
		j.Design, j.Earlier = fresh.Design, fresh.Earlier
	}
	if report := o.Progress; report != nil {
		points := int64(len(r.Campaign.Points))
		o.Progress = func(done, total int64) { report(int64(point)*total+done, points*total) }
	}
	return r.Jobs[point].finish(ctx, plan, o, pause)
}

// A CheckpointError says why a campaign cannot carry on from its Resume.
type CheckpointError struct{ Err error }

func (e *CheckpointError) Error() string {
	return "cannot resume from the checkpoint: " + e.Err.Error()
}
func (e *CheckpointError) Unwrap() error { return e.Err }

type saver struct {
	campaign Campaign
	record   *record
	last     time.Time
}

func (s *saver) save() error {
	if s.campaign.Save == nil {
		return nil
	}
	data, err := s.record.encode(checkpointFile)
	if err == nil {
		err = s.campaign.Save(data)
	}
	s.last = time.Now()
	return err
}

func (s *saver) saveIfDue() error {
	if time.Since(s.last) < cmp.Or(s.campaign.SaveEvery, defaultSaveEvery) {
		return nil
	}
	return s.save()
}
