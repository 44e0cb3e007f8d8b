package sample

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/pccps/pccps/calculus/sample/internal/machine"
	"github.com/pccps/pccps/calculus/sample/internal/random"
	"github.com/pccps/pccps/calculus/sample/internal/ssa"
)

const testNumbers, testMasks = 40, 12

// A known is a value of a random kernel with what it must be in each lane, which plain Go works out beside the builder.
type known struct {
	ssa.Value
	lanes []uint64
}

// A scribble is a random kernel in the making. It has far more live values than any back end has registers.
type scribble struct {
	*ssa.Builder
	random         *rand.Rand
	table          *ssa.Table
	numbers, masks []known
	cells          map[ssa.Cell][]uint64
	lanes          int
}

func (s *scribble) each(f func(lane int) uint64) []uint64 {
	lanes := make([]uint64, s.lanes)
	for lane := range lanes {
		lanes[lane] = f(lane)
	}
	return lanes
}

func (s *scribble) number() known {
	if x := float64(s.random.IntN(7) - 2); s.random.IntN(6) == 0 {
		return known{s.Number(x), s.each(func(int) uint64 { return math.Float64bits(x) })}
	}
	return s.numbers[len(s.numbers)-1-s.random.IntN(min(len(s.numbers), 1+s.random.IntN(90)))]
}

func (s *scribble) mask() known {
	return s.masks[len(s.masks)-1-s.random.IntN(min(len(s.masks), 1+s.random.IntN(25)))]
}

func (s *scribble) apply(v ssa.Value, op ssa.Op, imm uint64, args ...known) known {
	args = append(args, args[0], args[0])
	return known{v, s.each(func(lane int) uint64 {
		return ssa.Evaluate(op, args[0].lanes[lane], args[1].lanes[lane], args[2].lanes[lane], imm)
	})}
}

// tamed returns a number from 1 to 2 with ten of the bits of a word, so that no NaN or signed zero comes up.
func (s *scribble) tamed(word known) known {
	const kept = 0x3ff << 42
	return known{s.Or(s.And(word.Value, s.Word(kept)), s.Word(ssa.OneBits)), s.each(func(lane int) uint64 { return word.lanes[lane]&kept | ssa.OneBits })}
}

func hostSum(args []float64) float64 { return args[0] + 2*args[1] }

func (s *scribble) newNumber() known {
	a, b, c, m := s.number(), s.number(), s.number(), s.mask()
	x, y, n := s.tamed(a), s.tamed(b), 1+s.random.IntN(12)
	switch s.random.IntN(17) {
	case 0:
		return s.apply(s.Add(a.Value, y.Value), ssa.Add, 0, a, y)
	case 1:
		return s.apply(s.Sub(x.Value, b.Value), ssa.Sub, 0, x, b)
	case 2:
		return s.apply(s.Mul(x.Value, y.Value), ssa.Mul, 0, x, y)
	case 3:
		return s.apply(s.Div(x.Value, y.Value), ssa.Div, 0, x, y)
	case 4:
		return s.apply(s.Min(a.Value, y.Value), ssa.Min, 0, a, y)
	case 5:
		return s.apply(s.Max(x.Value, b.Value), ssa.Max, 0, x, b)
	case 6:
		return s.apply(s.Sqrt(x.Value), ssa.Sqrt, 0, x)
	case 7:
		return s.apply(s.Fused(x.Value, y.Value, c.Value), ssa.MulAdd, 0, x, y, c)
	case 8:
		return s.apply(s.AddIf(m.Value, x.Value, b.Value), ssa.AddIf, 0, x, b, m)
	case 9, 10:
		return s.apply(s.Select(m.Value, a.Value, b.Value), ssa.Select, 0, a, b, m)
	case 11:
		return s.tamed(s.apply(s.Xor(s.AddWords(x.Value, y.Value), c.Value), ssa.Xor, 0, s.apply(0, ssa.AddWords, 0, x, y), c))
	case 12:
		op := ssa.ShiftLeft + ssa.Op(s.random.IntN(3))
		return s.tamed(s.apply(s.Shift(op, x.Value, n), op, uint64(n), x))
	case 13:
		return known{s.Gather(s.table, x.Value), s.each(func(lane int) uint64 { return math.Float64bits(s.table.Numbers[x.lanes[lane]>>42%64]) })}
	case 14: // these products are exact, so it does not matter whether they are fused
		return known{s.Cubic(s.table, x.Value, y.Value), s.each(func(lane int) uint64 {
			row, at := s.table.Numbers[x.lanes[lane]>>42%16*4:], math.Float64frombits(y.lanes[lane])
			return math.Float64bits(((row[3]*at+row[2])*at+row[1])*at + row[0])
		})}
	case 15:
		return s.tamed(known{s.Threefry([2]ssa.Value{x.Value, y.Value}, [2]ssa.Value{y.Value, x.Value}, n%2), s.each(func(lane int) uint64 {
			first, second := random.Threefry(random.Key{x.lanes[lane], y.lanes[lane]}, y.lanes[lane], x.lanes[lane])
			return [...]uint64{first, second}[n%2]
		})})
	}
	other := s.mask()
	return known{s.Call(a.Value, m.Value, 0, []ssa.Value{y.Value, other.Value}), s.each(func(lane int) uint64 {
		called := hostSum([]float64{math.Float64frombits(y.lanes[lane]), float64(other.lanes[lane] & 1)})
		return ssa.Evaluate(ssa.Select, math.Float64bits(called), a.lanes[lane], m.lanes[lane], 0)
	})}
}

func (s *scribble) newMask() known {
	a, b, m, n := s.number(), s.number(), s.mask(), s.mask()
	switch s.random.IntN(9) {
	case 0:
		return s.apply(s.Less(a.Value, b.Value), ssa.Less, 0, a, b)
	case 1:
		return s.apply(s.And(m.Value, s.AtMost(a.Value, b.Value)), ssa.And, 0, m, s.apply(0, ssa.AtMost, 0, a, b))
	case 2:
		return s.apply(s.AndNot(m.Value, s.Equal(a.Value, b.Value)), ssa.AndNot, 0, m, s.apply(0, ssa.Equal, 0, a, b))
	case 3:
		return known{s.Beyond(a.Value, s.Number(1.5)), s.each(func(lane int) uint64 { return ssa.Truth(math.Abs(math.Float64frombits(a.lanes[lane])) >= 1.5) })}
	case 4:
		return s.apply(s.And(m.Value, n.Value), ssa.And, 0, m, n)
	case 5:
		return s.apply(s.Or(m.Value, n.Value), ssa.Or, 0, m, n)
	case 6:
		return s.apply(s.Xor(m.Value, n.Value), ssa.Xor, 0, m, n)
	case 7:
		return s.apply(s.AndNot(m.Value, n.Value), ssa.AndNot, 0, m, n)
	}
	return s.apply(s.Not(m.Value), ssa.Not, 0, m)
}

// write adds so many random operations, whose stores count in the lanes of a mask.
func (s *scribble) write(count int, lanes known) {
	numbers, masks := len(s.numbers), len(s.masks)
	for range count {
		cell, v, list := ssa.Cell{Index: s.random.Int32N(testNumbers)}, s.number(), &s.numbers
		if s.random.IntN(3) == 0 {
			cell, v, list = ssa.Cell{Index: s.random.Int32N(testMasks), Mask: true}, s.mask(), &s.masks
		}
		switch kind := s.random.IntN(40); {
		case kind < 16:
			s.numbers = append(s.numbers, s.newNumber())
		case kind < 28:
			s.masks = append(s.masks, s.newMask())
		case kind < 32:
			*list = append(*list, known{s.Load(cell), s.cells[cell]})
		case kind < 39:
			s.StoreIf(lanes.Value, cell, v.Value)
			s.cells[cell] = s.apply(0, ssa.Select, 0, v, known{0, s.cells[cell]}, lanes).lanes
		case count > 20:
			s.nest(count/6, lanes)
		}
	}
	s.numbers, s.masks = s.numbers[:numbers], s.masks[:masks]
}

// nest adds an If, or a Loop whose first round changes nothing and asks for a second.
func (s *scribble) nest(count int, lanes known) {
	first, second := s.mask(), s.mask()
	some := s.apply(s.And(s.And(lanes.Value, first.Value), second.Value), ssa.And, 0, s.apply(0, ssa.And, 0, lanes, first), second)
	if s.random.IntN(2) == 0 {
		s.If(some.Value, func() { s.write(count, some) })
		return
	}
	begun := ssa.Cell{Index: int32(testMasks + s.Size()), Mask: true}
	s.Store(begun, ssa.False)
	s.Loop(func() ssa.Value {
		again := s.Load(begun)
		s.write(count, known{s.And(again, some.Value), some.lanes})
		s.Store(begun, ssa.True)
		return s.AndNot(some.Value, again)
	})
}

func TestEveryBackEndComputesWhatTheOperationsSay(t *testing.T) {
	for seed := range uint64(15 * *moreModels) {
		for _, backend := range backends() {
			s := &scribble{Builder: ssa.NewBuilder(backend.Interpreted), random: rand.New(rand.NewPCG(seed, 0)), lanes: 24, cells: map[ssa.Cell][]uint64{}}
			s.table = ssa.NewTable(64, 42)
			for i := range s.table.Numbers {
				s.table.Numbers[i] = float64(1 + s.random.IntN(30))
			}
			start := map[ssa.Cell][]uint64{}
			s.Kernel(func() {
				for i := range int32(testNumbers + testMasks) {
					cell, list := ssa.Cell{Index: i % testNumbers, Mask: i >= testNumbers}, &s.numbers
					s.cells[cell] = s.each(func(int) uint64 { return math.Float64bits(1 + s.random.Float64()) })
					if cell.Mask {
						s.cells[cell], list = s.each(func(int) uint64 { return ssa.Truth(s.random.IntN(2) == 0) }), &s.masks
					}
					start[cell], *list = s.cells[cell], append(*list, known{s.Load(cell), s.cells[cell]})
				}
				s.write([]int{60, 300, 3000}[seed%3], known{ssa.True, s.each(func(int) uint64 { return ssa.AllOnes })})
			})
			program, _ := s.Link(testNumbers, testMasks, nil)
			code, err := machine.Translate(program, backend)
			if err != nil {
				t.Fatal(err)
			}
			s.compare(t, code.New(func(_, _ int, args []float64) float64 { return hostSum(args) }), start, seed)
		}
	}
}

func (s *scribble) compare(t *testing.T, m *machine.Machine, start map[ssa.Cell][]uint64, seed uint64) {
	t.Helper()
	for cell, lanes := range start {
		for lane, bits := range lanes {
			if cell.Mask {
				m.Set(cell, lane, bits != 0)
			} else {
				m.Words(cell)[lane] = bits
			}
		}
	}
	m.Run(0, s.lanes)
	for cell, lanes := range s.cells {
		for lane, want := range lanes {
			if cell.Mask && m.Holds(cell, lane) != (want != 0) || !cell.Mask && m.Numbers(cell)[lane] != math.Float64frombits(want) {
				t.Fatalf("%s, seed %d: cell %v is wrong in lane %d", m.Name, seed, cell, lane)
			}
		}
	}
}
