package plts

import (
	"slices"
	"strconv"
	"strings"
)

// keywords are the words that PRISM's parser does not take as names.
var keywords = strings.Fields(`A bool clock const ctmc ctmdp C double dtmc E endinit endinvariant endmodule
	endobservables endrewards endsystem false formula filter func F global G init invariant I int label lts
	max mdp min module X nondeterministic observable observables of Pmax Pmaxmax Pmaxmin Pmin Pminmax Pminmin P pomdp popta probabilistic
	prob pta rate rewards Rmax Rmaxmax Rmaxmin Rmin Rminmax Rminmin R S
	maxmax maxmin minmax minmin stochastic system true U W`)

// identifier turns a name into one that PRISM and any file system take.
func identifier(name string) string {
	name = strings.Map(func(r rune) rune {
		if 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' || '0' <= r && r <= '9' {
			return r
		}
		return '_'
	}, name)
	if name == "" || '0' <= name[0] && name[0] <= '9' {
		return "_" + name
	}
	return name
}

// A namer is the set of names that are taken, in lower case since some of them name files.
type namer map[string]bool

// unique returns the identifier of a name, with a number after it if that is taken or reserved.
func (n namer) unique(name string) string {
	name = identifier(name)
	candidate := name
	for i := 2; n[strings.ToLower(candidate)] || slices.Contains(keywords, candidate); i++ {
		candidate = name + "_" + strconv.Itoa(i)
	}
	n[strings.ToLower(candidate)] = true
	return candidate
}
