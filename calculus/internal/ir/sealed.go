package ir

// Sealed is the underlying type of the public handles calculus.System and calculus.Expr. It lets
// the packages under calculus reach the compiled form without making that form a public promise.
type Sealed[T any] struct{ inner *T }

// Open returns what a handle holds, or nil for a nil handle: ir.Open(query.System).
func Open[T any, Handle ~struct{ inner *T }](handle *Handle) *T {
	if handle == nil {
		return nil
	}
	return Sealed[T](*handle).inner
}

// Seal makes a handle: ir.Seal[calculus.System](system).
func Seal[Handle ~struct{ inner *T }, T any](inner *T) *Handle {
	if inner == nil {
		return nil
	}
	return &Handle{inner: inner}
}
