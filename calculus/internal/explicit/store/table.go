package store

import (
	"bytes"
	"hash/maphash"

	"github.com/pccps/pccps/calculus/internal/budget"
)

// A Table numbers byte strings from 0, in the order of their first appearance.
type Table struct {
	slots []slot // open addressing; at most three quarters full
	spans Vector[Span]
	keys  Arena[byte]
}

type slot struct {
	hash  uint32
	entry int32 // the key's number plus one; 0 in a free slot
}

var seed = maphash.MakeSeed()

func (t *Table) Len() int { return t.spans.Len() }

// Key returns the string with a given number. The caller must not change it.
func (t *Table) Key(id int32) []byte { return t.keys.Get(*t.spans.At(int(id))) }

// Find returns the number of key, if it has one.
func (t *Table) Find(key []byte) (id int32, ok bool) {
	if len(t.slots) == 0 {
		return 0, false
	}
	s := t.probe(key, uint32(maphash.Bytes(seed, key)))
	return s.entry - 1, s.entry != 0
}

// Intern returns the number of key, and whether key is new.
func (t *Table) Intern(b *budget.Budget, key []byte) (id int32, added bool) {
	if t.Len() >= len(t.slots)/4*3 {
		t.grow(b)
	}
	hash := uint32(maphash.Bytes(seed, key))
	s := t.probe(key, hash)
	if s.entry != 0 {
		return s.entry - 1, false
	}
	t.spans.Append(b, t.keys.Add(b, key))
	*s = slot{hash, int32(t.Len())}
	return s.entry - 1, true
}

func (t *Table) probe(key []byte, hash uint32) *slot {
	mask := uint32(len(t.slots) - 1)
	for i := hash & mask; ; i = (i + 1) & mask {
		if s := &t.slots[i]; s.entry == 0 || s.hash == hash && bytes.Equal(t.Key(s.entry-1), key) {
			return s
		}
	}
}

// grow leaves the old slots charged, since the collector may not free them soon.
func (t *Table) grow(b *budget.Budget) {
	slots := budget.Make[slot](b, max(2*len(t.slots), 16))
	mask := uint32(len(slots) - 1)
	for _, s := range t.slots {
		if s.entry == 0 {
			continue
		}
		i := s.hash & mask
		for slots[i].entry != 0 {
			i = (i + 1) & mask
		}
		slots[i] = s
	}
	t.slots = slots
}
