package estimator

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pccps/pccps/stats"
)

// A Tally sums the outcomes of runs. Tallies merge exactly, in any order.
type Tally struct {
	Runs    int64               `json:"runs"`
	Choice  bool                `json:"choice"`
	Columns []stats.Accumulator `json:"columns"`
	// Deadlocks[i] counts the runs that deadlocked by the horizon of Readout i
	// and not by the one before.
	Deadlocks []int64        `json:"deadlocks"`
	Ranks     map[int]*Ranks `json:"ranks,omitzero"` // by column
	Slow      Slow           `json:"slow,omitzero"`
}

// NewTally returns the tally of no runs.
func (d Design) NewTally() *Tally {
	t := &Tally{Columns: make([]stats.Accumulator, d.Columns), Deadlocks: make([]int64, len(d.Readouts))}
	if d.Ranked != nil {
		t.Ranks = map[int]*Ranks{}
	}
	for _, column := range d.Ranked {
		t.Ranks[column] = &Ranks{}
	}
	return t
}

// add counts a block of runs, which it may overwrite. After an error the tally is of no use.
func (t *Tally) add(first int64, b *Block) error {
	if fault := b.notFinite(first); fault != nil {
		return fault
	}
	for column, ranks := range t.Ranks {
		for _, x := range b.Values[column] {
			ranks.add(bin{1, x, x})
		}
	}
	for i, values := range b.Values {
		if omitted := b.Omitted[i]; slices.Contains(omitted, true) {
			all := values
			values = values[:0]
			for run, x := range all {
				if !omitted[run] {
					values = append(values, x)
				}
			}
		}
		t.Columns[i].AddAll(values)
	}
	if len(t.Deadlocks) == 1 { // the usual case, without a branch that cannot be predicted
		var count int32
		for _, readout := range b.Deadlock {
			count += readout
		}
		t.Deadlocks[0] += int64(count)
	} else {
		for _, readout := range b.Deadlock {
			if readout > 0 {
				t.Deadlocks[readout-1]++
			}
		}
	}
	t.Runs, t.Choice = t.Runs+int64(len(b.Deadlock)), t.Choice || b.Choice
	t.Slow.Add(b.Slow)
	return nil
}

// notFinite returns the error of the first run with such a value, if there is one.
func (b *Block) notFinite(first int64) (fault *RunError) {
	for _, values := range b.Values {
		if !math.IsNaN(0 * floats.Sum(values)) { // which is much quicker than a search
			continue
		}
		if run := slices.IndexFunc(values, func(x float64) bool { return math.IsNaN(x - x) }); run >= 0 && (fault == nil || first+int64(run) < fault.Run) {
			fault = &RunError{first + int64(run), fmt.Errorf("the value of a run is %v, which cannot be averaged", values[run])}
		}
	}
	return fault
}

// Merge counts the runs of other, which has the same Design.
func (t *Tally) Merge(other *Tally) {
	t.Runs += other.Runs
	t.Slow.Add(other.Slow)
	t.Choice = t.Choice || other.Choice
	for i := range t.Columns {
		t.Columns[i].Merge(&other.Columns[i])
	}
	for column, ranks := range t.Ranks {
		ranks.merge(other.Ranks[column])
	}
	for i, n := range other.Deadlocks {
		t.Deadlocks[i] += n
	}
}

// Sample returns what readouts need.
func (t *Tally) Sample() Sample { return Sample{t.Summaries(), t.Ranks} }

// Summaries returns the summary of each column.
func (t *Tally) Summaries() []stats.Summary {
	summaries := make([]stats.Summary, len(t.Columns))
	for i := range t.Columns {
		summaries[i] = t.Columns[i].Summary()
	}
	return summaries
}

// Check reports whether a design and a tally that were read from a file can be
// used together.
func (d Design) Check(t *Tally) error {
	if t == nil || len(t.Columns) != d.Columns || len(t.Deadlocks) != len(d.Readouts) || len(d.Readouts) == 0 {
		return errors.New("its sums do not fit its estimator")
	}
	for _, s := range t.Summaries() {
		if s.N > t.Runs {
			return errors.New("its sums do not fit its number of runs")
		}
	}
	for _, column := range d.Ranked {
		if ranks := t.Ranks[column]; ranks == nil || ranks.count() != t.Runs || len(t.Ranks) != len(d.Ranked) || column < 0 || column >= d.Columns {
			return errors.New("its order statistics do not fit its number of runs")
		}
	}
	if !d.reads(d.Readouts) {
		return errors.New("its estimator is unknown to this version")
	}
	return nil
}

func (d Design) reads(readouts []Readout) bool {
	return !slices.ContainsFunc(readouts, func(r Readout) bool {
		if r.Steering != nil && !d.fits(Term{Law: Weighted, Column: r.Steering.Column}) {
			return true
		}
		switch r.Form {
		case Plain:
			return !d.fits(r.X)
		case Saving, Gap, Censored, Between:
			return !d.fits(r.X) || !d.fits(r.Y)
		case Until:
			return !d.fits(r.X) || r.Y.Column < 0 || r.Y.Column+1 >= d.Columns
		case Sandwich:
			return !r.Ends.fits(len(r.Parts)) || !d.reads(r.Parts)
		case Arithmetic:
			return r.Formula == nil || !d.reads(r.Parts)
		}
		return true
	})
}

func (d Design) fits(t Term) bool {
	if t.Law == Ranked {
		return slices.Contains(d.Ranked, t.Column) && 0 < t.Level && t.Level <= 1
	}
	return t.Law == Known || slices.Contains([]Law{Binomial, Reward, Mean, Weighted}, t.Law) && 0 <= t.Column && t.Column < d.Columns
}

// Adopt returns the tally of a stored design in the columns of d, or nil if the two read different things. It is for
// the runs of an earlier rare-event sampler, which have the same mean as those of d.
func (d Design) Adopt(stored Design, t *Tally) *Tally {
	if len(d.Readouts) != 1 || len(stored.Readouts) != 1 {
		return nil
	}
	now, was := d.Readouts[0], stored.Readouts[0]
	sources, checked := map[int]int{now.X.Column: was.X.Column}, was.X.Column
	if now.Form != was.Form || now.Parts != nil || now.X.Law != Weighted {
		return nil
	}
	if now.Form != Plain {
		sources[now.Y.Column] = was.Y.Column
	}
	if now.Form == Between {
		checked = was.Y.Column
	}
	if now.Steering != nil && !now.Steering.Extended {
		sources[now.Steering.Column] = checked
	}
	if len(sources) != d.Columns {
		return nil
	}
	adopted := d.NewTally()
	adopted.Runs, adopted.Choice, adopted.Deadlocks = t.Runs, t.Choice, t.Deadlocks
	for column, source := range sources {
		adopted.Columns[column].Merge(&t.Columns[source])
	}
	return adopted
}
