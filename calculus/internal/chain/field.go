package chain

import "github.com/pccps/pccps/calculus/internal/exact"

// Floats is the Field of float64.
type Floats struct{}

func (Floats) Zero() float64            { return 0 }
func (Floats) IsZero(x float64) bool    { return x == 0 }
func (Floats) Add(a, b float64) float64 { return a + b }
func (Floats) Mul(a, b float64) float64 { return a * b }
func (Floats) Quo(a, b float64) float64 { return a / b }

// Fractions is the Field of exact numbers.
type Fractions struct{}

func (Fractions) Zero() exact.Value                { return exact.Int(0) }
func (Fractions) IsZero(x exact.Value) bool        { return x.Sign() == 0 }
func (Fractions) Add(a, b exact.Value) exact.Value { return exact.Add(a, b) }
func (Fractions) Mul(a, b exact.Value) exact.Value { return exact.Mul(a, b) }
func (Fractions) Quo(a, b exact.Value) exact.Value { return exact.Quo(a, b) }
