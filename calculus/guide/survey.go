package guide

import (
	"slices"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// A Profile is what the text of a system shows, without running it.
type Profile struct {
	Outputs []string // the unrestricted channels that it may send on
	Inputs  bool     // it may receive on an unrestricted channel

	// Confluent says that no two processes ever compete for a partner or an actuator. The order of the
	// internal actions in a slot then changes neither what any process goes through nor where the slot
	// ends, so until the system first offers to communicate, all schedulers are alike.
	Confluent bool

	// Effort is about how many times as long a slot takes as one of a small system, and at least 1.
	Effort float64
}

// Survey returns the profile of sys.
func Survey(sys *calculus.System) Profile {
	s := ir.Open(sys)
	p := Profile{Inputs: len(s.Root.Recvs) > 0, Confluent: confluent(s), Effort: effort(s)}
	for _, channel := range s.Root.Sends {
		p.Outputs = append(p.Outputs, s.Channels[channel].Name)
	}
	return p
}

// A use is a send or receive on a channel, or a write to an actuator.
type use struct {
	kind  ir.ProcKind
	index int
}

// confluent relies on this: any two threads that are alive together come from different parts of one ||.
func confluent(sys *ir.System) bool {
	anywhere := usesFrom(sys.Root)
	contested := func(u use) bool {
		partner := use{ir.Send + ir.Recv - u.kind, u.index}
		return u.kind == ir.Write || anywhere[partner]
	}
	for _, p := range sys.Procs {
		if p.Kind != ir.Par {
			continue
		}
		taken := map[use]bool{}
		for _, part := range p.Parts {
			for u := range usesFrom(part) {
				if taken[u] && contested(u) {
					return false
				}
				taken[u] = true
			}
		}
	}
	return true
}

func usesFrom(start *ir.Proc) map[use]bool {
	uses, seen := map[use]bool{}, map[*ir.Proc]bool{start: true}
	for pending := []*ir.Proc{start}; len(pending) > 0; pending = pending[1:] {
		p := pending[0]
		if p.Kind == ir.Send || p.Kind == ir.Recv || p.Kind == ir.Write {
			uses[use{p.Kind, p.Index}] = true
		}
		for _, next := range p.Successors() {
			if !seen[next] {
				seen[next], pending = true, append(pending, next)
			}
		}
	}
	return uses
}

// effort counts in additions: those of the plants, and a usual number for each process at the start.
func effort(sys *ir.System) float64 {
	const small, perProcess = 48, 12
	total := perProcess * leaves(sys.Shape)
	for _, plant := range sys.Plants {
		for _, e := range slices.Concat(plant.Evolve.Exprs(), plant.Measure.Exprs(), []*ir.Expr{plant.Invariant}) {
			for node := range e.Nodes() {
				switch {
				case node.Op.Operator().Float != nil: // what follows from these needs long numbers
					total += 100
				case node.Op == ir.OpDraw && node.Distribution != ir.Uniform || node.Op == ir.OpPow:
					total += 12
				default:
					total++
				}
			}
		}
	}
	return max(float64(total)/small, 1)
}

func leaves(shape *ir.Shape) (n int) {
	for _, part := range shape.Parts {
		n += leaves(part)
	}
	return max(n, 1)
}
