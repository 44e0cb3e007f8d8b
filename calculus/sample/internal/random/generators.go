// Package random says which run a key stands for. Both the rules and the compiled code follow it.
//
// A run has a key of 128 bits. The draws of its plants take their words in a fixed order (see Layout) from
// the generator xoroshiro128++ (Blackman and Vigna, "Scrambled linear pseudorandom number generators", 2021).
// Its threads, whose needs vary from slot to slot, take theirs by name from the counter-based generator
// Threefry-2x64-13 (Salmon, Moraes, Dror and Shaw, "Parallel random numbers: as easy as 1, 2, 3", 2011).
// A draw is the quantile of its distribution at a uniform variate, whose leading bits are those of its word.
package random

import (
	"math"
	"math/bits"
)

// A Key fixes a run.
type Key [2]uint64

// Next is xoroshiro128++: it returns the word of a state, and the state that follows. A run's first state is its key.
func Next(first, second uint64) (word, nextFirst, nextSecond uint64) {
	mixed := first ^ second
	return bits.RotateLeft64(first+second, 17) + first, bits.RotateLeft64(first, 49) ^ mixed ^ mixed<<21, bits.RotateLeft64(mixed, 28)
}

// KeyParity is the constant of Threefry's key schedule.
const KeyParity = 0x1bd11bdaa9fc1a22

// Rotations are those of Threefry's rounds.
var Rotations = [...]int{16, 42, 12, 31, 16, 32, 24, 21, 16, 42, 12, 31, 16}

// Threefry returns the two words of a key for a counter. Its rounds are written out for speed.
func Threefry(key Key, x, y uint64) (uint64, uint64) {
	parity := key[0] ^ key[1] ^ KeyParity
	x, y = fourRounds(x+key[0], y+key[1], 16, 42, 12, 31)
	x, y = fourRounds(x+key[1], y+parity+1, 16, 32, 24, 21)
	x, y = fourRounds(x+parity, y+key[0]+2, 16, 42, 12, 31)
	x, y = x+key[0], y+key[1]+3
	return x + y, bits.RotateLeft64(y, 16) ^ (x + y)
}

func fourRounds(x, y uint64, a, b, c, d int) (uint64, uint64) {
	x += y
	y = bits.RotateLeft64(y, a) ^ x
	x += y
	y = bits.RotateLeft64(y, b) ^ x
	x += y
	y = bits.RotateLeft64(y, c) ^ x
	return x + y, bits.RotateLeft64(y, d) ^ (x + y)
}

// A Step names one step of one thread within a slot. Step 0 is the tick or the start.
type Step uint64

// StepOf returns the name of a step of the thread with the given identity.
func StepOf(identity uint64, step int) Step { return Step(identity ^ math.Float64bits(float64(step))) }

// PairOffset keeps the name of a communication apart from those of its two steps.
const PairOffset = 0x9e3779b97f4a7c15

// With returns the name of the communication of a sender's step s with a receiver's.
func (s Step) With(receiver Step) Step {
	return s + Step(bits.RotateLeft64(uint64(receiver), 29)) + PairOffset
}

// Words returns the word of a step's delay, and that of the choice which may follow the step.
func (s Step) Words(key Key, slot int) (delay, choice uint64) {
	return Threefry(key, uint64(s), math.Float64bits(float64(slot)))
}

// Offspring returns the identity of the nth further thread that a step leaves, from 1 on. It is the same in all runs.
func (s Step) Offspring(slot, n int) uint64 {
	identity, _ := s.Words(Key{uint64(n)}, slot)
	return identity
}

// Delay returns e^-t for a time t that is exponential with rate 1. Such factors multiply where times add.
func Delay(word uint64) float64 { return 1 - float64(word&(1<<leadingBits-1))*0x1p-52 }
