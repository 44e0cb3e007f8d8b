package game

import "github.com/pccps/pccps/calculus/internal/budget"

// A table gives positions a number, by open addressing. It is read once for every cell of every
// coupling, where a map would take most of the time. The zero table is empty.
type table struct {
	slots []slot
	used  int
}

type slot struct {
	a, b   int32
	rest   int32 // the action and the form, plus one; 0 in an empty slot
	number int32
}

func slotOf(p position) slot {
	return slot{a: p.a, b: p.b, rest: int32(p.action)<<3 + int32(p.form) + 1}
}

// find returns where a key is, or would go. Keys that differ only in the last two bits of b share a cache line.
func (t *table) find(key slot) *slot {
	hash := (uint64(key.a)<<32 | uint64(key.b>>2)) + uint64(key.rest)<<50
	hash = (hash * 0x9e3779b97f4a7c15) >> 32 << 2
	for at := int(hash) + int(key.b&3); ; at++ {
		if s := &t.slots[at&(len(t.slots)-1)]; s.rest == 0 || s.a == key.a && s.b == key.b && s.rest == key.rest {
			return s
		}
	}
}

func (t *table) get(p position) (number int32, known bool) {
	if t.used == 0 {
		return 0, false
	}
	s := t.find(slotOf(p))
	return s.number, s.rest != 0
}

// add enters a position that is not in the table yet.
func (t *table) add(p position, number int32, allowance *budget.Budget) {
	if t.used++; 2*t.used > len(t.slots) {
		old := t.slots
		if t.used > 1<<28 {
			allowance.Overflow()
		}
		t.slots = budget.Make[slot](allowance, max(2*len(old), 8))
		for _, s := range old {
			if s.rest != 0 {
				*t.find(s) = s
			}
		}
		allowance.Refund(16 * int64(len(old)))
	}
	key := slotOf(p)
	key.number = number
	*t.find(key) = key
}
