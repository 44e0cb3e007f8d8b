// Package surrogate learns a small Markov chain that resembles a system, and solves it, to tell how
// likely an event is from each state and which outcomes of each draw lead there.
//
// A View projects the state at the end of a time slot onto a key and some numbers. The numbers are
// cut into cells. The explorer takes slots of the real system from states of each cell, favouring
// extreme draws, which gives the chain. It then halves the cells that matter, and goes round again.
// Where the system is small enough, every state is a cell and the chain is exact.
//
// A sketch only ever steers sampling, so an error in it costs time and never correctness.
// Learning consults neither the clock nor the machine.
package surrogate
