package flow

import "github.com/pccps/pccps/calculus/reach/internal/dense/spans"

// slack returns how far apart two indexes of n may be for those between to reach nothing more.
func slack(n *Node) int64 {
	if n.Kind == Window {
		return n.Kernel.Count
	}
	return 1
}

// images returns, by edge, where a Remap sends a set.
func (r *Reach) images(n *Node, set spans.Set) []spans.Set {
	m := n.Map
	if m.Jump != 0 && m.Jump <= slack(n.Edges[0].To) {
		list := make([]spans.Span, len(set))
		for k, span := range set {
			_, first := m.At(span.Lo)
			_, last := m.At(span.Hi)
			list[k] = spans.Point(first).Cover(spans.Point(last))
		}
		return []spans.Set{spans.Of(list...)}
	}
	lists := make([][]spans.Span, len(n.Edges))
	held := int64(0)
	r.scan(m, set, func(_ int64, edge int, index int64) {
		list, near := lists[edge], slack(n.Edges[edge].To)
		if last := len(list) - 1; last >= 0 && list[last].Lo-near <= index && index <= list[last].Hi+near {
			list[last] = list[last].Cover(spans.Point(index))
			return
		}
		held += bytesPerSpan
		r.allowance.Charge(bytesPerSpan)
		lists[edge] = append(list, spans.Point(index))
	})
	r.allowance.Refund(held)
	images := make([]spans.Set, len(lists))
	for k, list := range lists {
		images[k] = spans.Of(list...)
	}
	return images
}

// preimage returns the reached indexes of a Remap that it sends into the given sets, by edge.
func (r *Reach) preimage(n *Node, targets []spans.Set) spans.Set {
	m, reached := n.Map, r.Sets[n]
	var list []spans.Span
	if m.Jump == 0 {
		r.scan(m, reached, func(i int64, edge int, index int64) {
			switch last := len(list) - 1; {
			case !targets[edge].Has(index):
			case last >= 0 && list[last].Hi == i-1:
				list[last].Hi = i
			default:
				r.allowance.Charge(bytesPerSpan)
				list = append(list, spans.Point(i))
			}
		})
		r.allowance.Refund(bytesPerSpan * int64(len(list))) // a preimage takes the place of an earlier one
		return list
	}
	// A map with a Jump is linear, so it may be asked about the gaps of the reached set too.
	hull := reached.Hull()
	at := func(i int64) int64 { _, index := m.At(i); return index }
	rising := at(hull.Lo) <= at(hull.Hi)
	for _, t := range targets[0] {
		before := func(i int64) bool { return rising && at(i) < t.Lo || !rising && at(i) > t.Hi }
		notAfter := func(i int64) bool { return rising && at(i) <= t.Hi || !rising && at(i) >= t.Lo }
		list = append(list, spans.Span{Lo: hull.Last(before) + 1, Hi: hull.Last(notAfter)})
	}
	return spans.Of(list...)
}

// Spent in batches, a scan of any length notices the end of its context.
const scanBatch = 1 << 16

func (r *Reach) scan(m *Map, set spans.Set, visit func(i int64, edge int, index int64)) {
	for _, span := range set {
		for i := span.Lo; i <= span.Hi; i++ {
			if (i-span.Lo)%scanBatch == 0 {
				r.allowance.Poll(int(m.Cost) * int(min(span.Hi-i+1, scanBatch)))
			}
			edge, index := m.At(i)
			visit(i, edge, index)
		}
	}
}
