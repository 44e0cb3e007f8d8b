package window

import "sort"

// An Input is a vector that lies in several places, as rising, adjacent pieces from position 0.
// Reading it where it lies saves copying it, which would take as long as the sums.
type Input []Piece

// A Piece holds the positions from the end of the one before up to, but without, End.
type Piece struct {
	End      int
	Data     *[]float64 // position i is at i + Offset; nil if every value is Constant
	Offset   int
	Constant float64
}

// Whole returns the Input that is one slice.
func Whole(data []float64) Input { return Input{{End: len(data), Data: &data}} }

// A cursor reads short stretches of an Input from left to right.
type cursor struct {
	pieces Input
	spare  [2 * Chunk]float64
}

// from drops the pieces before a position.
func (in Input) from(position int) Input {
	return in[sort.Search(len(in), func(k int) bool { return in[k].End > position }):]
}

// take returns n values, which are valid until the next call.
func (c *cursor) take(from, n int) []float64 {
	if p := &c.pieces[0]; from+n <= p.End && p.Data != nil {
		return (*p.Data)[from+p.Offset:][:n]
	}
	for c.pieces[0].End <= from {
		c.pieces = c.pieces[1:]
	}
	for k, done := 0, 0; done < n; k++ {
		p := &c.pieces[k]
		part := c.spare[done:min(n, p.End-from)]
		if p.Data != nil {
			copy(part, (*p.Data)[from+done+p.Offset:])
		} else {
			for i := range part {
				part[i] = p.Constant
			}
		}
		done += len(part)
	}
	return c.spare[:n]
}
