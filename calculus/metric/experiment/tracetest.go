package experiment

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// A class is a set of events: deadlock, or the outputs on a channel with any value, one value, or a value from one on.
type class struct {
	message
	values valueTest
}

type valueTest uint8

const (
	anyValue valueTest = iota
	equalValue
	atLeastValue
)

func (c class) has(e event) bool {
	if e.channel != c.channel {
		return false
	}
	switch c.values {
	case equalValue:
		return exact.Equal(e.value, c.value)
	case atLeastValue:
		return e.value.Kind() == exact.Number && exact.Cmp(e.value, c.value) >= 0
	case anyValue:
	}
	return true
}

// A measure is a number that the events of a class give a trace.
type measure uint8

const (
	howMany    measure = iota // in a window of slots
	firstSlot                 // of the first event
	secondSlot                // of the second
	firstGap                  // from the first to the second
)

// A span is the whole numbers from one to another, both included.
type span struct{ from, to int }

func (s span) has(n int) bool { return s.from <= n && n <= s.to }

// A condition asks whether a measure of the events in a window lies in one of some spans, or else whether it does not.
type condition struct {
	class
	measure measure
	window  span
	spans   []span // of howMany there is one, which never ends
	negated bool
	or      bool // how it is joined to the conditions before it
}

// of returns the measure of a trace, or -1 if it has too few events.
func (c *condition) of(t *trace) int {
	n, first := 0, 0
	for _, e := range t.events {
		if !c.window.has(e.slot) || !c.has(e) {
			continue
		}
		switch n++; {
		case n == 1 && c.measure == firstSlot, n == 2 && c.measure == secondSlot:
			return e.slot
		case n == 2 && c.measure == firstGap:
			return e.slot - first
		}
		first = e.slot
	}
	if c.measure != howMany {
		return -1
	}
	return n
}

func (c *condition) holds(t *trace) bool {
	n := c.of(t)
	return slices.ContainsFunc(c.spans, func(s span) bool { return s.has(n) }) != c.negated
}

// A test is a property of visible traces that one system, the favoured, passes more often. It has no conditions if none was found.
type test struct {
	conditions []condition // joined from left to right
	favoured   int
}

func (t test) holds(tr *trace) (holds bool) {
	for i := range t.conditions {
		if c := &t.conditions[i]; i == 0 || holds != c.or {
			holds = c.holds(tr)
		}
	}
	return holds
}

// end returns the last slot that the test looks at.
func (t test) end() (slot int) {
	for _, c := range t.conditions {
		slot = max(slot, c.window.to)
	}
	return slot
}

// score is 1 if the favoured system alone passes, and -1 if the other alone does. Its mean is at most the distance:
// the challenger follows the favoured run, and a run of the other in which a scheduler could have done better counts as passing.
func (t test) score(traces [2]*trace) (score int) {
	if t.conditions == nil {
		return 0
	}
	if t.holds(traces[t.favoured]) {
		score++
	}
	if other := traces[1-t.favoured]; other.chose <= t.end() || t.holds(other) {
		score--
	}
	return score
}

// describe gives the test in words, such as "cold is sent by tick 14".
func (t test) describe(channels []*ir.Channel) string {
	text := ""
	for i, c := range t.conditions {
		if i > 1 && c.or != t.conditions[i-1].or {
			text = "(" + text + ")"
		}
		if i > 0 && c.or {
			text += "; or "
		} else if i > 0 {
			text += "; and "
		}
		text += c.describe(channels)
	}
	return text
}

func (c condition) describe(channels []*ir.Channel) string {
	not, window := "", "in ticks "+c.window.String()
	if c.negated {
		not = "not "
	}
	switch c.window.from {
	case c.window.to:
		window = "at tick " + c.window.String()
	case 0:
		window = fmt.Sprint("by tick ", c.window.to)
	}
	if c.channel == deadlock && c.measure == howMany {
		return fmt.Sprintf("there is %sa deadlock %s", not, window)
	} else if c.channel == deadlock {
		return fmt.Sprintf("there is %sa deadlock at tick %s", not, listOf(c.spans))
	}
	name := c.name(channels)
	switch c.measure {
	case firstSlot:
		return fmt.Sprintf("%s is %sfirst sent at tick %s", name, not, listOf(c.spans))
	case secondSlot:
		return fmt.Sprintf("%s is %ssent for the second time at tick %s", name, not, listOf(c.spans))
	case firstGap:
		return fmt.Sprintf("%s is %ssent again %s ticks after the first time and %s", name, not, listOf(c.spans), window)
	case howMany:
	}
	switch least := c.spans[0].from; {
	case least == 1:
		return fmt.Sprintf("%s is %ssent %s", name, not, window)
	case c.negated:
		return fmt.Sprintf("%s is sent fewer than %d times %s", name, least, window)
	default:
		return fmt.Sprintf("%s is sent at least %d times %s", name, least, window)
	}
}

func (c class) name(channels []*ir.Channel) string {
	name := channels[c.channel].Name
	switch c.values {
	case equalValue:
		return fmt.Sprintf("%s(%s)", name, c.value)
	case atLeastValue:
		return fmt.Sprintf("%s with a value of %s or more", name, c.value)
	case anyValue:
	}
	return name
}

func (s span) String() string {
	if s.from == s.to {
		return fmt.Sprint(s.from)
	}
	return fmt.Sprint(s.from, " to ", s.to)
}

// listOf gives spans such as "4, 8 or 12 to 15".
func listOf(spans []span) string {
	var texts []string
	for _, s := range spans[:len(spans)-1] {
		texts = append(texts, s.String())
	}
	if texts == nil {
		return spans[0].String()
	}
	return strings.Join(texts, ", ") + " or " + spans[len(spans)-1].String()
}
