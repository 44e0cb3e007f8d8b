package rules

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/ir"
)

// A State is the paper's S ⋈ P, or Dead. P is kept flat, as the threads of a parallel composition.
type State[V any] struct {
	Vars      []V
	Threads   []Thread[V]
	Unstarted bool // the initial values are still to be drawn; this state is before slot 0, and no event holds in it
	Broken    bool // the invariant does not hold; then there are no threads
	Dead      bool // the state after Broken

	lastScope int
}

// A Thread is a sequential process resting at a prefix. Only the locals in At.Live mean anything.
type Thread[V any] struct {
	At     *ir.Proc
	Locals []V

	// Scopes tells, by channel, which copy of it the thread uses. Each restriction that a run
	// enters makes a fresh copy. Copy 0 is the unrestricted one.
	Scopes []int
}

// CopyFrom makes s an independent copy of other, reusing s's memory.
func (s *State[V]) CopyFrom(other *State[V]) {
	s.Vars = append(s.Vars[:0], other.Vars...)
	s.Unstarted, s.Broken, s.Dead, s.lastScope = other.Unstarted, other.Broken, other.Dead, other.lastScope
	s.Threads = s.Threads[:0]
	for i := range other.Threads {
		s.grow().copyFrom(&other.Threads[i])
	}
}

func (t *Thread[V]) copyFrom(other *Thread[V]) {
	t.At = other.At
	t.Locals = append(t.Locals[:0], other.Locals...)
	t.Scopes = append(t.Scopes[:0], other.Scopes...)
}

// grow adds a thread, taking over the memory of one that has ended if there is any.
func (s *State[V]) grow() *Thread[V] {
	s.Threads = slices.Grow(s.Threads, 1)[:len(s.Threads)+1]
	return &s.Threads[len(s.Threads)-1]
}

// AddThread adds a thread at a prefix of sys. It uses the given copies of the channels, or the
// unrestricted ones if scopes is nil. The caller sets its live locals.
func (s *State[V]) AddThread(sys *ir.System, at *ir.Proc, scopes []int) *Thread[V] {
	t := s.grow()
	t.At = at
	t.Locals = slices.Grow(t.Locals[:0], sys.Frame)[:sys.Frame]
	t.Scopes = slices.Grow(t.Scopes[:0], len(sys.Channels))[:len(sys.Channels)]
	clear(t.Scopes)
	for channel, scope := range scopes {
		t.Scopes[channel], s.lastScope = scope, max(s.lastScope, scope)
	}
	return t
}

// dropEnded is P || nil ≡ P. Swapping keeps the memory of ended threads for grow.
func (s *State[V]) dropEnded() {
	kept := 0
	for i := range s.Threads {
		if s.Threads[i].At != nil {
			if kept != i {
				s.Threads[kept], s.Threads[i] = s.Threads[i], s.Threads[kept]
			}
			kept++
		}
	}
	s.Threads = s.Threads[:kept]
}

// Public reports whether a thread at a Send or Recv uses the unrestricted copy of its channel.
func (t *Thread[V]) Public() bool { return t.Scopes[t.At.Index] == 0 }

// Uses reports whether the thread may yet communicate on its present copy of a channel.
func (t *Thread[V]) Uses(channel int) bool {
	return slices.Contains(t.At.Sends, channel) || slices.Contains(t.At.Recvs, channel)
}
