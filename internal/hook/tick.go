package hook

import "context"

type tickKey struct{}

// WithTick returns a context whose runs call tick for each piece of work that
// counts, with the number of rows that it costs, on the goroutine that called
// Minimize. A long evaluation comes in many pieces. tick may block.
func WithTick(ctx context.Context, tick func(rows float64)) context.Context {
	return context.WithValue(ctx, tickKey{}, tick)
}

// Tick returns the context's tick, or nil.
func Tick(ctx context.Context) func(rows float64) {
	tick, _ := ctx.Value(tickKey{}).(func(float64))
	return tick
}
