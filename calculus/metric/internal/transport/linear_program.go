package transport

import (
	"math"
	"slices"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/metric/internal/automaton"
)

// A linearProgram is a flow through the defender's network joined to a transport problem.
//
// Its variables are the cells and then the steps. It has a row for each position, saying that what
// leaves is what arrives, and one for each outcome of the challenge but the last, which follows
// from the others.
type linearProgram struct {
	challenge automaton.Dist
	network   *automaton.Network

	stopAt  []int32 // the position of each stop
	steps   []step
	longest int // the most variables on one path of a unit of mass

	basic   []int32           // variables
	cells   []automaton.Share // the basic cells with positive mass
	masses  []float64         // of cells
	inverse []entry           // of the basis, in the rows of basic cells: enough for the dual
}

type step struct {
	from int32
	to   automaton.Dist
}

// An entry adds weight × the cost of a cell to the price of a row.
type entry struct {
	cell, row int32
	weight    float64
}

func (p *linearProgram) rows() int      { return len(p.network.Positions) + len(p.challenge) - 1 }
func (p *linearProgram) cellCount() int { return len(p.challenge) * len(p.network.Stops) }

// column lists the coefficients of a variable by row.
func (p *linearProgram) column(buffer []automaton.Share, variable int) []automaton.Share {
	one := exact.Int(1)
	if variable >= p.cellCount() {
		st := p.steps[variable-p.cellCount()]
		buffer = append(buffer[:0], automaton.Share{Item: st.from, Mass: one})
		for _, share := range st.to {
			buffer = append(buffer, automaton.Share{Item: share.Item, Mass: exact.Neg(share.Mass)})
		}
		return buffer
	}
	outcome, stop := variable/len(p.stopAt), variable%len(p.stopAt)
	buffer = append(buffer[:0], automaton.Share{Item: p.stopAt[stop], Mass: one})
	if outcome < len(p.challenge)-1 {
		buffer = append(buffer, automaton.Share{Item: int32(len(p.network.Positions) + outcome), Mass: one})
	}
	return buffer
}

// start finds a first basis: take first steps up to the action, stop at once after it, and couple anyhow.
func (p *linearProgram) start(s *Solver) {
	if p.basic != nil {
		return
	}
	positions := p.network.Positions
	p.stopAt = make([]int32, len(p.network.Stops))
	depth := make([]int, len(positions))
	var basic []int32
	for at, position := range positions {
		if position.Stop == automaton.NoStop {
			basic = append(basic, int32(p.cellCount()+len(p.steps)))
		} else {
			p.stopAt[position.Stop] = int32(at)
		}
		for _, to := range position.Steps {
			p.steps = append(p.steps, step{int32(at), to})
			for _, share := range to {
				depth[at] = max(depth[at], depth[share.Item]+1)
			}
		}
	}
	p.longest = slices.Max(depth) + 1
	northwest(p.challenge, p.firstAnswer(), func(i, j int, _ bool) { basic = append(basic, int32(i*len(p.stopAt)+j)) })
	p.basic = basic
	s.basis.load(p, s.Budget)
	s.basis.store(p)
}

// northwest walks from the first cell of a table to the last, filling each with what its row and
// column have left. The cells visited are a feasible spanning tree. newRow tells which end is new to the tree.
func northwest(rows, columns automaton.Dist, visit func(i, j int, newRow bool)) {
	i, j, newRow := 0, 0, false
	surplus := exact.Sub(rows[0].Mass, columns[0].Mass)
	for {
		visit(i, j, newRow)
		if i == len(rows)-1 && j == len(columns)-1 {
			return
		}
		if newRow = j == len(columns)-1 || i < len(rows)-1 && surplus.Sign() <= 0; newRow {
			i++
			surplus = exact.Add(surplus, rows[i].Mass)
		} else {
			j++
			surplus = exact.Sub(surplus, columns[j].Mass)
		}
	}
}

func (p *linearProgram) firstAnswer() automaton.Dist {
	mass := slices.Repeat([]exact.Value{exact.Int(0)}, len(p.network.Positions))
	for _, share := range p.network.Start {
		mass[share.Item] = share.Mass
	}
	answer := make(automaton.Dist, len(p.stopAt))
	for at, position := range slices.Backward(p.network.Positions) {
		if position.Stop != automaton.NoStop {
			answer[position.Stop] = automaton.Share{Item: position.Stop, Mass: mass[at]}
			continue
		}
		for _, share := range position.Steps[0] {
			mass[share.Item] = exact.Add(mass[share.Item], exact.Mul(mass[at], share.Mass))
		}
	}
	return answer
}

func (p *linearProgram) objective(s *Solver, cost []float64) (value, highest float64) {
	p.start(s)
	for i, cell := range p.cells {
		value, highest = value+p.masses[i]*cost[cell.Item], max(highest, cost[cell.Item])
	}
	return value, highest
}

func (*linearProgram) confirm(*Solver, []float64, []int32) (value, gap float64) {
	return 0, math.Inf(1)
}

func (p *linearProgram) eachCell(visit func(cell int, mass float64)) {
	for i, cell := range p.cells {
		visit(int(cell.Item), p.masses[i])
	}
}

func (p *linearProgram) plan(s *Solver) []automaton.Share {
	p.start(s)
	return slices.Clone(p.cells)
}

// improve needs no accurate prices. Whatever they are, two plans differ in cost by the reduced
// costs of their variables, weighted by masses that add up to at most p.longest.
func (p *linearProgram) improve(s *Solver, cost []float64, value, ceiling float64) (gap float64) {
	for pivots := range 10*p.rows() + 20 {
		reduced, roundoff := p.reducedCosts(s, cost, ceiling)
		entering, lowest := 0, 0.0
		for variable, r := range reduced {
			if r < lowest {
				entering, lowest = variable, r
			}
		}
		residue := 0.0
		for _, variable := range p.basic {
			residue = max(residue, math.Abs(reduced[variable]))
		}
		if -lowest <= noise*value+2*(roundoff+residue) {
			return float64(p.longest) * (residue - lowest + 2*roundoff)
		}
		if pivots == 0 {
			s.basis.load(p, s.Budget)
		}
		s.basis.enter(p, entering, s.Budget)
		s.basis.store(p)
	}
	return math.Inf(1)
}

// reducedCosts prices every variable, and bounds the rounding error of doing so.
func (p *linearProgram) reducedCosts(s *Solver, cost []float64, ceiling float64) (reduced []float64, roundoff float64) {
	s.Budget.Poll(5*len(p.inverse) + 5*len(cost) + 20*len(p.steps))
	price := resize(s.basis.price, p.rows()+1) // the row that was left out has price 0
	reduced = s.basis.reduced[:0]
	clear(price)
	for _, e := range p.inverse {
		price[e.row] += e.weight * min(cost[e.cell], ceiling)
	}
	for _, outcome := range price[len(p.network.Positions):] {
		for _, at := range p.stopAt {
			reduced = append(reduced, min(cost[len(reduced)], ceiling)-outcome-price[at])
		}
	}
	widest := 0
	for _, st := range p.steps {
		sum := 0.0
		for _, share := range st.to {
			sum += share.Mass.Float() * price[share.Item]
		}
		reduced, widest = append(reduced, sum-price[st.from]), max(widest, len(st.to))
	}
	// A cell that costs over four times the greatest price has a positive reduced cost beyond doubt.
	greatest := max(slices.Max(price), -slices.Min(price))
	s.basis.price, s.basis.reduced = price, reduced
	return reduced, float64(widest+12) * interval.Unit * greatest
}

func (p *linearProgram) optimise(s *Solver, cost []exact.Value) {
	p.start(s)
	s.basis.load(p, s.Budget)
	work := 3 * (len(cost) + len(p.steps) + len(p.inverse)) * greatestEffort(cost)
	for stalled := 0; ; stalled++ {
		s.Budget.Poll(work)
		entering := p.exactEntering(&s.basis, cost, stalled > p.rows())
		if entering < 0 {
			return
		}
		if s.basis.enter(p, entering, s.Budget) {
			stalled = 0
		}
		s.basis.store(p)
	}
}

// exactEntering returns the variable with the lowest negative reduced cost, or -1.
// With bland it returns the first: that is Bland's rule, which cannot cycle.
func (p *linearProgram) exactEntering(b *basis, cost []exact.Value, bland bool) int {
	price := slices.Repeat([]exact.Value{exact.Int(0)}, p.rows())
	for i, variable := range p.basic {
		if int(variable) < len(cost) && cost[variable].Sign() != 0 {
			for _, e := range b.inverse[i] {
				price[e.Item] = exact.Add(price[e.Item], exact.Mul(cost[variable], e.Mass))
			}
		}
	}
	entering, lowest := -1, exact.Int(0)
	for variable := range len(cost) + len(p.steps) {
		reduced := exact.Int(0)
		if variable < len(cost) {
			reduced = cost[variable]
		}
		b.column = p.column(b.column, variable)
		for _, e := range b.column {
			reduced = exact.Sub(reduced, exact.Mul(price[e.Item], e.Mass))
		}
		if exact.Cmp(reduced, lowest) < 0 {
			if entering, lowest = variable, reduced; bland {
				break
			}
		}
	}
	return entering
}
