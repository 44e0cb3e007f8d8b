package transport

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/metric/internal/automaton"
)

// A sparse vector lists its entries other than zero in order.
type sparse = []automaton.Share

// A basis is the exact state of the revised simplex method for the program in hand.
type basis struct {
	inverse []sparse      // by basic variable, over the program's rows
	mass    []exact.Value // by basic variable

	direction      []exact.Value
	column, spare  sparse
	price, reduced []float64
	dense          []exact.Value // all of kind None between calls
}

// load inverts the program's basis, by bringing its variables one by one into an identity matrix.
func (b *basis) load(p *linearProgram, allowance *budget.Budget) {
	n := p.rows()
	allowance.Fit(int64(4 * n * n))
	b.inverse, b.mass, b.direction = resize(b.inverse, n), resize(b.mass, n), resize(b.direction, n)
	b.dense = resize(b.dense, n)
	for row := range n {
		b.inverse[row] = append(b.inverse[row][:0], automaton.Share{Item: int32(row), Mass: exact.Int(1)})
		b.mass[row] = exact.Int(0)
	}
	for _, share := range p.network.Start {
		b.mass[share.Item] = share.Mass
	}
	for i, share := range p.challenge[:len(p.challenge)-1] {
		b.mass[len(p.network.Positions)+i] = share.Mass
	}
	placed := slices.Repeat([]int32{-1}, n)
	for _, variable := range p.basic {
		b.findDirection(p, int(variable), allowance)
		place := 0
		for placed[place] >= 0 || b.direction[place].Sign() == 0 {
			place++
		}
		b.pivot(place, allowance)
		placed[place] = variable
	}
	p.basic = placed
}

// store keeps in p what is needed to judge the basis under other costs.
func (b *basis) store(p *linearProgram) {
	p.cells, p.masses, p.inverse = p.cells[:0], p.masses[:0], p.inverse[:0]
	for i, variable := range p.basic {
		if int(variable) >= p.cellCount() {
			continue
		}
		if b.mass[i].Sign() > 0 {
			p.cells = append(p.cells, automaton.Share{Item: variable, Mass: b.mass[i]})
			p.masses = append(p.masses, Positive(b.mass[i]))
		}
		for _, e := range b.inverse[i] {
			p.inverse = append(p.inverse, entry{variable, e.Item, e.Mass.Float()})
		}
	}
}

// enter brings a variable into the basis, and reports whether any mass moved.
// Some variable must leave, since no mass can exceed 1.
func (b *basis) enter(p *linearProgram, variable int, allowance *budget.Budget) bool {
	b.findDirection(p, variable, allowance)
	leaving, least := -1, exact.Value{}
	for i, d := range b.direction {
		if d.Sign() <= 0 {
			continue
		}
		ratio, order := exact.Quo(b.mass[i], d), -1
		if leaving >= 0 {
			order = exact.Cmp(ratio, least)
		}
		if order < 0 || order == 0 && p.basic[i] < p.basic[leaving] {
			leaving, least = i, ratio
		}
	}
	b.pivot(leaving, allowance)
	p.basic[leaving] = int32(variable)
	return least.Sign() > 0
}

// findDirection sets direction to the inverse times the column of a variable.
func (b *basis) findDirection(p *linearProgram, variable int, allowance *budget.Budget) {
	b.column = p.column(b.column, variable)
	for _, e := range b.column {
		b.dense[e.Item] = e.Mass
	}
	work := 0
	for i, row := range b.inverse {
		sum := exact.Int(0)
		for _, e := range row {
			if coefficient := b.dense[e.Item]; coefficient.Sign() != 0 {
				sum = exact.Add(sum, exact.Mul(e.Mass, coefficient))
			}
		}
		b.direction[i], work = sum, work+len(row)
	}
	for _, e := range b.column {
		b.dense[e.Item] = exact.Value{}
	}
	allowance.Poll(5 * work)
}

func (b *basis) pivot(place int, allowance *budget.Budget) {
	row, lead := b.inverse[place], b.direction[place]
	for i := range row {
		row[i].Mass = exact.Quo(row[i].Mass, lead).Reduced()
	}
	b.mass[place] = exact.Quo(b.mass[place], lead).Reduced()
	for i, factor := range b.direction {
		if i != place && factor.Sign() != 0 {
			allowance.Poll((len(row) + 1) * 2 * max(Effort(factor), Effort(b.mass[i])))
			b.mass[i] = exact.Sub(b.mass[i], exact.Mul(factor, b.mass[place]))
			b.inverse[i], b.spare = addMultiple(b.spare[:0], b.inverse[i], row, exact.Neg(factor)), b.inverse[i]
		}
	}
}

// addMultiple appends x + factor × y to sum.
func addMultiple(sum, x, y sparse, factor exact.Value) sparse {
	for _, e := range y {
		for len(x) > 0 && x[0].Item < e.Item {
			sum, x = append(sum, x[0]), x[1:]
		}
		e.Mass = exact.Mul(e.Mass, factor)
		if len(x) > 0 && x[0].Item == e.Item {
			e.Mass, x = exact.Add(e.Mass, x[0].Mass), x[1:]
		}
		if e.Mass.Sign() != 0 {
			sum = append(sum, e)
		}
	}
	return append(sum, x...)
}
