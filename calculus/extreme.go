package calculus

// Extremes returns the outcomes with the lowest and the highest value. They are
// known for uniform, normal and a choice among constant numbers; processes rank
// in written order. They are not known for actions or computed values.
func (d Draw) Extremes() (lowest, highest int64, known bool) {
	if d.draw.Site == nil {
		return 0, 0, false
	}
	lowest, _ = d.draw.Extreme(-1)
	highest, known = d.draw.Extreme(1)
	return lowest, highest, known
}
