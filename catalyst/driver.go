package catalyst

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
	"github.com/fourwd-catalyst/fourwd/internal/store/wire"
)

// A driver runs an inner method on subproblems, with steps from one L per block.
type driver[T Float] struct {
	run       *engine.Run[T]
	settings  *Settings[T]
	method    innerMethod[T]
	sub       *subproblem[T]
	lipschitz []float64 // zeros until they are estimated
}

func newDriver[T Float](r *engine.Run[T], settings *Settings[T]) (*driver[T], error) {
	d := &driver[T]{
		run: r, settings: settings,
		sub: newSubproblem(r, settings), lipschitz: make([]float64, len(r.Layout.Blocks)),
	}
	if len(settings.Lipschitz) > 0 {
		d.setLipschitz(settings.Lipschitz)
	}
	var err error
	switch {
	case settings.Inner != nil:
		d.method = callersMethod[T]{settings.Inner}
	case settings.Method == SVRG:
		d.method = newSVRG(r)
	case settings.Method == SAGA:
		d.method, err = newSAGA(r, settings.MaxTableBytes)
	case settings.Method == Gradient:
		d.method = gradientDescent[T]{}
	default:
		d.method, err = newCoordinateDescent(r, len(settings.Lipschitz) == 0)
	}
	return d, err
}

// linearModel returns the linear model that a graph compiled to, or nil.
func linearModel[T Float](r *engine.Run[T]) engine.Linear[T] {
	if r.Linear == nil {
		return nil
	}
	return r.Linear()
}

func (d *driver[T]) Persist(c *wire.Codec) { wire.Slice(c, d.lipschitz) }

// estimate finds L for the method, unless it is known.
func (d *driver[T]) estimate() error {
	if d.lipschitz[0] != 0 {
		return nil
	}
	var found []float64
	var err error
	switch method := d.method.(type) {
	case gradientDescent[T]:
		found, err = meanLipschitz(d.run)
	case *coordinateDescent[T]:
		found, err = method.lipschitz()
	default:
		found, err = rowLipschitz(d.run, d.settings.Schedule != Paper, d.poolToFill())
	}
	if err == nil {
		d.setLipschitz(fillFlat(found))
	}
	return err
}

// poolToFill returns the pool if heavy rows may be split in it: the paper's schedules
// and the baselines draw evenly, and terms that change would outdate it.
func (d *driver[T]) poolToFill() *rowPool {
	if s := d.settings; s.Schedule != Auto || !s.isIncremental() || s.isBaseline() || d.run.Refreshed {
		return nil
	}
	return &d.sub.pool
}

// persistPool must come last.
func (d *driver[T]) persistPool(c *wire.Codec) {
	d.sub.pool.persist(c, len(d.run.All), len(d.lipschitz))
}

func (d *driver[T]) setLipschitz(ofBlocks []float64) {
	if copy(d.lipschitz, ofBlocks); d.settings.SingleLipschitz {
		kernel.Fill(d.lipschitz, slices.Max(ofBlocks))
	}
}

// convexKappa sets dst to κ_cvx.
func (d *driver[T]) convexKappa(dst []float64) error {
	n := d.sub.epochSteps(1)
	for l, lipschitz := range d.lipschitz {
		kappa := d.method.Kappa(lipschitz, n)
		if d.settings.Schedule == Paper && d.settings.isIncremental() {
			kappa = 2 * lipschitz / float64(n)
		}
		if dst[l] = cmp.Or(d.settings.Kappa, kappa); !kernel.Positive(dst[l]) {
			return fmt.Errorf("catalyst: the inner method's κ for %s is %v; it must be positive and finite", d.run.Layout.Name(l), dst[l])
		}
	}
	return nil
}

// keepTable tells SAGA whether its table is from steps that led to the present
// point, and so is worth more than the pass that would refill it.
func (d *driver[T]) keepTable(keep bool) {
	if table, ok := d.method.(*saga[T]); ok {
		table.current = keep
	}
}

// pose sets up a subproblem. known is a measured point or nil.
func (d *driver[T]) pose(center []T, kappa []float64, known *engine.Point[T]) {
	if pool := &d.sub.pool; pool.parts != nil && d.run.Refreshed {
		d.setLipschitz(pool.whole)
		*pool = rowPool{}
	}
	d.sub.Center, d.sub.Kappa, d.sub.known = center, kappa, known
	copy(d.sub.Lipschitz, d.lipschitz)
}

// enter sets z to the paper's z₀: the center, and for a composite problem one
// prox-gradient step from it.
func (d *driver[T]) enter(z []T) error {
	if copy(z, d.sub.Center); d.run.Penalties.Composite() {
		return d.sub.gradientStep(z)
	}
	return nil
}

// solve runs the method on the subproblem from z₀, and measures its answer.
func (d *driver[T]) solve(z *engine.Point[T], epochs float64) error {
	if err := d.enter(z.X); err != nil {
		return err
	}
	return d.improve(z, epochs)
}

// improve runs the method on the subproblem from z, and measures its answer.
func (d *driver[T]) improve(z *engine.Point[T], epochs float64) error {
	if err := d.method.Solve(d.sub, z.X, epochs); err != nil {
		return err
	}
	return d.run.Measure(z)
}

// wholeSteps rounds epochs up to steps, of which one epoch has perEpoch.
func wholeSteps(epochs float64, perEpoch int) int {
	return int(min(math.Ceil(epochs*float64(perEpoch)), math.MaxInt/2))
}

func double(values []float64) {
	for i := range values {
		values[i] *= 2
	}
}
