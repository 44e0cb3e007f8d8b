package estimator

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pccps/pccps/stats"
)

// A Tally sums the outcomes of runs. Tallies merge exactly, in any order.
type Tally struct {
	Runs    int64               `json:"runs"`
	Choice  bool                `json:"choice"`
	Columns []stats.Accumulator `json:"columns"`
	// Deadlocks[i] counts the runs that deadlocked by the horizon of Readout i
	// and not by the one before.
	Deadlocks []int64 `json:"deadlocks"`
}

// NewTally returns the tally of no runs.
func (d Design) NewTally() *Tally {
	return &Tally{Columns: make([]stats.Accumulator, d.Columns), Deadlocks: make([]int64, len(d.Readouts))}
}

// Add counts one run. After an error the tally is of no use.
func (t *Tally) Add(out *Outcome) error {
	for i, x := range out.Values {
		if math.IsNaN(x - x) {
			return fmt.Errorf("the value of a run is %v, which cannot be averaged", x)
		}
		t.Columns[i].Add(x)
	}
	t.Runs++
	t.Choice = t.Choice || out.Choice
	if out.Deadlock > 0 {
		t.Deadlocks[out.Deadlock-1]++
	}
	return nil
}

// Merge counts the runs of other, which has the same Design.
func (t *Tally) Merge(other *Tally) {
	t.Runs += other.Runs
	t.Choice = t.Choice || other.Choice
	for i := range t.Columns {
		t.Columns[i].Merge(&other.Columns[i])
	}
	for i, n := range other.Deadlocks {
		t.Deadlocks[i] += n
	}
}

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
		if s.N != t.Runs {
			return errors.New("its sums do not fit its number of runs")
		}
	}
	for _, r := range d.Readouts {
		paired := d.fits(r.Y) && slices.Contains([]Form{Saving, Gap, Censored, Between}, r.Form)
		if !d.fits(r.X) || r.Form != Plain && !paired {
			return errors.New("its estimator is unknown to this version")
		}
	}
	return nil
}

func (d Design) fits(t Term) bool {
	return t.Law == Known || slices.Contains([]Law{Binomial, Reward, Mean, Weighted}, t.Law) && 0 <= t.Column && t.Column < d.Columns
}
