package surrogate

// An atlas finds the cell of a sight: by its key, and then by cuts through its numbers.
type atlas struct {
	roots map[uint64]int32
	nodes []node
}

// A node is a cell, or a cut with the nodes on its two sides at low and low+1.
type node struct {
	cut  float64
	dim  int32 // leaf for a cell
	next int32 // the cell, or the node below the cut
}

const (
	leaf = -1

	// startCell holds only the state before slot 0.
	startCell = 0

	// Where a slot may lead besides a cell or a point.
	toHit   = -1
	toMiss  = -2 // deadlock, a fault, or a cell of which nothing is known
	unknown = toMiss
)

func (a *atlas) find(s *sight) int32 {
	at, ok := a.roots[s.key]
	if !ok {
		return unknown
	}
	return a.descend(at, s.numbers)
}

func (a *atlas) descend(at int32, numbers []float64) int32 {
	for {
		n := &a.nodes[at]
		if n.dim == leaf {
			return n.next
		}
		if at = n.next; int(n.dim) < len(numbers) && numbers[n.dim] > n.cut {
			at++
		}
	}
}

// plant gives a new key its first cell, and returns the node.
func (a *atlas) plant(key uint64, cell int32) int32 {
	a.roots[key] = int32(len(a.nodes))
	a.nodes = append(a.nodes, node{dim: leaf, next: cell})
	return a.roots[key]
}

// divide cuts a leaf in two. Its cell keeps the lower side, whose node is returned.
func (a *atlas) divide(at int32, dim int, cut float64, upperCell int32) int32 {
	lower := int32(len(a.nodes))
	a.nodes = append(a.nodes, a.nodes[at], node{dim: leaf, next: upperCell})
	a.nodes[at] = node{cut: cut, dim: int32(dim), next: lower}
	return lower
}
