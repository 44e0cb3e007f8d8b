package bisim

import (
	"encoding/binary"
	"slices"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/metric/internal/automaton"
)

// Strong returns the class of each state under strong bisimilarity, where every move, internal
// or not, is answered by one like it. Classes are numbered as Automaton.Quotient needs.
func Strong(a *automaton.Automaton, allowance *budget.Budget) []int32 {
	p := newPartition(a, allowance)
	var buffer automaton.Dist
	var moves []string
	sign := func(key []byte, s state) []byte {
		moves = moves[:0]
		for _, move := range a.Moves[s] {
			allowance.Poll(100 * len(a.Dists[move.To]))
			buffer = a.Dists[move.To].Lift(buffer, p.block)
			key = buffer.AppendKey(binary.AppendUvarint(key[:0], uint64(move.Action)))
			moves = append(moves, string(key))
		}
		slices.Sort(moves)
		key = key[:0]
		for _, move := range slices.Compact(moves) {
			key = append(key, move...)
		}
		return key
	}
	for changed := p.everything(); len(changed) > 0; {
		changed = p.split(p.predecessors(changed), sign)
	}
	return p.classes()
}
