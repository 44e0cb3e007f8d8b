package rules

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// A Codec turns the threads of a concrete state into a key and back. Equal keys mean structurally
// congruent processes: the key forgets the order of threads, dead locals, unused restrictions
// and the numbers of private channels. It is not safe for concurrent use.
type Codec struct {
	System *ir.System

	entries []entry
	locals  []byte
	copies  []channelCopy
	scopes  []int
}

type entry struct {
	thread     *Thread[exact.Value]
	start, end int // of its live locals in Codec.locals
}

type channelCopy struct{ channel, scope int }

// AppendThreads adds the key of the threads of s to key.
func (c *Codec) AppendThreads(key []byte, s *Concrete) []byte {
	c.entries, c.locals, c.copies = c.entries[:0], c.locals[:0], c.copies[:0]
	for i := range s.Threads {
		t, start := &s.Threads[i], len(c.locals)
		for _, slot := range t.At.Live {
			c.locals = exact.Append(c.locals, t.Locals[slot])
		}
		c.entries = append(c.entries, entry{t, start, len(c.locals)})
	}
	slices.SortStableFunc(c.entries, func(a, b entry) int {
		return cmp.Or(a.thread.At.ID-b.thread.At.ID, bytes.Compare(c.locals[a.start:a.end], c.locals[b.start:b.end]))
	})
	key = binary.AppendUvarint(key, uint64(len(c.entries)))
	for _, e := range c.entries {
		key = binary.AppendUvarint(key, uint64(e.thread.At.ID))
		for _, channels := range [][]int{e.thread.At.Sends, e.thread.At.Recvs} {
			for _, channel := range channels {
				key = binary.AppendUvarint(key, c.number(channelCopy{channel, e.thread.Scopes[channel]}))
			}
		}
		key = append(key, c.locals[e.start:e.end]...)
	}
	return key
}

// number counts private copies of channels from 1, in the order met.
func (c *Codec) number(private channelCopy) uint64 {
	if private.scope == 0 {
		return 0
	}
	i := slices.Index(c.copies, private)
	if i < 0 {
		i, c.copies = len(c.copies), append(c.copies, private)
	}
	return uint64(i + 1)
}

// ReadThreads sets the threads of s from the start of key, and returns the rest of key.
func (c *Codec) ReadThreads(key []byte, s *Concrete) []byte {
	next := func() int {
		n, used := binary.Uvarint(key)
		key = key[used:]
		return int(n)
	}
	s.Threads, s.lastScope = s.Threads[:0], 0
	c.scopes = slices.Grow(c.scopes[:0], len(c.System.Channels))[:len(c.System.Channels)]
	for range next() {
		at := c.System.Procs[next()]
		clear(c.scopes)
		for _, channels := range [][]int{at.Sends, at.Recvs} {
			for _, channel := range channels {
				c.scopes[channel] = next()
			}
		}
		t := s.AddThread(c.System, at, c.scopes)
		for _, slot := range at.Live {
			t.Locals[slot], key = exact.Read(key, c.System.Names)
		}
	}
	return key
}
