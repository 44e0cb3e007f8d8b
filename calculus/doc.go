// Package calculus loads pCCPS models and runs their systems by the rules of the calculus.
//
// A [Model] comes from [Load] or [Parse]. It gives a [Query] to ask of an engine (packages
// calculus/reach, calculus/metric and sim, or both at once through stats/crosscheck), and a [System]
// to step through with a [Run].
//
// A fault in a model or query is an [*Error], or several joined with [errors.Join].
// A sound question that exceeds a limit gives a [*LimitError].
package calculus

import "github.com/pccps/pccps/calculus/internal/diag"

// An Error is a fault in a model or query. Its fields File, Line and Column give the place and
// Message the cause; its text also shows the source line.
type Error = diag.Error

// A LimitError says that a sound question could not be answered within a limit.
// Its field Cause names the limit, and Advice the way out.
type LimitError = diag.LimitError
