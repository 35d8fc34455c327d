package catalyst

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"time"

	"github.com/fourwd-catalyst/fourwd/internal/team"
	"github.com/fourwd-catalyst/fourwd/internal/wire"
)

const defaultPasses = 300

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
// in x, whatever happens. When ctx ends, it returns that point's result with
// the status [Canceled], and ctx's error.
func Minimize[T Float](ctx context.Context, objective Objective[T], x []T, settings Settings[T]) (Result, error) {
	r, err := newRun(ctx, objective, x, settings)
	if err != nil {
		return Result{}, err
	}
	err = r.loop(newScheme(r))
	result := Result{
		Loss: r.best.loss, GradNorm: r.best.gradNorm,
		Passes: r.passes, Seconds: r.clock.seconds(), Iterations: r.index,
	}
	if h := halt(Failed); errors.As(err, &h) {
		if result.Status, err = Status(h), nil; result.Status == Canceled {
			err = ctx.Err()
		}
	}
	return result, err
}

func newScheme[T Float](r *run[T]) scheme { return newAuto(r) }

func newRun[T Float](ctx context.Context, objective Objective[T], x []T, settings Settings[T]) (*run[T], error) {
	settings.MaxPasses = cmp.Or(settings.MaxPasses, defaultPasses)
	r := &run[T]{
		ctx: ctx, objective: objective, settings: settings, blocks: objective.Blocks(),
		team:   team.New(cmp.Or(settings.Workers, runtime.GOMAXPROCS(0))),
		best:   point[T]{x: x, grad: make([]T, len(x)), loss: math.NaN(), gradNorm: math.NaN()},
		source: rand.NewPCG(0, 0),
		clock:  clock{time.Now()},
	}
	r.rng = rand.New(r.source)
	r.sum = newSummer(objective, len(x), r.team)
	return r, nil
}

// loop iterates until something halts the run. It never returns nil.
func (r *run[T]) loop(s scheme) error {
	persist := func(c *wire.Codec) {
		c.Ints(&r.index)
		wire.Values(c, &r.passes, &r.best.loss, &r.best.gradNorm)
		wire.Slice(c, r.best.x)
		wire.Slice(c, r.best.grad)
		s.persist(c)
	}
	if r.settings.Resume != nil {
		if err := wire.Decode(r.settings.Resume, persist); err != nil {
			return fmt.Errorf("catalyst: %w", err)
		}
	} else if err := r.begin(0); err != nil {
		return err
	}
	for winner := NoStep; ; {
		if err := r.report(s, winner, persist); err != nil {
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
// evaluates the best point if its loss is not known.
func (r *run[T]) begin(index int) error {
	r.index = index
	r.source.Seed(r.settings.Seed, uint64(index))
	refresher, ok := r.objective.(Refresher)
	changed := ok && refresher.Refresh(r.rng.Uint64())
	n := r.objective.Len()
	for len(r.all) < n {
		r.all = append(r.all, len(r.all))
	}
	r.all = r.all[:n]
	if changed || index == 0 {
		return r.measure(&r.best)
	}
	return nil
}

func (r *run[T]) report(s scheme, winner Winner, persist func(*wire.Codec)) error {
	seconds := r.clock.seconds()
	defer r.clock.pause()()
	if r.settings.Save != nil {
		if err := r.settings.Save(func() []byte { return wire.Encode(persist) }); err != nil {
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
