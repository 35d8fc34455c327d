package catalyst

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"time"

	"github.com/fourwd-catalyst/fourwd/internal/hook"
	"github.com/fourwd-catalyst/fourwd/internal/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/team"
	"github.com/fourwd-catalyst/fourwd/internal/wire"
)

const (
	defaultPasses = 300
	// mostWorkers is more than any job here has parts.
	mostWorkers = 1024
)

// A scheme is an outer loop.
type scheme interface {
	// iterate runs one outer iteration, and moves run.best if it finds a better point.
	iterate() (Winner, error)
	// kappa returns the proximal step's κ.
	kappa() float64
	// persist names the state that lasts from one iteration to the next.
	persist(c *wire.Codec)
}

// Minimize lowers the objective from x, and leaves the best point it accepted
// in x, whatever happens. A start outside a constraint is first projected onto
// it. When ctx ends, Minimize returns that point's result with the status
// [Canceled], and ctx's error.
func Minimize[T Float](ctx context.Context, objective Objective[T], x []T, settings Settings[T]) (Result, error) {
	r, err := newRun(ctx, objective, x, settings)
	if err != nil {
		return Result{}, err
	}
	s, err := newScheme(r)
	if err != nil {
		return Result{}, err
	}
	if settings.Resume == nil {
		err = r.start()
	} else if err = r.restore(s); err != nil {
		return Result{}, err
	}
	if err == nil {
		err = r.loop(s)
	}
	status, err := r.outcome(err)
	return Result{
		Loss: r.best.loss, GradNorm: r.best.gradNorm,
		Passes: r.passes, Seconds: r.clock.seconds(), Iterations: r.index, Status: status,
	}, err
}

// outcome turns what ended a run into a status and the caller's error.
func (r *run[T]) outcome(err error) (Status, error) {
	var h halt
	switch {
	case !errors.As(err, &h):
		return Failed, err
	case Status(h) == Canceled:
		return Canceled, r.ctx.Err()
	}
	return Status(h), nil
}

func newScheme[T Float](r *run[T]) (scheme, error) {
	switch {
	case r.settings.isDefault():
		return newAuto(r), nil
	case r.settings.Method.hasRate():
		return newStochastic(r), nil
	}
	d, err := newDriver(r)
	switch {
	case err != nil:
		return nil, err
	case r.settings.Scheme == Adaptive:
		return newAdaptive(d), nil
	case r.settings.Scheme == Basic:
		return newBasic(d), nil
	}
	return newBare(d), nil
}

func newRun[T Float](ctx context.Context, objective Objective[T], x []T, settings Settings[T]) (*run[T], error) {
	if ctx == nil {
		return nil, errors.New("catalyst: the context is nil; pass context.Background()")
	}
	if err := checkProblem(objective, x); err != nil {
		return nil, fmt.Errorf("catalyst: %w", err)
	}
	blocks := objective.Blocks()
	if err := settings.check(blocks); err != nil {
		return nil, fmt.Errorf("catalyst: %w", err)
	}
	settings.MaxPasses = cmp.Or(settings.MaxPasses, defaultPasses)
	r := &run[T]{
		ctx: ctx, objective: objective, settings: settings, blocks: blocks,
		shortcuts: hook.ShortcutsOf[T](objective),
		onTick:    hook.Tick(ctx),
		offsets:   make([]int, len(blocks)+1),
		penalties: make([]regularizer[T], len(blocks)),
		team:      team.New(min(cmp.Or(settings.Workers, runtime.GOMAXPROCS(0)), mostWorkers)),
		best:      point[T]{x: x, grad: kernel.Aligned[T](len(x)), loss: math.NaN(), gradNorm: math.NaN()},
		source:    rand.NewPCG(settings.Seed, 0),
		clock:     clock{time.Now()},
	}
	for l, b := range blocks {
		r.offsets[l+1] = r.offsets[l] + b.Size()
	}
	for l, p := range settings.Penalties {
		r.penalties[l] = newRegularizer[T](p, blocks[l])
	}
	r.rng = rand.New(r.source)
	r.sum = newSummer(objective, len(x), r.team)
	return r, r.countRows()
}

// countRows brings r.all up to date with the objective.
func (r *run[T]) countRows() error {
	n := r.objective.Len()
	if n < 1 {
		return fmt.Errorf("catalyst: the objective has %d rows; it needs at least one", n)
	}
	r.all = slices.Grow(r.all, max(n-len(r.all), 0))
	for len(r.all) < n {
		r.all = append(r.all, len(r.all))
	}
	r.all = r.all[:n]
	return nil
}

// start projects and evaluates the starting point, or leaves it as it was.
func (r *run[T]) start() error {
	if err := r.checkStart(); err != nil {
		return err
	}
	given := slices.Clone(r.best.x)
	err := r.begin(0)
	if err != nil {
		copy(r.best.x, given)
	}
	return err
}

// loop iterates until something halts the run. It never returns nil.
func (r *run[T]) loop(s scheme) error {
	state := func() []byte { return r.encode(s) }
	for winner := NoStep; ; {
		if err := r.report(s, winner, state); err != nil {
			return err
		}
		if r.best.gradNorm <= r.settings.Tolerance {
			return halt(Converged)
		}
		err := r.begin(r.index + 1)
		if err == nil {
			winner, err = s.iterate()
		}
		if err != nil {
			r.index--
			return err
		}
	}
}

// begin opens an outer iteration: it reseeds, lets the objective change, and
// projects and evaluates the best point if its loss is not known.
func (r *run[T]) begin(index int) error {
	r.index, r.opened, r.spent = index, r.passes, 0
	r.source.Seed(r.settings.Seed, uint64(index))
	refresher, ok := r.objective.(Refresher)
	r.refreshed = ok && refresher.Refresh(r.rng.Uint64())
	if err := r.countRows(); err != nil || !r.refreshed && index > 0 {
		return err
	}
	r.project(r.best.x)
	if err := r.measure(&r.best); err != nil || finite(r.best.loss) {
		return err
	}
	if index == 0 {
		return errors.New("catalyst: the loss or its gradient is not finite at the starting point; check the data, or start from smaller values")
	}
	return errors.New("catalyst: the loss or its gradient is no longer finite after the objective changed; check the new data")
}

func (r *run[T]) report(s scheme, winner Winner, state func() []byte) error {
	seconds := r.clock.seconds()
	defer r.clock.skip(time.Now())
	if r.settings.Save != nil {
		if err := r.settings.Save(state); err != nil {
			return err
		}
	}
	if r.settings.Observer != nil && !r.settings.Observer(Iteration{
		Index: r.index, Passes: r.passes, Seconds: seconds,
		Loss: r.best.loss, GradNorm: r.best.gradNorm, Kappa: s.kappa(), Winner: winner,
	}) {
		return halt(Stopped)
	}
	return nil
}
