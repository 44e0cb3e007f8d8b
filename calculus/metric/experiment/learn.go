package experiment

import (
	"math"
	"slices"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/exact"
)

const (
	mostConditions = 3  // more would not read as a sentence
	mostWindowEnds = 24 // the windows run between so many slots
	mostSpans      = 5
	mostClasses    = 24
	fewValues      = 6 // up to so many values of a channel are told apart one by one, and more by as many thresholds
)

// A sample is the traces of some pairs of runs.
type sample [][2]*trace

// classes lists what may be worth counting, the most general first.
func (s sample) classes() []class {
	const mostSeen = 2000
	values := map[int][]exact.Value{}
	var channels, refined []class
	for _, traces := range s {
		for _, t := range traces {
			for i, e := range t.events {
				if _, met := values[e.channel]; !met {
					channels = append(channels, class{message: message{channel: e.channel}})
				}
				if seen := values[e.channel]; len(seen) < mostSeen || i == len(t.events)-1 {
					values[e.channel] = append(seen, e.value)
				}
			}
		}
	}
	for _, c := range channels {
		refined = append(refined, splitByValue(c.channel, values[c.channel])...)
	}
	return append(channels, refined...)[:min(len(channels)+len(refined), mostClasses)]
}

func splitByValue(channel int, seen []exact.Value) (classes []class) {
	add := func(value exact.Value, values valueTest) {
		if !slices.ContainsFunc(classes, func(c class) bool { return exact.Equal(c.value, value) }) {
			classes = append(classes, class{message{channel, value}, values})
		}
	}
	for i := 0; i < len(seen) && len(classes) <= fewValues; i++ {
		add(seen[i], equalValue)
	}
	numbers := slices.DeleteFunc(seen, func(v exact.Value) bool { return v.Kind() != exact.Number })
	if len(classes) == 1 {
		return nil
	} else if len(classes) <= fewValues || len(numbers) == 0 {
		return classes
	}
	classes = nil
	slices.SortFunc(numbers, exact.Cmp)
	for i := range fewValues {
		add(numbers[(2*i+1)*len(numbers)/(2*fewValues)], atLeastValue)
	}
	return classes
}

// advantage returns the mean score of a test, less two of its standard errors.
func (s sample) advantage(t test) float64 {
	sum, squares := 0, 0
	for _, traces := range s {
		score := t.score(traces)
		sum, squares = sum+score, squares+score*score
	}
	return (float64(sum) - 2*math.Sqrt(float64(squares))) / float64(max(len(s), 1))
}

// learn grows a decision list, one condition at a time. Two thirds of the sample propose each condition, and the rest
// must confirm that it helps. It also returns the advantage that the rest shows.
func (s sample) learn(horizon int, allowance *budget.Budget) (best test, advantage float64) {
	l := learner{sample: s[:2*len(s)/3], horizon: horizon, budget: allowance}
	l.count(s.classes())
	held := s[len(l.sample):]
	chosen := slices.ContainsFunc(s, func(traces [2]*trace) bool { return min(traces[0].chose, traces[1].chose) <= horizon })
	for favoured := range 2 {
		t := test{favoured: favoured}
		for last := math.Inf(-1); len(t.conditions) < mostConditions; {
			// Without choices, a test and its negation do equally well, and the plainer is enough.
			c, gain := l.bestCondition(t, chosen || t.conditions != nil)
			t.conditions = append(slices.Clip(t.conditions), c)
			now := held.advantage(t)
			if gain <= 0 || len(t.conditions) > 1 && now <= max(last, 0)*worthWords {
				break
			}
			if last = now; best.conditions == nil || now > advantage*worthWords || advantage <= 0 && now > advantage {
				best, advantage = t, now
			}
		}
	}
	return best, advantage
}

// worthWords is the factor by which a longer test must do better.
const worthWords = 1.05

type learner struct {
	sample
	horizon int
	budget  *budget.Budget

	classes []class
	starts  []int      // of the windows; the last is past the horizon
	before  [][]uint16 // by class and start, and then by trace: the events before that slot
}

func (l *learner) count(classes []class) {
	ends := min(l.horizon+1, mostWindowEnds)
	for i := range ends + 1 { // denser at the start, where there are more slots than ends
		share := float64(i) / float64(ends)
		l.starts = append(l.starts, i+int(math.Round(float64(l.horizon+1-ends)*share*math.Sqrt(share))))
	}
	l.classes = classes
	for _, c := range classes {
		counts := make([][]uint16, len(l.starts))
		for i := range counts {
			counts[i] = make([]uint16, 2*len(l.sample))
		}
		for run, traces := range l.sample {
			for side, t := range traces {
				n, events := 0, t.events
				for i, start := range l.starts {
					for ; len(events) > 0 && events[0].slot < start; events = events[1:] {
						if c.has(events[0]) {
							n++
						}
					}
					counts[i][2*run+side] = uint16(min(n, math.MaxUint16))
				}
				l.budget.Poll(10 * (len(t.events) + len(l.starts)))
			}
		}
		l.before = append(l.before, counts...)
	}
}

// bestCondition returns the condition that adds most to the sum of a test's scores, and how much.
func (l *learner) bestCondition(t test, mayNegate bool) (best condition, gain int) {
	// A trace that fails so far can be gained by "or", and one that passes can be lost by "and".
	weights, passes := make([]int, 2*len(l.sample)), make([]uint8, 2*len(l.sample))
	for run, traces := range l.sample {
		for side, tr := range traces {
			if i := 2*run + side; side == t.favoured {
				weights[i] = 1
			} else if tr.chose > l.horizon {
				weights[i] = -1
			}
			if t.holds(tr) {
				passes[2*run+side] = 1
			}
		}
	}
	var counted histogram
	consider := func(c condition, worth int) {
		if worth > gain {
			best, gain = c, worth
		}
	}
	for k, class := range l.classes {
		before := l.before[k*len(l.starts):][:len(l.starts)]
		for end := 1; end < len(before); end++ {
			for start := range end {
				counted = counted[:0]
				for i, weight := range weights {
					counted = counted.add(int(before[end][i]-before[start][i]), passes[i], weight)
				}
				l.budget.Poll(3 * len(weights))
				consider(counted.bestThreshold(condition{class: class, window: span{l.starts[start], l.starts[end] - 1}}, mayNegate))
			}
		}
		for _, m := range []measure{firstSlot, secondSlot, firstGap} {
			c := condition{class: class, measure: m, window: span{0, l.horizon}}
			counted = counted[:0]
			for i, weight := range weights {
				counted = counted.add(c.of(l.sample[i/2][i%2])+1, passes[i], weight)
			}
			l.budget.Poll(50 * (len(weights) + len(counted)))
			consider(counted.bestSpans(c, mayNegate, 1+int(spanPenalty*math.Sqrt(float64(len(l.sample))))))
		}
	}
	return best, gain
}

// spanPenalty is what each span of a condition must gain, as a multiple of the root of the number of runs.
// It keeps chance, and words, out of the test.
const spanPenalty = 0.15

// A histogram has the weight of the traces by a measure, and by whether they pass so far.
type histogram [][2]int

func (h histogram) add(n int, passes uint8, weight int) histogram {
	for n >= len(h) {
		h = append(h, [2]int{})
	}
	h[n][passes] += weight
	return h
}

// A connective is one of the ways to add a condition to a test.
type connective struct{ negated, or bool }

func connectives(mayNegate bool) []connective {
	all := []connective{{false, true}, {false, false}, {true, true}, {true, false}}
	if !mayNegate {
		return all[:2]
	}
	return all
}

// gains returns what a condition gains if no trace is in its spans, and what each measure adds by being in them.
func (h histogram) gains(c connective) (base int, by []int) {
	for _, weights := range h {
		gain := weights[0] // or: the traces that fail so far and meet the condition now pass
		if !c.or {
			gain = weights[1] // and: those that pass so far and do not meet it now fail
		}
		if c.or && c.negated {
			base += gain
		} else if !c.or && !c.negated {
			base -= gain
		}
		if c.negated {
			gain = -gain
		}
		by = append(by, gain)
	}
	return base, by
}

// bestThreshold completes a condition on a count.
func (h histogram) bestThreshold(c condition, mayNegate bool) (best condition, gain int) {
	for _, how := range connectives(mayNegate) {
		sum, by := h.gains(how)
		for least := len(by) - 1; least >= 1; least-- {
			if sum += by[least]; sum >= gain {
				c.spans, c.negated, c.or = []span{{least, never}}, how.negated, how.or
				best, gain = c, sum
			}
		}
	}
	return best, gain
}

// bestSpans completes a condition on a time. The histogram counts from -1. The gain has the penalties of all spans but one taken off.
func (h histogram) bestSpans(c condition, mayNegate bool, penalty int) (best condition, gain int) {
	for _, how := range connectives(mayNegate) {
		base, by := h.gains(how)
		spans, sum := richestSpans(by[1:], penalty)
		for dearer := 2 * penalty; len(spans) > mostSpans; dearer += dearer / 2 {
			spans, sum = richestSpans(by[1:], dearer)
		}
		if sum += base - penalty*(len(spans)-1); spans != nil && sum > gain {
			c.spans, c.negated, c.or = spans, how.negated, how.or
			best, gain = c, sum
		}
	}
	if best.spans != nil && best.measure != firstGap {
		best.window.to = best.spans[len(best.spans)-1].to
	}
	return best, gain
}

// richestSpans returns the spans with the greatest sum of gains less a penalty for each, and their sum without it.
func richestSpans(gains []int, penalty int) (spans []span, sum int) {
	type choice struct {
		spans []span
		worth int
	}
	outside, inside := choice{}, choice{worth: math.MinInt / 2} // the best so far that leave the present number out, and in
	start := 0
	for n, gain := range gains {
		if outside.worth-penalty >= inside.worth {
			inside, start = choice{outside.spans, outside.worth - penalty}, n
		}
		if inside.worth += gain; inside.worth > outside.worth {
			outside = choice{append(slices.Clip(inside.spans), span{start, n}), inside.worth}
		}
	}
	return outside.spans, outside.worth + penalty*len(outside.spans)
}
