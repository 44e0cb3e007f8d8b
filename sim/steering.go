package sim

import (
	"cmp"
	"encoding/json"

	"github.com/pccps/pccps/calculus/guide"
	"github.com/pccps/pccps/sim/internal/estimator"
)

// Steering is what a rare-event estimate rests on besides its runs. Of arithmetic or a conditional
// probability, its ways and its second figure are those of the first part that was steered.
type Steering struct {
	// Steered says that the runs were steered by this version. If not, the rest is zero, but for a Warning.
	Steered bool
	// Second is the probability by a second method: subset simulation, or if its Spread is 0 the exact chain.
	Second guide.Figure
	// Exhaustive says that every state was visited, so that no way can have been missed.
	Exhaustive bool
	// Disputed says that the two methods disagree. The result is then Unreliable, which gives both figures, and its
	// interval takes in both.
	Disputed bool
	// Warning, unless empty, says why a way to the event may have been missed.
	Warning string

	ways string // in JSON, which keeps a Result comparable
}

// Ways lists how the event comes about, the likeliest first, each with its share and a sample run.
func (s Steering) Ways() (list []guide.Way) {
	if json.Unmarshal([]byte(s.ways), &list) != nil { // the runs were not steered
		return nil
	}
	return list
}

func steeringOf(readout estimator.Readout, e estimator.Estimate) Steering {
	list := readout.Steerings()
	if list == nil && readout.X.Law == estimator.Weighted {
		return Steering{Warning: "the runs are from an earlier sampler, which could miss a way to the event; estimate it afresh"}
	}
	if list == nil {
		return Steering{}
	}
	ways, _ := json.Marshal(list[0].Ways) // they are texts and finite numbers
	s := Steering{Steered: true, ways: string(ways), Second: list[0].Whole, Exhaustive: true, Disputed: e.Disputed}
	for _, part := range list {
		s.Exhaustive, s.Warning = s.Exhaustive && part.Whole.Spread == 0 && part.Whole.Value > 0, cmp.Or(s.Warning, part.Gaps())
	}
	return s
}
