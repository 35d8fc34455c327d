// Package precision lets a generic function be compiled once, where it is declared.
//
// Go compiles a generic function, and all the generic code that it reaches, again in every
// package that names it with a type. For the solver or the evaluator that takes several
// seconds, in each of a user's builds too. A call through [Pick] ends that reach.
package precision

// Both holds a generic function's instances for float32 and for float64.
type Both struct{ Single, Double any }

// Pick returns the instance of type F, which must be that of one of them.
func Pick[F any](b Both) F {
	if f, ok := b.Single.(F); ok {
		return f
	}
	return b.Double.(F)
}
