package experiment

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/ir"
)

// A trial gives some sites one coupling.
type trial struct {
	sites []int
	coupling
}

// trials lists each coupling for all the sites of a phase that it suits, and then for each alone if they are few.
func (d *design) trials() (trials []trial) {
	const mostAlone = 6
	for _, ph := range []phase{evolving, measuring} {
		var alone []trial
		for _, c := range []coupling{{gain: 1}, {gain: 0.25}, {maximal: true}, {}} {
			var suited []int
			for i, s := range d.sites.list {
				if s.phase == ph && (s.slope != 0 && !c.maximal || s.unlike && c.gain == 0) {
					suited = append(suited, i)
				}
			}
			if suited != nil && c != (coupling{}) {
				trials = append(trials, trial{suited, c})
			}
			for i := 0; i < len(suited) && len(suited) > 1 && len(suited) <= mostAlone; i++ {
				alone = append(alone, trial{suited[i:][:1], c})
			}
		}
		trials = append(trials, alone...)
	}
	chooses := func(sys *ir.System) bool {
		return slices.ContainsFunc(sys.Procs, func(p *ir.Proc) bool { return p.Kind == ir.Choice })
	}
	if chooses(d.systems[0]) && chooses(d.systems[1]) {
		trials = append(trials, trial{[]int{len(d.sites.list)}, coupling{maximal: true}})
	}
	return trials
}

// tune picks the couplings by coordinate descent on how soon the runs part. Every trial has the same random words.
// Steering pays where the runs must agree on a value, or where a gap that is closed stays closed, and harms elsewhere.
func (p *pilots) tune() {
	trials := p.trials()
	if trials == nil {
		return
	}
	size := p.size(tuningSlots / (len(trials) + 1))
	losses := p.losses(size)
	for _, t := range trials {
		kept := slices.Clone(p.couplings)
		for _, i := range t.sites {
			p.couplings[i] = t.coupling
		}
		if slices.Equal(kept, p.couplings) {
			continue
		}
		if tried := p.losses(size); clearlyLess(tried, losses) {
			losses = tried
		} else {
			p.couplings = kept
		}
	}
	for i, s := range p.sites.list {
		if p.couplings[i].gain == 0 {
			continue
		}
		if name := p.systems[1].Vars[s.variables[1]].Name; !slices.Contains(p.Steered, name) {
			p.Steered = append(p.Steered, name)
		}
	}
}

// losses are 1 for a pair that parts, and a little more the sooner it does, which tells couplings apart even if all pairs part.
func (p *pilots) losses(size int) (losses []float64) {
	for _, r := range p.run(1<<16, size, false) {
		loss := 0.0
		if r.parted != never {
			loss = 2 - float64(r.parted)/float64(p.last()+1)
		}
		losses = append(losses, loss)
	}
	return losses
}

// clearlyLess reports whether the sum of some losses is below that of others by more than its standard error.
func clearlyLess(losses, others []float64) bool {
	sum, squares := 0.0, 0.0
	for i, loss := range losses {
		sum, squares = sum+others[i]-loss, squares+float64((others[i]-loss)*(others[i]-loss))
	}
	return sum > 0 && sum*sum > squares
}
