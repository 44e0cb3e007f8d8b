package sample

import (
	"strconv"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/sample/internal/partial"
)

// A Slot is one time slot of several runs, each in a lane. It is valid only during a call.
type Slot struct {
	Tick int
	// Runs has the run of each lane, or a negative number for an idle one. Runs change lanes from slot to slot.
	Runs []int32
	// Inputs are by [Program.Inputs] and then by lane. They come filled with independent standard normal numbers.
	Inputs [][]float64
	// Probes are by probe and then by lane. Before a slot they are those of the one before.
	Probes [][]float64

	block   *block
	reports []report
	parts   []float64
}

// A report is what a lane has told the host in this slot.
type report struct {
	outputs   []byte
	sightings []float64
}

func (r *report) clear() { r.outputs, r.sightings = r.outputs[:0], r.sightings[:0] }

// note takes the output of a prefix, or with none a sighting.
func (s *Slot) note(lane int, sender *ir.Proc, values []exact.Value) {
	r := &s.reports[lane]
	if sender == nil {
		r.sightings = append(r.sightings, values[0].Float())
		return
	}
	if len(r.outputs) > 0 {
		r.outputs = append(r.outputs, ' ')
	}
	r.outputs = append(r.outputs, s.block.question.System.Channels[sender.Index].Name...)
	if message := exact.Pack(sender.Sizes, values); message.Kind() != exact.None {
		r.outputs = append(appendText(append(r.outputs, '('), message), ')')
	}
}

// Sightings returns the value of the probe in each state of the slot in which [Question.When] held.
func (s *Slot) Sightings(lane int) []float64 { return s.reports[lane].sightings }

// AppendRow appends a line for each variable, with its exact value as a model would write it, and a line with what was
// sent to the environment in the slot, as in "warning(L) alarm". It needs [Question.Rows].
func (s *Slot) AppendRow(text []byte, lane int) (longer []byte, deadlocked bool) {
	k := s.block
	if k.follower != nil {
		for _, v := range k.follower.State.Vars[:len(k.question.System.Declared())] {
			text = append(appendText(text, v), '\n')
		}
	}
	for _, v := range k.code.Variables {
		s.parts = s.parts[:0]
		for _, cell := range v.Cells {
			switch {
			case !cell.Mask:
				s.parts = append(s.parts, k.Numbers(cell)[lane])
			case k.Holds(cell, lane):
				s.parts = append(s.parts, 1)
			default:
				s.parts = append(s.parts, 0)
			}
		}
		text = append(appendText(text, v.Home.Decode(s.parts, k.question.System.Names)), '\n')
	}
	deadlocked = !k.Holds(partial.Alive, lane) && (k.Holds(partial.Broken, lane) || !k.Holds(partial.Hit, lane) && !k.Holds(partial.Halted, lane))
	return append(append(text, s.reports[lane].outputs...), '\n'), deadlocked
}

func texts(values []exact.Value) []string {
	cells := make([]string, len(values))
	for i, v := range values {
		cells[i] = v.String()
	}
	return cells
}

// appendText appends v.String(), which is slow for the decimals that make up most rows.
func appendText(text []byte, v exact.Value) []byte {
	n, d, small := v.Small()
	if !small || finestGrid%d != 0 {
		return append(text, v.String()...)
	}
	if n < 0 {
		text, n = append(text, '-'), -n
	}
	text = strconv.AppendInt(text, n/d, 10)
	if n %= d; n != 0 {
		text = append(text, '.')
	}
	for ; n != 0; n = 10 * n % d {
		text = append(text, byte('0'+10*n/d))
	}
	return text
}

// finestGrid is 10 to the power ir.FinestGranularity.
const finestGrid = 1_000_000_000_000_000
