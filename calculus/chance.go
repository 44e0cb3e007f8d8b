package calculus

import "github.com/pccps/pccps/calculus/internal/ir"

// A Chance decides a Run: it picks the outcome of each draw, from 0 to d.Count()-1.
// For a faithful simulation it returns d.Sample(words).
type Chance interface{ Pick(d Draw) int64 }

// A Draw is a distribution on two or more outcomes. It is valid only during the call of Pick.
// Outcomes of uniform and normal rise with their values; those of a choice are in written order.
type Draw struct{ draw *ir.Draw }

// Count returns the number of outcomes.
func (d Draw) Count() int64 { return d.draw.Count }

// Sample returns a random outcome with exactly its probability, given uniform random words.
func (d Draw) Sample(words interface{ Uint64() uint64 }) int64 { return d.draw.Sample(words) }

type chanceAdapter struct{ chance Chance }

func (c *chanceAdapter) Pick(d *ir.Draw) int64 { return c.chance.Pick(Draw{d}) }
