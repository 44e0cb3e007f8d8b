// Package game computes the three distances, as values of the game between a challenger and a defender.
// A probabilistic automaton goes in, and proved intervals or fractions come out.
//
// The positions of the game take maxima (the challenger picks a move), minima, means and cheapest
// couplings (the defender answers). The only cycles pass through delays, which read the previous
// horizon: in dⁿ every pair is delayed, and otherwise only what lies behind a tick. Within a time slot
// there is no cycle even though the defender may stand still, because the challenger always moves to a
// lower state.
//
// A Search plays on the fly, as Bacci, Bacci, Larsen and Mardare do, and visits only the positions that
// matter. A Circuit holds them all, for value iteration over long horizons, for rational arithmetic, and
// for the policy iteration of Tang and van Breugel where there is no horizon.
package game

// Unbounded is the horizon of the distance d.
const Unbounded = -1

// Rules say which distance to compute.
type Rules struct {
	Steps   bool // the horizon counts challenges, as in dⁿ, and not ticks
	Horizon int
}
