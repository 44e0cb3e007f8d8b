package diag

import "fmt"

// A LimitError says that a question is sound but could not be answered within a limit.
type LimitError struct {
	Cause  string
	Advice string // the way out; may be empty
}

// Limitf makes a LimitError.
func Limitf(advice, format string, args ...any) *LimitError {
	return &LimitError{Cause: fmt.Sprintf(format, args...), Advice: advice}
}

func (e *LimitError) Error() string {
	if e.Advice == "" {
		return e.Cause
	}
	return e.Cause + "; " + e.Advice
}

// Recover turns a panic with an *Error or *LimitError into *err. It must be deferred.
// Evaluation reports faults by panic to keep error checks out of its inner loops.
func Recover(err *error) {
	switch fault := recover().(type) {
	case nil:
	case *Error:
		*err = fault
	case *LimitError:
		*err = fault
	default:
		panic(fault)
	}
}

// Try runs f and returns the fault that it panicked with, if any.
func Try(f func()) (err error) {
	defer Recover(&err)
	f()
	return nil
}

// CoarserGrid is advice that says what it costs.
const CoarserGrid = "lower the granularity (that is a coarser model, whose answer may be far from the plant's)"
