package sim

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/sim/internal/estimator"
	"github.com/pccps/pccps/sim/internal/spending"
)

// A job is the progress of one estimate: all that a checkpoint or shard keeps of it.
type job struct {
	Design estimator.Design `json:"design"`
	// Runs is the size of the whole estimate, or its cap under a stopping rule.
	Runs int64 `json:"runs"`
	// Tally sums an unbroken series of runs, from run Skipped+1 on.
	Skipped int64            `json:"skipped"`
	Tally   *estimator.Tally `json:"tally"`
	// Look is when the tally is read next, or was read last if the job is Done.
	Look spending.Look `json:"look"`
	Done bool          `json:"done"`
	// Earlier are the samplers, besides the design's, that have made some of the tally's runs.
	Earlier []string `json:"earlier_samplers,omitzero"`
	// Adopted counts the runs in the tally that an outdated rare-event sampler made. SetAside counts those that
	// could not be adopted, and were made again.
	Adopted  int64 `json:"adopted,omitzero"`
	SetAside int64 `json:"set_aside,omitzero"`

	interpreted string // see estimator.Plan
}

// include notes that the tally has, or will have, runs of some other samplers. Its design stays that of the newest.
func (j *job) include(other *job) {
	all := slices.Concat(j.Earlier, other.Earlier, []string{j.Design.Sampler, other.Design.Sampler})
	if other.Design.Sampler > j.Design.Sampler {
		j.Design = other.Design
	}
	slices.Sort(all)
	j.Earlier = slices.DeleteFunc(slices.Compact(all), func(sampler string) bool { return sampler == j.Design.Sampler })
}

// isOutdated reports whether a stored job was planned by an earlier version of the rare-event estimator.
func (j *job) isOutdated(fresh *job, o Options) bool {
	return o.Rare && j.Design.Sampler != fresh.Design.Sampler && j.differsFrom(fresh) != ""
}

// migrated returns an outdated job that goes on under the design of a fresh one.
func (j *job) migrated(fresh *job, o Options) *job {
	tally := fresh.Design.Adopt(j.Design, j.Tally)
	if tally == nil || tally.Runs == 0 {
		fresh.SetAside = j.Tally.Runs + j.pilotRuns(o)
		return fresh
	}
	j.Design, j.Tally, j.Adopted = fresh.Design, tally, tally.Runs
	return j
}

func newJob(plan *estimator.Plan, q *calculus.Query, horizons []int, o Options, shard Shard) *job {
	j := &job{Design: plan.Design, Tally: plan.NewTally()}
	if o.sequential() {
		j.Runs = cmp.Or(o.Runs, plan.MaxRuns, defaultCap(q, horizons))
		j.Look = spending.First(j.Runs, o.wantsPrecision())
		return j
	}
	j.Runs = cmp.Or(o.Runs, plan.Runs, defaultRuns)
	skipped, size := shard.share(j.Runs)
	j.Skipped, j.Look = skipped, spending.Only(size)
	return j
}

// defaultCap allows a stopping rule about 10^10 ticks, so that a goal which
// cannot be reached, such as a relative error of 0, ends in minutes.
func defaultCap(q *calculus.Query, horizons []int) int64 {
	const budget, startCost, fewest = 10_000_000_000, 20, 10_000
	ticks := max(q.Ticks, q.Steps)
	if len(horizons) > 0 {
		ticks = horizons[len(horizons)-1]
	} else if ticks == calculus.Unbounded {
		ticks = 10_000
	}
	return max(budget/(min(int64(ticks), budget)+startCost), fewest)
}

// finish makes the job's remaining runs. After each batch the job is fit to be
// saved, and pause is called unless it is nil.
func (j *job) finish(ctx context.Context, plan *estimator.Plan, o Options, pause func() error) error {
	runner := plan.NewRunner(o.Seed, o.Workers)
	j.interpreted = plan.Interpreted
	commit := func(batch *estimator.Tally) error {
		j.Tally.Merge(batch)
		if o.Progress != nil {
			o.Progress(j.pilotRuns(o)+j.Tally.Runs, j.pilotRuns(o)+j.Look.Runs)
		}
		if pause == nil {
			return nil
		}
		return pause()
	}
	for !j.Done {
		err := runner.Run(ctx, j.Skipped+j.Tally.Runs+1, j.Skipped+j.Look.Runs+1, commit)
		if fault, ok := errors.AsType[*estimator.RunError](err); ok {
			return &RunError{Seed: o.Seed, Run: fault.Run, Traceable: plan.IsPlain() && o.Policy == nil, Err: fault.Err}
		} else if err != nil {
			return err
		}
		j.look(o)
	}
	return nil
}

func (j *job) pilotRuns(o Options) int64 {
	if o.sequential() {
		return j.Skipped
	}
	return 0
}

// look ends the job or sets its next look.
func (j *job) look(o Options) {
	if j.Skipped+j.Look.Runs >= j.Runs || !o.sequential() || o.met(j.last(o)) {
		j.Done = true
		return
	}
	if o.wantsPrecision() && j.Skipped == 0 {
		if fresh, ok := j.Look.Confirm(j.Runs, j.forecast(o)); ok {
			j.Skipped, j.Tally, j.Look, j.Earlier = j.Look.Runs, j.Design.NewTally(), fresh, nil
			return
		}
	}
	j.Look = j.Look.Next(j.Runs-j.Skipped, o.wantsPrecision())
}

// forecast returns a guess at whether a sample of some size, read with some
// share of alpha, would be precise enough, if it looked like the runs so far.
func (j *job) forecast(o Options) func(runs int64, share float64) bool {
	readout, alpha := j.Design.Readouts[len(j.Design.Readouts)-1], 1-o.Confidence
	seen := j.Tally.Sample()
	trusted := readout.Read(seen, alpha).Unreliable == ""
	return func(runs int64, share float64) bool {
		larger := seen
		larger.Columns = slices.Clone(seen.Columns)
		scaled := func(count int64) int64 {
			return min(runs, int64(float64(count)/float64(j.Tally.Runs)*float64(runs)+0.5))
		}
		for i, s := range seen.Columns {
			larger.Columns[i].N, larger.Columns[i].NonZero = scaled(s.N), scaled(s.NonZero)
		}
		e := readout.Read(larger, share*alpha)
		return trusted && o.precise(Result{Value: e.Value, Lower: e.Lower, Upper: e.Upper, LowerBoundOnly: e.LowerBoundOnly})
	}
}

// last reads the longest horizon, which is the one that a stopping rule watches.
func (j *job) last(o Options) Result {
	list := j.read(o)
	return list[len(list)-1]
}

func (j *job) read(o Options) []Result {
	list := results(j.Design, j.Tally, j.Look.Share*(1-o.Confidence), o.Confidence, o.Seed)
	for i := range list {
		if o.sequential() {
			list[i].PilotRuns = j.Skipped
			list[i].Method += ", corrected for repeated looks"
		}
		if len(j.Earlier) > 0 {
			mixed := fmt.Sprintf("the runs are from the samplers %s and %s, which follow the same law", strings.Join(j.Earlier, ", "), j.Design.Sampler)
			list[i].Note = estimator.JoinPresent("; ", list[i].Note, mixed)
		}
		if s := &list[i].Steering; j.Adopted > 0 {
			earlier := fmt.Sprintf("%d of the runs are from an earlier sampler, which could miss a way to the event; a new checkpoint starts afresh", j.Adopted)
			s.Warning = estimator.JoinPresent("; ", s.Warning, earlier)
		}
		if j.SetAside > 0 {
			redone := fmt.Sprintf("the checkpoint's %d runs were made again, since the earlier rare-event sampler measured the event in another form", j.SetAside)
			list[i].Note = estimator.JoinPresent("; ", list[i].Note, redone)
		}
		list[i].Slow = slowness(j.Tally.Slow, j.interpreted)
	}
	return list
}

func slowness(slow estimator.Slow, interpreted string) string {
	var causes []string
	if slow.Runs > 0 {
		causes = append(causes, fmt.Sprintf("%d of the runs could not use compiled code, and took some hundred times as long: %s", slow.Runs, slow.Why))
	}
	const aSecond, often = 3_000_000, 8 // evaluations, and the most slots to each
	if slow.Evaluations > aSecond && often*slow.Evaluations > slow.Slots {
		causes = append(causes, "compiled code often had to leave a result to exact arithmetic, which made the runs several times slower: "+
			"a common cause is a fed-back quotient or function whose size is above 10, and a larger unit helps")
	}
	if interpreted != "" {
		causes = append(causes, "the compiled code is interpreted, which takes several times as long: "+interpreted)
	}
	return strings.Join(causes, "; ")
}

// results reads a job that is done or was cut short. It returns nil if there is no run to read.
func (j *job) results(o Options) []Result {
	if !j.Done && j.Tally.Runs == 0 {
		return nil
	}
	list := j.read(o)
	if !j.Done {
		for i := range list {
			list[i].Unmet = fmt.Sprintf("it was stopped after %d of %d runs", j.Tally.Runs, j.Look.Runs)
		}
		return list
	}
	if last := &list[len(list)-1]; o.sequential() && j.Skipped+j.Tally.Runs >= j.Runs && !o.met(*last) {
		last.Unmet = fmt.Sprintf("%s was not reached within the cap of %d runs", o.goal(), j.Runs)
	}
	return list
}

func (o Options) met(r Result) bool {
	return r.Unreliable == "" && (o.precise(r) || o.Until != nil && o.Until(r))
}

func (o Options) precise(r Result) bool {
	margin := r.Value - r.Lower
	if !r.LowerBoundOnly {
		margin = max(margin, r.Upper-r.Value)
	}
	size := max(r.Value, -r.Value)
	// Only an interval that is a single point knows 0 to any relative error.
	return o.AbsError > 0 && margin <= o.AbsError || o.RelError > 0 && margin <= o.RelError*size && (size > 0 || r.Lower == r.Upper)
}

func (o Options) goal() string {
	switch {
	case o.RelError > 0:
		return fmt.Sprintf("a relative error of %g", o.RelError)
	case o.AbsError > 0:
		return fmt.Sprintf("an absolute error of %g", o.AbsError)
	}
	return "a decision"
}
