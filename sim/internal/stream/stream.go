// Package stream gives every run its own sequence of random words.
package stream

import (
	"encoding/binary"

	"golang.org/x/exp/rand" // deprecated, and pinned: a seed must give the same runs for ever
)

// lanes is how many generators take turns. Each step of one waits for its last,
// so several keep the processor busy: four make words half again as fast as one.
const lanes = 4

// A Stream is the random source of one run at a time.
type Stream struct {
	pcg       [lanes]rand.PCGSource
	turn      uint
	seed, run uint64
}

// Start moves to the first word of the given run.
func (s *Stream) Start(seed uint64, run int64) {
	s.seed, s.run = seed, uint64(run)
	s.Rewind()
}

// Rewind moves back to the first word of the current run.
//
// Seeding a generator with the run's number would give correlated runs, so its
// whole state is set, by a permutation of the 128 bits of seed and run. No two
// pairs start alike.
func (s *Stream) Rewind() {
	high := s.seed ^ mix(s.run+golden)
	low := s.run ^ mix(high+golden)
	high ^= mix(low + golden)
	var state [16]byte
	for lane := range s.pcg {
		high, low = high+golden, low+golden
		binary.BigEndian.PutUint64(state[:8], mix(high))
		binary.BigEndian.PutUint64(state[8:], mix(low))
		_ = s.pcg[lane].UnmarshalBinary(state[:]) // fails only on fewer than 16 bytes
	}
	s.turn = 0
}

// Position returns the seed and the number of the current run.
func (s *Stream) Position() (seed uint64, run int64) { return s.seed, int64(s.run) }

// Keys is a source of the two words that fix each run of package sample, for one run after another.
type Keys struct {
	stream Stream
	word   uint64 // counted from the first of run 0
}

// keyWords is how many words of keys come from one stream, which spreads the cost of starting it.
const keyWords = 1024

// NewKeys returns the keys of the runs of a seed, from the given one on.
func NewKeys(seed uint64, first int64) *Keys {
	k := &Keys{}
	k.stream.Start(Derive(seed, "keys"), 0)
	k.MoveTo(first)
	return k
}

// MoveTo goes to the key of a run, which is quick if that is the next.
func (k *Keys) MoveTo(run int64) {
	word := 2 * uint64(run)
	if word < k.word || word/keyWords != k.word/keyWords {
		k.stream.Start(k.stream.seed, int64(word/keyWords))
		k.word = word - word%keyWords
	}
	for ; k.word < word; k.word++ {
		k.stream.Uint64()
	}
}

// Fill overwrites words with the next ones.
func (k *Keys) Fill(words []uint64) {
	for len(words) > 0 {
		n := min(keyWords-k.word%keyWords, uint64(len(words)))
		k.stream.Fill(words[:n])
		if words, k.word = words[n:], k.word+n; k.word%keyWords == 0 {
			k.stream.Start(k.stream.seed, int64(k.word/keyWords))
		}
	}
}

// Uint64 returns the next word.
func (s *Stream) Uint64() uint64 {
	s.turn++
	return s.pcg[(s.turn-1)%lanes].Uint64()
}

// Fill overwrites words with the next ones.
func (s *Stream) Fill(words []uint64) {
	for ; s.turn%lanes != 0 && len(words) > 0; words = words[1:] {
		words[0] = s.Uint64()
	}
	for ; len(words) >= lanes; words = words[lanes:] {
		words[0] = s.pcg[0].Uint64()
		words[1] = s.pcg[1].Uint64()
		words[2] = s.pcg[2].Uint64()
		words[3] = s.pcg[3].Uint64()
	}
	for i := range words {
		words[i] = s.Uint64()
	}
}

// Derive returns the seed of a family of runs apart from those of seed, such as
// the pilot runs that prepare an estimate.
func Derive(seed uint64, purpose string) uint64 {
	for _, c := range []byte(purpose) {
		seed = mix(seed + golden + uint64(c))
	}
	return seed
}

// golden is 2^64 over the golden ratio. Adding it keeps 0 from mixing to 0.
const golden = 0x9e3779b97f4a7c15

// mix is the SplitMix64 finaliser: each input bit flips about half the output.
func mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
