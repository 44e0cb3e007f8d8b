package fold

import (
	"math"

	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/rules"
	"github.com/pccps/pccps/calculus/sample/internal/vm"
)

// undrawn is in the home of a sensor whose draw was skipped.
const undrawn = math.MinInt64

// A Transfer moves a run between the code and the rules. It is not safe for concurrent use.
type Transfer struct {
	code               *Code
	machine            *vm.Machine
	in                 *rules.Interpreter
	copy, spare, alone rules.Concrete
	key                []byte
}

// NewTransfer returns a transfer between m and the states of in.
func (c *Code) NewTransfer(m *vm.Machine, in *rules.Interpreter) *Transfer {
	return &Transfer{code: c, machine: m, in: in}
}

// Leave sets s to the state in which the machine entered a location. Sensors that were skipped are drawn now.
func (t *Transfer) Leave(at *Location, s *rules.Concrete) {
	t.read(at, s)
	for i := range s.Threads {
		thread := &s.Threads[i]
		if b := t.code.dormitory.bed(thread.At); b != nil {
			t.read(b.postures[t.machine.Cells[b.cell]/2], &t.copy)
			drowsy := thread.At == b.drowsy
			if thread.At = t.copy.Threads[0].At; drowsy {
				thread.At = thread.At.Timeout
			}
			copy(thread.Locals, t.copy.Threads[0].Locals)
		}
	}
	t.measureSkipped(at, s)
}

func (t *Transfer) read(at *Location, s *rules.Concrete) {
	s.CopyFrom(&at.state)
	for _, h := range at.homes {
		switch contents := t.machine.Cells[h.cell]; {
		case contents == undrawn:
		case h.kind == exact.Number:
			*valueAt(s, h.place) = exact.Frac(contents, h.unit)
		case h.kind == exact.Name:
			*valueAt(s, h.place) = t.code.System.Names[contents]
		default:
			*valueAt(s, h.place) = exact.Bool(contents != 0)
		}
	}
}

func (t *Transfer) measureSkipped(at *Location, s *rules.Concrete) {
	sys := t.code.System
	measured := -1
	for _, h := range at.homes {
		if t.machine.Cells[h.cell] != undrawn {
			continue
		}
		if plant := sys.Vars[h.index].Plant; plant != measured {
			measured, t.copy.Vars = plant, append(t.copy.Vars[:0], s.Vars...)
			// A draw that can fault is never skipped, so a fault here belongs to another sensor, which has its value.
			_ = diag.Try(func() { t.in.Assign(&t.copy, &sys.Plants[plant].Measure) })
		}
		s.Vars[h.index] = t.copy.Vars[h.index]
	}
}

// Enter puts a resting state in the machine and returns its location, or nil if no code takes it.
func (t *Transfer) Enter(s *rules.Concrete) *Location {
	if len(s.Threads) > maxThreads {
		return nil
	}
	t.copy.CopyFrom(s)
	if diag.Try(t.parkAll) != nil {
		return nil // the rules will meet the fault when the tick comes
	}
	sortThreads(t.code.rewriter, &t.copy)
	for i := range t.copy.Threads {
		if t.code.canSleep(t.copy.Threads[i].At) {
			t.sleep(i)
		}
	}
	sortThreads(t.code.rewriter, &t.copy)
	t.key = t.code.layout.appendKey(t.key[:0], Resting, &t.copy)
	if i, ok := t.code.byKey[string(t.key)]; ok && t.code.Locations[i].compiled && t.write(t.code.Locations[i], &t.copy) {
		return t.code.Locations[i]
	}
	return nil
}

func (t *Transfer) parkAll() {
	for i := range t.copy.Threads {
		if thread := &t.copy.Threads[i]; t.code.rewriter.canPark(thread.At) {
			park(t.code.rewriter, t.in.Machine, thread, &t.spare)
		}
	}
}

func (t *Transfer) sleep(thread int) {
	t.alone.Threads = t.copy.Threads[thread : thread+1]
	if b := freeBed(t.code, &t.copy, t.alone.Threads[0].At); b != nil {
		if posture := b.find(&t.alone, &t.key); posture >= 0 && t.write(b.postures[posture], &t.alone) {
			t.machine.Cells[b.cell], t.alone.Threads[0].At = b.code(posture), b.asleep
		}
	}
}

// write fills the homes of a location, and reports whether they can hold the values of s.
func (t *Transfer) write(at *Location, s *rules.Concrete) bool {
	for _, h := range at.homes {
		v := *valueAt(s, h.place)
		contents, ok := v.Code(), true
		if h.kind == exact.Number {
			contents, ok = exact.Mul(v, exact.Int(h.unit)).Whole()
		}
		if !ok || contents < h.bounds.Low || contents > h.bounds.High {
			return false
		}
		t.machine.Cells[h.cell] = contents
	}
	return true
}
