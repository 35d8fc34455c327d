package catalyst

import (
	"cmp"
	"fmt"
	"math"

	"github.com/fourwd-catalyst/fourwd/internal/wire"
)

// A driver runs an inner method on subproblems, with steps from one L per block.
type driver[T Float] struct {
	*run[T]
	method    InnerMethod[T]
	sub       *Subproblem[T]
	lipschitz []float64 // zeros until they are estimated
}

func newDriver[T Float](r *run[T]) (*driver[T], error) {
	d := &driver[T]{run: r, method: r.settings.Inner, sub: newSubproblem(r), lipschitz: make([]float64, len(r.blocks))}
	copy(d.lipschitz, r.settings.Lipschitz)
	var err error
	switch {
	case d.method != nil:
	case r.settings.Method == SVRG:
		d.method = newSVRG(r)
	case r.settings.Method == SAGA:
		d.method, err = newSAGA(r)
	case r.settings.Method == Gradient:
		d.method = gradientDescent[T]{}
	default:
		d.method, err = newCoordinateDescent(r)
	}
	return d, err
}

func (d *driver[T]) persist(c *wire.Codec) { wire.Slice(c, d.lipschitz) }

// estimate finds L for the method, unless it is known.
func (d *driver[T]) estimate() error {
	if d.lipschitz[0] != 0 {
		return nil
	}
	var found []float64
	var err error
	switch method := d.method.(type) {
	case gradientDescent[T]:
		found, err = d.meanLipschitz()
	case *coordinateDescent[T]:
		found, err = method.lipschitz()
	default:
		found, err = d.rowLipschitz(d.settings.Schedule != Paper)
	}
	if err == nil {
		copy(d.lipschitz, fillFlat(found))
	}
	return err
}

// convexKappa sets dst to κ_cvx.
func (d *driver[T]) convexKappa(dst []float64) error {
	n := d.epochSteps(1)
	for l, lipschitz := range d.lipschitz {
		kappa := d.method.Kappa(lipschitz, n)
		if d.settings.Schedule == Paper && d.settings.isIncremental() {
			kappa = 2 * lipschitz / float64(n)
		}
		if dst[l] = cmp.Or(d.settings.Kappa, kappa); !positive(dst[l]) {
			return fmt.Errorf("catalyst: the inner method's κ for %s is %v; it must be positive and finite", blockName(d.blocks, l), dst[l])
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
func (d *driver[T]) pose(center []T, kappa []float64, known *point[T]) {
	d.sub.Center, d.sub.Kappa, d.sub.known = center, kappa, known
	copy(d.sub.Lipschitz, d.lipschitz)
}

// enter sets z to the paper's z₀: the center, and for a composite problem one
// prox-gradient step from it.
func (d *driver[T]) enter(z []T) error {
	if copy(z, d.sub.Center); d.composite() {
		return d.sub.gradientStep(z)
	}
	return nil
}

// solve runs the method on the subproblem from z₀, and measures its answer.
func (d *driver[T]) solve(z *point[T], epochs float64) error {
	if err := d.enter(z.x); err != nil {
		return err
	}
	return d.improve(z, epochs)
}

// improve runs the method on the subproblem from z, and measures its answer.
func (d *driver[T]) improve(z *point[T], epochs float64) error {
	if err := d.method.Solve(d.sub, z.x, epochs); err != nil {
		return err
	}
	return d.measure(z)
}

// incrementalBatch returns the rows in one step of SVRG or SAGA.
func (r *run[T]) incrementalBatch() int {
	if r.settings.Scheme == BareMinibatch {
		return int(math.Round(math.Pow(float64(len(r.all)), 2.0/3)))
	}
	return min(max(r.settings.BatchSize, 1), len(r.all))
}

// epochSteps returns the steps of SVRG or SAGA in that many epochs.
func (r *run[T]) epochSteps(epochs float64) int {
	return wholeSteps(epochs, ceilDiv(len(r.all), r.incrementalBatch()))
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
