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
	code        *Code
	machine     *vm.Machine
	in          *rules.Interpreter
	copy, spare rules.Concrete
	key         []byte
}

// NewTransfer returns a transfer between m and the states of in.
func (c *Code) NewTransfer(m *vm.Machine, in *rules.Interpreter) *Transfer {
	return &Transfer{code: c, machine: m, in: in}
}

// Leave sets s to the state in which the machine entered a location. Sensors that were skipped are drawn now.
func (t *Transfer) Leave(at *Location, s *rules.Concrete) {
	sys := t.code.System
	s.CopyFrom(&at.state)
	for _, h := range at.homes {
		switch contents := t.machine.Cells[h.cell]; {
		case contents == undrawn:
		case h.kind == exact.Number:
			*valueAt(s, h.place) = exact.Frac(contents, h.unit)
		case h.kind == exact.Name:
			*valueAt(s, h.place) = sys.Names[contents]
		default:
			*valueAt(s, h.place) = exact.Bool(contents != 0)
		}
	}
	measured := -1
	for _, h := range at.homes {
		if t.machine.Cells[h.cell] != undrawn {
			continue
		}
		if plant := sys.Vars[h.index].Plant; plant != measured {
			measured, t.copy.Vars = plant, append(t.copy.Vars[:0], s.Vars...)
			// A draw that can fault is never skipped, so a fault here belongs to another sensor, which has its value.
			_ = diag.Try(func() { t.in.Measure(&t.copy, sys.Plants[plant]) })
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
	t.key = t.code.layout.appendKey(t.key[:0], Resting, &t.copy)
	i, ok := t.code.byKey[string(t.key)]
	if !ok || !t.code.Locations[i].compiled {
		return nil
	}
	for _, h := range t.code.Locations[i].homes {
		v := *valueAt(&t.copy, h.place)
		contents := v.Code()
		if h.kind == exact.Number {
			contents, ok = exact.Mul(v, exact.Int(h.unit)).Whole()
		}
		if !ok || contents < h.bounds.Low || contents > h.bounds.High {
			return nil
		}
		t.machine.Cells[h.cell] = contents
	}
	return t.code.Locations[i]
}

func (t *Transfer) parkAll() {
	for i := range t.copy.Threads {
		if thread := &t.copy.Threads[i]; t.code.parking.early(thread.At) {
			park(t.code.parking, t.in.Machine, thread, &t.spare)
		}
	}
}
