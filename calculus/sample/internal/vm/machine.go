package vm

import (
	"encoding/binary"
	"math/bits"
	"unsafe"

	"golang.org/x/sys/cpu"
)

const (
	// MaxReserve bounds Program.Reserve.
	MaxReserve = 2048

	randomWords = 1024
	firstFill   = 4 // words: a run may be a single tick
	largestFill = 512
)

// A Source supplies uniform random words.
type Source interface{ Fill(words []uint64) }

// A Machine is the memory that a program runs on. Its random bytes are the source's words,
// low byte first, as one stream that does not depend on when it is refilled.
type Machine struct {
	Cells  [Cells]int64            // first, so that a machine's address is that of its cells
	Random [randomWords + 1]uint64 // one word spare, so that any draw may load eight bytes

	source           Source
	reserve          int64
	filled, nextFill int // words
}

// NewMachine returns a machine for p.
func NewMachine(p *Program) *Machine {
	m := &Machine{reserve: int64(p.Reserve)}
	copy(m.Cells[FirstConstant:], p.Constants)
	return m
}

// Reset begins a run on a new stream.
func (m *Machine) Reset(source Source) {
	clear(m.Cells[:FirstHome])
	m.source, m.filled, m.nextFill = source, 0, firstFill
	m.Cells[Limit] = -m.reserve
}

// Hungry reports whether too few random bytes are left to enter a unit.
func (m *Machine) Hungry() bool { return m.Cells[Cursor] > m.Cells[Limit] }

// Refill adds random words after the unused ones, and reports whether there was room for any.
func (m *Machine) Refill() bool {
	used := int(m.Cells[Cursor] / 8)
	kept := copy(m.Random[:], m.Random[used:m.filled])
	m.filled = min(kept+m.nextFill, randomWords)
	m.nextFill = min(2*m.nextFill, largestFill)
	fresh := m.Random[kept:m.filled]
	m.source.Fill(fresh)
	if cpu.IsBigEndian {
		for i, word := range fresh {
			fresh[i] = littleEndian(word)
		}
	}
	m.Cells[Cursor] %= 8
	m.Cells[Limit] = int64(8*m.filled) - m.reserve
	return len(fresh) > 0
}

// littleEndian returns the word that has the low byte of the given one first in memory.
func littleEndian(word uint64) uint64 {
	if cpu.IsBigEndian {
		return bits.ReverseBytes64(word)
	}
	return word
}

// Uint64 takes the next eight bytes of the stream.
func (m *Machine) Uint64() uint64 {
	if m.Cells[Cursor]+8 > int64(8*m.filled) {
		m.Refill()
	}
	m.Cells[Cursor] += 8
	return m.peek(m.Cells[Cursor] - 8)
}

func (m *Machine) peek(cursor int64) uint64 {
	return binary.LittleEndian.Uint64((*[8]byte)(unsafe.Add(unsafe.Pointer(&m.Random), cursor))[:])
}

// An Engine runs a program from the Enter at pc, and returns the position of the instruction that
// stopped it. All engines leave the same bits in the cells below FirstTemporary and, after a Guard
// or Stop, in those of the path's draws.
type Engine interface {
	Run(m *Machine, pc int) int
}
