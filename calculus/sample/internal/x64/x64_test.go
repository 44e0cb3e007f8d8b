package x64

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/pccps/pccps/calculus/sample/internal/vm"
)

const homes = 24

// A writer makes random units, with more live values than there are registers.
type writer struct {
	*rand.Rand
	vm.Program
}

func (w *writer) Fill(words []uint64) {
	for i := range words {
		words[i] = w.Uint64()
	}
}

func (w *writer) integer() int64 {
	edges := []int64{0, 1, -1, 2, 127, 128, -129, math.MaxInt32, math.MaxInt32 + 1, math.MinInt32, math.MaxInt64, math.MinInt64}
	if w.IntN(2) == 0 {
		return edges[w.IntN(len(edges))]
	}
	return int64(w.Uint64()) >> w.IntN(64)
}

func (w *writer) float() int64 {
	edges := []float64{1, math.Copysign(0, -1), 0.5, -2.5, 3.5, 1 << 52, 1 << 63, -1 << 63, math.Inf(1), w.NormFloat64(), 1e9 * w.NormFloat64()}
	return int64(math.Float64bits(edges[w.IntN(len(edges))]))
}

// tree writes the rest of a unit. Floats are kept apart, since engines need not agree on the bits of a NaN.
func (w *writer) tree(integers, floats []vm.Cell, depth int) {
	pick := func(cells []vm.Cell) vm.Cell { return cells[w.IntN(len(cells))] }
	for range w.IntN(60) {
		in := vm.Instr{Op: vm.Op(w.IntN(int(vm.Earn))), D: vm.FirstTemporary + vm.Cell(len(integers)+len(floats))}
		in.A, in.B, in.C = pick(integers), pick(integers), pick(integers)
		if in.Op > vm.Float {
			in.B, in.C = pick(floats), pick(floats)
		}
		if in.Op > vm.Float && in.Op != vm.Polynomial {
			in.A = pick(floats)
		}
		w.setConstants(&in)
		if w.Code = append(w.Code, in); in.Op < vm.Float || in.Op == vm.Integer || in.Op == vm.FAtMost {
			integers = append(slices.Clip(integers), in.D)
		} else {
			floats = append(slices.Clip(floats), in.D)
		}
	}
	test := vm.Instr{Op: vm.Guard, A: pick(integers), K: w.integer(), L: w.integer()}
	if depth > 0 {
		if w.IntN(4) > 0 {
			test.Op = vm.Branch
		}
		at := len(w.Code)
		w.Code = append(w.Code, test)
		if w.tree(integers, floats, depth-1); test.Op == vm.Branch {
			w.Code[at].Target = int32(len(w.Code))
			w.tree(integers, floats, depth-1)
		}
		return
	}
	w.Code = append(w.Code, vm.Instr{Op: vm.Earn, A: pick(floats)})
	for home := range vm.Cell(homes) {
		w.Code = append(w.Code, vm.Instr{Op: vm.Move, D: vm.FirstHome + home, A: pick(integers[homes:])})
	}
	w.Code = append(w.Code, vm.Instr{Op: []vm.Op{vm.Jump, vm.Jump, vm.Stop}[w.IntN(3)]})
}

func (w *writer) setConstants(in *vm.Instr) {
	in.K, in.L = w.integer(), w.integer()
	switch in.Op {
	case vm.Shift:
		in.K &= 63
	case vm.Quotient, vm.Nearest:
		in.K = max(in.K, 2)
		in.L, in.Bits = vm.Reciprocal(in.K)
	case vm.Draw:
		in.K = max(in.K, 2)
		in.Bits, in.L = vm.DrawWidth(in.K)
	case vm.Lookup, vm.Polynomial:
		in.K, in.L = w.Int64N(5), 7
	case vm.Within:
		if in.L == -1 { // everything is in range, which needs no instruction
			in.L = 0
		}
	}
}

func randomProgram(seed uint64) *vm.Program {
	w := &writer{Rand: rand.New(rand.NewPCG(seed, 1))}
	var integers, floats []vm.Cell
	for home := range vm.Cell(homes) {
		integers = append(integers, vm.FirstHome+home)
	}
	for i := range vm.Cell(8) {
		w.Constants = append(w.Constants, w.integer(), w.float())
		integers, floats = append(integers, vm.FirstConstant+2*i), append(floats, vm.FirstConstant+2*i+1)
	}
	for range 5 + 8*vm.Terms {
		w.Tables = append(w.Tables, int64(math.Float64bits(w.NormFloat64())))
	}
	w.Code, w.Reserve = []vm.Instr{{Op: vm.Enter, K: 1}}, vm.MaxReserve
	w.tree(append(integers, vm.Zero), floats, 3)
	return &w.Program
}

func finish(p *vm.Program, engine vm.Engine) (stopped int, cells []int64) {
	m := vm.NewMachine(p)
	for m.Reset(&writer{Rand: rand.New(rand.NewPCG(2, 2))}); m.Cells[vm.Limit] < vm.MaxReserve; {
		m.Refill()
	}
	m.Cells[vm.Ticks] = 5
	stopped = engine.Run(m, 0)
	if math.IsNaN(math.Float64frombits(uint64(m.Cells[vm.Reward]))) {
		m.Cells[vm.Reward] = -1
	}
	return stopped, m.Cells[:vm.FirstHome+homes]
}

// The expected values are the interpreter's.
func TestMachineCodeDoesWhatTheInterpreterDoes(t *testing.T) {
	for seed := range uint64(600) {
		p := randomProgram(seed)
		native, err := Load(p)
		if errors.Is(err, errors.ErrUnsupported) {
			t.Skip("no machine code here")
		} else if err != nil {
			t.Fatal(err)
		}
		got, gotCells := finish(p, native)
		if want, wantCells := finish(p, p); got != want || !slices.Equal(gotCells, wantCells) {
			t.Fatalf("program %d stops at %d with %v,\nnot at %d with %v", seed, got, gotCells, want, wantCells)
		}
	}
}
