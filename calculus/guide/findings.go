package guide

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/pccps/pccps/calculus/guide/internal/cutset"
	"github.com/pccps/pccps/calculus/guide/internal/margin"
	"github.com/pccps/pccps/calculus/guide/internal/replay"
	"github.com/pccps/pccps/calculus/internal/rules"
)

// Findings are what is known of an event apart from the runs of its estimate.
type Findings struct {
	// Ticks is the horizon that they are for. It is shorter than the guide's if that is very long.
	Ticks int `json:"ticks"`
	// Ways lists how the event comes about, the likeliest first. If there are very many, the shares add up to less than 1.
	Ways []Way `json:"ways"`

	// Whole is the probability by a second method: the exact chain, or subset simulation.
	Whole Figure `json:"whole"`
	// Part is the probability of one way alone, by subset simulation. The event is at least as likely.
	Part Figure `json:"part,omitzero"`
	// Unseen is the probability of the runs which subset simulation finds, and the guide hardly ever makes.
	Unseen float64 `json:"unseen,omitzero"`

	// Unresolved lists the conditions that the search could neither reach nor show to be too unlikely to matter.
	Unresolved []Condition `json:"unresolved,omitzero"`
	// Unexplored counts the combinations of conditions that the search left out for lack of time.
	Unexplored int `json:"unexplored,omitzero"`

	// RunWork is about how many seconds one run of a Sampler takes. It is counted, not timed.
	RunWork float64 `json:"-"`
}

// A Figure is a probability with the standard deviation of its logarithm, which is 0 if it is exact up to rounding.
type Figure struct {
	Value  float64 `json:"value"`
	Spread float64 `json:"spread"`
}

// A Way is the runs that hit the event after the same rare conditions.
type Way struct {
	// Conditions are in the order in which they held in Run. There are none if nothing on the way is rare by itself.
	Conditions []Condition `json:"conditions"`
	// Share is the way's part of the probability, from a few hundred pilot runs.
	Share float64 `json:"share"`
	// Run is one such run: the slots that lead up to each condition, and to the event.
	Run []Moment `json:"run"`
}

// String gives the conditions in order.
func (w Way) String() string {
	var texts []string
	for _, c := range w.Conditions {
		if texts = append(texts, c.Text); c.Line > 0 {
			texts[len(texts)-1] += fmt.Sprintf(" (line %d)", c.Line)
		}
	}
	return cmp.Or(strings.Join(texts, ", then "), "steps of which none is rare by itself")
}

// A Condition is a comparison, several that hold together, or a branch of a choice.
type Condition struct {
	Text string `json:"text"`
	// Line is where it stands in the model, or 0 if it is part of the query.
	Line int `json:"line,omitzero"`
}

// A Moment is one time slot of a run.
type Moment struct {
	Slot    int      `json:"slot"`
	Actions []string `json:"actions,omitzero"` // such as "read st = 10.1"
	Values  string   `json:"values"`           // at its end, such as "temp = 10.1, cool = on"
}

func describe(c *margin.Condition) Condition { return Condition{Text: c.Text, Line: c.Line} }

// ways sorts weighted runs by the conditions that they went through.
func ways(pool *replay.Pool, census *cutset.Census, hits []replay.Weighted[*replay.Trace]) (list []Way) {
	const mostWays = 64
	var groups [][]replay.Weighted[*replay.Trace]
	places := map[string]int{}
	for _, hit := range hits {
		var conditions []int32
		for _, e := range census.Label(hit.Run, pool.Conditions) {
			conditions = append(conditions, e.Condition)
		}
		key := fmt.Sprint(slices.Sorted(slices.Values(conditions)))
		if _, known := places[key]; !known {
			places[key], groups = len(groups), append(groups, nil)
		}
		groups[places[key]] = append(groups[places[key]], hit)
	}
	weight := func(group []replay.Weighted[*replay.Trace]) float64 {
		total, _ := replay.Effective(group)
		return total
	}
	slices.SortStableFunc(groups, func(a, b []replay.Weighted[*replay.Trace]) int { return cmp.Compare(weight(b), weight(a)) })
	for _, group := range groups[:min(len(groups), mostWays)] {
		way := Way{Share: weight(group) / weight(hits)}
		for _, trace := range replay.Resample(group, 3, pool.Words()) { // floating point may have misjudged one
			label := census.Label(trace, pool.Conditions)
			way.Conditions = nil
			for _, e := range label {
				way.Conditions = append(way.Conditions, describe(&pool.Conditions[e.Condition]))
			}
			if way.Run = narrate(pool, trace, label); way.Run != nil {
				break
			}
		}
		list = append(list, way)
	}
	return list
}

// narrate makes a run again by the rules. It returns nil unless that hits.
func narrate(pool *replay.Pool, trace *replay.Trace, label []replay.Event) (run []Moment) {
	const lead = 7 // slots
	var actions []string
	r, ends := pool.NewExact(), slices.Concat(label, []replay.Event{{Slot: int32(trace.End)}})
	r.Listen(func(s *replay.State, a rules.Action) { actions = append(actions, r.Describe(s, a)) })
	end := trace.Repeat(r, pool.Words(), func(s *replay.Slot) {
		pool.Budget.Poll(exactCost * pool.SlotCost)
		if slices.ContainsFunc(ends, func(e replay.Event) bool { return s.Number <= int(e.Slot) && int(e.Slot) <= s.Number+lead }) {
			run = append(run, Moment{Slot: s.Number, Actions: actions, Values: rules.Valuation(r.System, r.State())})
		}
		actions = nil
	})
	if !end.Hit {
		return nil
	}
	return run
}
