package flow

import (
	"errors"
	"fmt"

	"github.com/pccps/pccps/calculus/internal/budget"
)

// ErrDeclined marks a question that is not for the dense path.
var ErrDeclined = errors.New("dense grids do not apply")

// declined is a panic of its own, so that catching a model's fault never hides it.
type declined string

// Decline ends the analysis with ErrDeclined and a reason.
func Decline(format string, args ...any) { panic(declined(fmt.Sprintf(format, args...))) }

// Try is allowance.Try for a computation that may also Decline.
func Try(allowance *budget.Budget, f func()) (err error) {
	defer func() {
		switch why := recover().(type) {
		case nil:
		case declined:
			err = fmt.Errorf("%w: %s", ErrDeclined, string(why))
		default:
			panic(why)
		}
	}()
	return allowance.Try(f)
}
