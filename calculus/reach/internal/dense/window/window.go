// Package window sums sliding windows of a vector without ever subtracting, so that a sum of
// numbers of one sign keeps its relative accuracy however small it is beside its neighbours.
package window

// Chunk is how many neighbouring windows share their middle.
const Chunk = 32

// A Slider computes out[j] = scale × (in[j] + … + in[j+width-1]) in constant time for each j.
//
// The windows that start in one chunk of in share a middle. Each is a suffix of that chunk, the
// middle, and a prefix of what follows. The middles are themselves sliding sums over the totals
// of the chunks, so a term passes through a number of additions that is logarithmic in the width.
//
// The work comes in three stages, Total, Join and Finish. Within a stage, ranges may run at once,
// and the result does not depend on how they are cut.
type Slider struct {
	size, width int
	scale       float64

	totals, middles []float64
	inner           *Slider
}

// New returns a Slider for size windows, of a width of at least 1. It needs Allocate before use.
func New(size, width int, scale float64) *Slider {
	s := &Slider{size: size, width: width, scale: scale}
	if s.whole() > 0 {
		s.inner = New(s.Chunks(), s.whole(), 1)
	}
	return s
}

// whole returns how many whole chunks a middle holds.
func (s *Slider) whole() int { return (s.width-1)/Chunk - 1 }

// Step returns how many windows make a chunk. Narrow windows have narrow chunks and no middle.
func (s *Slider) Step() int { return max(min(s.width-1, Chunk), 1) }

// Chunks returns the length of the range of Finish.
func (s *Slider) Chunks() int { return (s.size + s.Step() - 1) / s.Step() }

// Totals returns the length of the range of Total.
func (s *Slider) Totals() int {
	if s.inner == nil {
		return 0
	}
	return s.Chunks() + s.whole() - 1
}

// Scratch returns how many numbers Allocate makes room for.
func (s *Slider) Scratch() int {
	if s.inner == nil {
		return 0
	}
	return s.Totals() + s.Chunks() + s.inner.Scratch()
}

func (s *Slider) Allocate() {
	if s.inner != nil {
		s.totals, s.middles = make([]float64, s.Totals()), make([]float64, s.Chunks())
		s.inner.Allocate()
	}
}

// Roundings bounds how often a term is rounded on its way to out, counting once for the scale itself.
func (s *Slider) Roundings() int {
	const inTotal, inScaling = Chunk/4 + 2, 2
	n := (s.width-1)%s.Step() + s.Step() + 1 + inScaling
	if s.inner != nil {
		n += inTotal + s.inner.Roundings()
	}
	return n
}

// Total sums some of the chunks that lie in middles.
func (s *Slider) Total(in Input, from, to int) {
	c := cursor{pieces: in.from((from + 1) * Chunk)}
	for k := from; k < to; k++ {
		x := (*[Chunk]float64)(c.take((k+1)*Chunk, Chunk))
		s.totals[k] = (eight((*[8]float64)(x[:])) + eight((*[8]float64)(x[8:]))) +
			(eight((*[8]float64)(x[16:])) + eight((*[8]float64)(x[24:])))
	}
}

func eight(x *[8]float64) float64 { return x[0] + x[1] + x[2] + x[3] + x[4] + x[5] + x[6] + x[7] }

// Join turns the totals into middles.
func (s *Slider) Join() {
	if s.inner != nil {
		s.inner.Run(s.middles, Whole(s.totals))
	}
}

// Finish writes the windows that start in some of the chunks.
func (s *Slider) Finish(out []float64, in Input, from, to int) {
	step := s.Step()
	rest := (s.width - 1) % step // of a middle, after its whole chunks
	lefts, rights := cursor{pieces: in.from(from * step)}, cursor{pieces: in.from(from*step + s.width - 1 - rest)}
	for c := from; c < to; c++ {
		start, middle := c*step, 0.0
		n := min(step, s.size-start)
		left, right := lefts.take(start, step), rights.take(start+s.width-1-rest, rest+n)
		if s.inner != nil {
			middle = s.middles[c]
		}
		for _, x := range right[:rest] {
			middle += x
		}
		switch right = right[rest:]; {
		case n == Chunk:
			finishChunk((*[Chunk]float64)(out[start:]), (*[Chunk]float64)(left), (*[Chunk]float64)(right), middle, s.scale)
		case s.width == 1:
			out[start] = left[0] * s.scale
		default:
			finishAny(out[start:][:n], left, right, middle, s.scale)
		}
	}
}

// finishChunk runs the suffix and the prefix sums side by side, since each waits on its own additions.
func finishChunk(out, left, right *[Chunk]float64, suffix, scale float64) {
	const last = Chunk - 1
	prefix := 0.0
	for i := 0; i < Chunk/2; i += 2 {
		suffix, prefix = suffix+left[last-i], prefix+right[i]
		out[last-i], out[i] = suffix, prefix
		suffix, prefix = suffix+left[last-1-i], prefix+right[i+1]
		out[last-1-i], out[i+1] = suffix, prefix
	}
	for i := Chunk / 2; i < last; i += 2 {
		suffix, prefix = suffix+left[last-i], prefix+right[i]
		out[last-i], out[i] = (out[last-i]+suffix)*scale, (out[i]+prefix)*scale
		suffix, prefix = suffix+left[last-1-i], prefix+right[i+1]
		out[last-1-i], out[i+1] = (out[last-1-i]+suffix)*scale, (out[i+1]+prefix)*scale
	}
}

func finishAny(out, left, right []float64, suffix, scale float64) {
	for i := len(left) - 1; i >= 0; i-- {
		if suffix += left[i]; i < len(out) {
			out[i] = suffix
		}
	}
	prefix := 0.0
	for i := range out {
		prefix += right[i]
		out[i] = (out[i] + prefix) * scale
	}
}

// Run does all three stages.
func (s *Slider) Run(out []float64, in Input) {
	s.Total(in, 0, s.Totals())
	s.Join()
	s.Finish(out, in, 0, s.Chunks())
}
