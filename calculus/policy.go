package calculus

import (
	"io"

	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/policy"
)

// A Policy is a scheduler, with its environment, as a table: in which slots and states to take which action.
// Where the table is silent, the default scheduler acts. Package reach makes and reads policies,
// package sim follows them, and docs/policies.md describes them.
type Policy ir.Sealed[policy.Table]

// WriteCSV stores the policy.
func (p *Policy) WriteCSV(w io.Writer) error { return ir.Open(p).Write(w) }
