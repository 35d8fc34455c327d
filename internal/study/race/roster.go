package race

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/catalyst"
)

func builtin[S gorgonia.Solver](construct func(...gorgonia.SolverOpt) S) NewSolver {
	return func(rate float64) gorgonia.Solver { return construct(gorgonia.WithLearnRate(rate)) }
}

// A Roster is the optimizers that may be named, each at its default rate.
type Roster []Entrant

// Known returns the optimizers that come with the module. Gorgonia's AdamW is
// left out, since in 0.9.18 it never changes the weights.
func Known() Roster {
	return Roster{
		{Family: "fourwd"},
		{Family: "paper", schedule: catalyst.Paper},
		{Family: "paper-single-l", schedule: catalyst.Paper, singleL: true},
		{Family: "paper-saga", schedule: catalyst.Paper, method: catalyst.SAGA},
		{Family: "svrg", schedule: catalyst.Paper, scheme: catalyst.BareLargeStep},
		{Family: "svrg-small", schedule: catalyst.Paper, scheme: catalyst.BareSmallStep},
		{Family: "svrg-minibatch", schedule: catalyst.Paper, scheme: catalyst.BareMinibatch},
		{Family: "saga", schedule: catalyst.Paper, scheme: catalyst.BareLargeStep, method: catalyst.SAGA},
		{Family: "saga-small", schedule: catalyst.Paper, scheme: catalyst.BareSmallStep, method: catalyst.SAGA},
		{Family: "saga-minibatch", schedule: catalyst.Paper, scheme: catalyst.BareMinibatch, method: catalyst.SAGA},
		{Family: "sgd", Rate: 0.1, method: catalyst.SGD},
		{Family: "adagrad", Rate: 0.1, method: catalyst.AdaGrad},
		{Family: "adam", Rate: 0.001, method: catalyst.Adam},
		{Family: "adam-cosine", Rate: 0.001, method: catalyst.Adam, cosine: true},
		{Family: "soap", Rate: 0.003, method: catalyst.SOAP},
		{Family: "muon", Rate: 0.02, method: catalyst.Muon},
		{Family: "schedule-free", Rate: 0.0025, method: catalyst.ScheduleFree},
		{Family: "prodigy", method: catalyst.Prodigy, cosine: true},
		{Family: "gorgonia-adam", Rate: 0.001, solver: builtin(gorgonia.NewAdamSolver)},
		{Family: "gorgonia-rmsprop", Rate: 0.001, solver: builtin(gorgonia.NewRMSPropSolver)},
		{Family: "gorgonia-momentum", Rate: 0.01, solver: builtin(gorgonia.NewMomentum)},
		{Family: "gorgonia-sgd", Rate: 0.1, solver: builtin(gorgonia.NewVanillaSolver)},
		{Family: "gorgonia-adagrad", solver: builtin(gorgonia.NewAdaGradSolver)}, // it ignores its rate
	}
}

// Rivals are the default schedule's strongest rivals, by names that leave their rates to be tuned.
func Rivals() []string { return []string{"adam-cosine", "soap", "muon", "schedule-free", "prodigy"} }

// TunedField is who races when rates are tuned and no one is named.
func TunedField() []string {
	return slices.Concat([]string{"fourwd"}, Rivals(), []string{"gorgonia-adam"})
}

// With adds a solver of the user's, whose default rate is Gorgonia's.
func (r Roster) With(family string, solver NewSolver) (Roster, error) {
	switch {
	case solver == nil:
		return nil, fmt.Errorf("the solver %q is nil", family)
	case family == "" || strings.Contains(family, ":") || family != normalize(family):
		return nil, fmt.Errorf("the solver %q needs a name in lower case, with no colon", family)
	case slices.ContainsFunc(r, func(e Entrant) bool { return e.Family == family }):
		return nil, fmt.Errorf("the name %q is taken; give the solver another", family)
	}
	return append(slices.Clip(r), Entrant{Family: family, Rate: 0.001, solver: solver}), nil
}

func normalize(name string) string { return strings.ToLower(strings.TrimSpace(name)) }

// Parse reads names such as "fourwd" and "adam:0.01". Those that step by
// minibatches of the user's choice get the given size.
func (r Roster) Parse(batch int, names ...string) ([]Entrant, error) {
	var parsed []Entrant
	for _, name := range names {
		e, err := r.parse(normalize(name))
		if err != nil {
			return nil, err
		}
		if e.isBatched() {
			e.Batch = batch
		}
		parsed = append(parsed, e)
	}
	return parsed, nil
}

func (r Roster) parse(name string) (Entrant, error) {
	family, rate, hasRate := strings.Cut(name, ":")
	var known []string
	for _, e := range r {
		switch known = append(known, e.Family); {
		case e.Family != family:
			continue
		case !hasRate:
			e.Tunable = e.Rate > 0
			return e, nil
		case e.Rate == 0:
			return e, fmt.Errorf("%s has no learning rate to set", family)
		}
		var err error
		if e.Rate, err = strconv.ParseFloat(rate, 64); err != nil || !(e.Rate > 0) || math.IsInf(e.Rate, 1) {
			return e, fmt.Errorf("the rate in %s must be a number above zero, as in %s:0.01", name, family)
		}
		return e, nil
	}
	return Entrant{}, fmt.Errorf("unknown optimizer %q; use %s", name, strings.Join(known, ", "))
}

// Check refuses entrants that would be the same runs twice.
func Check(entrants []Entrant, tune bool) error {
	var names []string
	for _, e := range entrants {
		name := e.Name()
		if tune && e.Tunable {
			name = e.Family
		}
		if slices.Contains(names, name) {
			return fmt.Errorf("%s is named twice", name)
		}
		names = append(names, name)
	}
	return nil
}
