// Package race runs optimizers on one problem from the same start, and records
// and draws their curves.
package race

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fourwd-catalyst/fourwd/catalyst"
)

// BuiltinAdam names gorgonia.AdamSolver, in the usual loop on Gorgonia's tape.
const BuiltinAdam = "gorgonia-adam"

// Entrant is an optimizer with its settings.
type Entrant struct {
	// Family is its name without the rate.
	Family string

	// Rate is the learning rate, or 0 if it has none.
	Rate float64

	// Batch is the batch size of an optimizer that has a rate.
	Batch int

	// Epochs replaces the S of the paper's schedule.
	Epochs func(k int) float64

	schedule catalyst.Schedule
	scheme   catalyst.Scheme
	method   catalyst.Method
}

// entrants has every optimizer, with its default rate.
var entrants = []Entrant{
	{Family: "fourwd"},
	{Family: "paper", schedule: catalyst.Paper},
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
	{Family: BuiltinAdam, Rate: 0.001},
}

// Parse reads names such as "fourwd" and "adam:0.01". Those that have a rate
// get the given batch size.
func Parse(batch int, names ...string) ([]Entrant, error) {
	var parsed []Entrant
	for _, name := range names {
		e, err := parse(strings.ToLower(strings.TrimSpace(name)))
		if err != nil {
			return nil, err
		}
		if slices.ContainsFunc(parsed, func(other Entrant) bool { return other.Name() == e.Name() }) {
			return nil, fmt.Errorf("%s is named twice", e.Name())
		}
		if e.Rate > 0 {
			e.Batch = batch
		}
		parsed = append(parsed, e)
	}
	return parsed, nil
}

func parse(name string) (Entrant, error) {
	family, rate, hasRate := strings.Cut(name, ":")
	var known []string
	for _, e := range entrants {
		switch known = append(known, e.Family); {
		case e.Family != family:
			continue
		case !hasRate:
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

// Name returns the family with any rate, as [Parse] reads it.
func (e Entrant) Name() string {
	if e.Rate == 0 {
		return e.Family
	}
	return fmt.Sprintf("%s:%g", e.Family, e.Rate)
}

// Configure returns settings with the entrant's choices made.
func Configure[T catalyst.Float](e Entrant, settings catalyst.Settings[T]) catalyst.Settings[T] {
	settings.Schedule, settings.Scheme, settings.Method = e.schedule, e.scheme, e.method
	settings.Rate, settings.BatchSize, settings.ExtrapolationEpochs = e.Rate, e.Batch, e.Epochs
	return settings
}
