package metric

import "math/big"

// naiveCheapest returns the least Kantorovich distance from challenge to a mixture of answers.
// Its variables are the weight of each answer and the mass on each pair of states.
func naiveCheapest(challenge naiveDist, answers []naiveDist, d func(s, t int) *big.Rat) *big.Rat {
	ends := naiveDist{}
	for _, answer := range answers {
		for t, p := range answer {
			ends[t] = p
		}
	}
	sources, targets := challenge.states(), ends.states()
	cells := len(sources) * len(targets)
	t := newTableau(len(sources)+len(targets), cells+len(answers))
	cost := make([]*big.Rat, cells)
	for i, source := range sources {
		t[i][len(t[i])-1].Set(challenge[source])
		for j, target := range targets {
			cell := i*len(targets) + j
			cost[cell] = d(source, target)
			t[i][cell].SetInt64(1)
			t[len(sources)+j][cell].SetInt64(1)
		}
	}
	for k, answer := range answers { // the weights add up to 1 since the masses do
		for j, target := range targets {
			if p := answer[target]; p != nil {
				t[len(sources)+j][cells+k].Neg(p)
			}
		}
	}
	return t.minimise(cost)
}

// A tableau has a row for each equation, ending in its right side, and then two rows of reduced
// costs: the true ones, and those of the artificial variables that the simplex method starts from.
type tableau [][]big.Rat

func newTableau(equations, variables int) tableau {
	t := make(tableau, equations+2)
	for i := range t {
		t[i] = make([]big.Rat, variables+1)
	}
	return t
}

// minimise pivots by Bland's rule. An artificial variable costs more than any true one could.
func (t tableau) minimise(cost []*big.Rat) *big.Rat {
	equations, last := len(t)-2, len(t[0])-1
	reduced, artificial := t[equations], t[equations+1]
	for j, c := range cost {
		reduced[j].Set(c)
	}
	basic := make([]int, equations)
	for i := range basic {
		basic[i] = -1 - i
		for j := range artificial {
			artificial[j].Sub(&artificial[j], &t[i][j])
		}
	}
	for j := 0; j < last; j++ {
		if artificial[j].Sign() < 0 || artificial[j].Sign() == 0 && reduced[j].Sign() < 0 {
			i := t.leaving(j, basic)
			t.pivot(i, j)
			basic[i], j = j, -1
		}
	}
	return new(big.Rat).Neg(&reduced[last])
}

func (t tableau) leaving(j int, basic []int) (row int) {
	var least *big.Rat
	for i := range basic {
		if t[i][j].Sign() > 0 {
			ratio := new(big.Rat).Quo(&t[i][len(t[i])-1], &t[i][j])
			if least == nil || ratio.Cmp(least) < 0 || ratio.Cmp(least) == 0 && basic[i] < basic[row] {
				row, least = i, ratio
			}
		}
	}
	return row
}

func (t tableau) pivot(row, column int) {
	var factor, product big.Rat
	factor.Inv(&t[row][column])
	for j := range t[row] {
		t[row][j].Mul(&t[row][j], &factor)
	}
	for i := range t {
		if factor.Set(&t[i][column]); i == row || factor.Sign() == 0 {
			continue
		}
		for j := range t[i] {
			if t[row][j].Sign() != 0 {
				t[i][j].Sub(&t[i][j], product.Mul(&factor, &t[row][j]))
			}
		}
	}
}
