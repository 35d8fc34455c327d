package main

import "github.com/fourwd-catalyst/fourwd/internal/num/kernel/gen/isa"

// precondition writes the step in the learnt metric as one sweep. It takes a single
// vector at a time, since the scalars fill most registers and the divider sets the pace.
func (e *emitter) precondition() {
	const slices = "step, weights, momentum, variance, g, direction []T, "
	e.entry("precondition", "("+slices+"memory, centering, inertia, damping, newton, trust, ridge T) T", func() {
		memory, centering, inertia := e.scalar("memory"), e.scalar("centering"), e.scalar("inertia")
		damping, newton, trust, ridge := e.scalar("damping"), e.scalar("newton"), e.scalar("trust"), e.scalar("ridge")
		energy := e.clone(e.constant(0))
		e.cursor("step", "weights", "momentum", "variance", "g", "direction").sweep("step", 1, func(c cursor) {
			g, momentum := c.read("g"), c.read("momentum")
			mean := e.mul(centering, momentum)
			noise := e.sub(g, mean)
			variance := e.lerp(e.mul(noise, noise), c.read("variance"), memory)
			variance = e.where(variance, isa.Below, e.smallestNormal(), e.constant(0), variance)
			c.write("variance", variance)
			damped := e.add(variance, damping)
			e.update(isa.AddProduct, energy, e.div(g, damped), g)
			root := e.sqrt(e.mulAdd(mean, mean, damped))
			weight := e.div(e.constant(1), e.update(isa.AddProduct, e.mulAdd(newton, damped, ridge), trust, root))
			c.write("weights", weight)
			direction := c.read("direction")
			momentum = e.lerp(e.clone(direction), momentum, inertia)
			momentum = e.where(e.abs(momentum), isa.Below, e.smallestNormal(), e.constant(0), momentum)
			c.write("momentum", momentum)
			c.write("step", e.mul(e.lerp(direction, momentum, inertia), weight))
		})
		e.ReturnFolded(isa.Add, energy[0])
	})
}
