package transport

import (
	"math/bits"
	"slices"
)

// A spanningTree is the basis of the transport problem in hand, with its exact flows. Most calls find
// the old basis still the best, and never load it.
//
// Each node has the set of arcs on its path to the root, as bits. The cycle of a pivot is then the
// difference of two sets, and a pivot needs no walk through the tree, whose branches a processor mispredicts.
type spanningTree struct {
	of    *transportation // whose basis this is
	rows  int32
	nodes int
	root  int

	// An arc's number is that of the node under it when the tree was loaded. An entering arc takes the number of the leaving one.
	ends     [][2]int32 // by arc: its row and its column
	flow     masses     // by arc
	work     int        // of one operation on flows
	paths    []uint64   // by word of 64 arcs, and then by node
	rowBelow []uint64   // the arcs whose end away from the root is a row

	cycle, losing []uint64
	depths        []int32
}

func (tr *spanningTree) reset(t *transportation) {
	tr.of, tr.rows, tr.nodes = t, int32(len(t.rows.Dist)), len(t.rows.Dist)+len(t.columns.Dist)
	tr.work = tr.flow.reset(t.rows, t.columns)
}

func (tr *spanningTree) cell(row, column int32) int32 {
	return row*(int32(tr.nodes)-tr.rows) + column - tr.rows
}

// load works out the flows from the leaves up: a node sends its parent what its children do not take.
func (tr *spanningTree) load(t *transportation) {
	tr.reset(t)
	for _, a := range slices.Backward(t.arcs) {
		tr.flow.subtract(int32(a.parent), int32(a.node))
	}
	tr.link(t.arcs)
}

func (tr *spanningTree) link(arcs []arc) {
	words := (tr.nodes + 63) / 64
	tr.root = int(arcs[0].parent)
	tr.ends, tr.paths = resize(tr.ends, tr.nodes), resize(tr.paths, words*tr.nodes)
	tr.rowBelow, tr.cycle, tr.losing = resize(tr.rowBelow, words), resize(tr.cycle, words), resize(tr.losing, words)
	for word := range words {
		paths := tr.word(word)
		paths[tr.root], tr.rowBelow[word] = 0, 1<<uint(max(int(tr.rows)-64*word, 0))-1
		for _, a := range arcs {
			paths[a.node] = paths[a.parent] | 1<<uint(int(a.node)-64*word) // no bit if it is of another word
			tr.ends[a.node] = [2]int32{int32(min(a.node, a.parent)), int32(max(a.node, a.parent))}
		}
	}
}

func (tr *spanningTree) word(word int) []uint64 { return tr.paths[word*tr.nodes:][:tr.nodes] }

// store lists the arcs by their depth, which puts each after that of its parent.
func (tr *spanningTree) store(t *transportation) {
	tr.depths = resize(tr.depths, 2*tr.nodes+1)
	clear(tr.depths)
	depths, starts := tr.depths[:tr.nodes], tr.depths[tr.nodes:]
	for word := range tr.rowBelow {
		for node, path := range tr.word(word) {
			depths[node] += int32(bits.OnesCount64(path))
		}
	}
	for _, depth := range depths {
		starts[depth+1]++
	}
	starts[1] = 0 // the root has no arc
	for depth := 2; depth < len(starts); depth++ {
		starts[depth] += starts[depth-1]
	}
	for number, ends := range tr.ends {
		if number == tr.root {
			continue
		}
		rowBelow := tr.rowBelow[number>>6] >> (number & 63) & 1
		node := ends[1-rowBelow]
		t.arcs[starts[depths[node]]] = arc{uint16(node), uint16(ends[rowBelow]), tr.cell(ends[0], ends[1]), tr.flow.float(int32(number))}
		starts[depths[node]]++
	}
}

// pivot brings the arc from a row to a column into the tree, given its reduced cost, and moves the potentials to suit.
func (tr *spanningTree) pivot(row, column int32, reduced int64, potential []int64) {
	for word, rowBelow := range tr.rowBelow {
		paths := tr.word(word)
		tr.cycle[word] = paths[row] ^ paths[column]
		tr.losing[word] = tr.cycle[word] & (paths[column] ^ rowBelow)
	}
	leaving := tr.flow.augment(tr.cycle, tr.losing)
	at, bit := leaving>>6, uint(leaving&63)
	cut := tr.word(at) // the nodes that have the leaving arc's bit hang from the entering arc from now on
	entering, side := [2]int32{row, column}, cut[column]>>bit&1
	below, top := entering[side], tr.ends[leaving][side]
	tr.ends[leaving], tr.cycle[at], reduced = entering, tr.cycle[at]&^(1<<bit), reduced*(1-2*int64(side))
	for word, cycle := range tr.cycle {
		paths := tr.word(word)
		tr.rowBelow[word] ^= paths[below] &^ paths[top] // the arcs between the entering and the leaving one turn round
		if word != at {
			for node := range paths {
				paths[node] ^= cycle & -(cut[node] >> bit & 1)
			}
		}
	}
	rehang(cut, potential, bit, tr.cycle[at], reduced)
}

func rehang(paths []uint64, potential []int64, bit uint, cycle uint64, shift int64) {
	potential = potential[:len(paths)]
	for node, path := range paths {
		moved := int64(path<<(63-bit&63)) >> 63
		paths[node], potential[node] = path^cycle&uint64(moved), potential[node]+shift&moved
	}
}
