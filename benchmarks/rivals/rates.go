package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/fourwd-catalyst/fourwd/internal/atomicfile"
	"github.com/fourwd-catalyst/fourwd/internal/race"
)

// An entry is a rival at one batch size, with its best rate for a budget.
type entry struct {
	race.Entrant
	budget float64
}

// rates remember the best rates. A key names the problem, its starting loss, the rival,
// its batch and the budget: delete the file when a rival itself changes.
type rates struct {
	path string // or empty
	best map[string]float64
}

func openRates(path string) (rates, error) {
	r := rates{path, map[string]float64{}}
	saved, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return r, nil
	}
	if err == nil && (json.Unmarshal(saved, &r.best) != nil || r.best == nil) {
		err = fmt.Errorf("%s is not a file of rates; delete it, or name another with -keep", path)
	}
	return r, err
}

// tune returns every rival at every batch size and budget of a course.
func (r rates) tune(ctx context.Context, c course) (entries []entry, err error) {
	first, known := c.starts[0], len(r.best)
	from, _, err := first.loss(first.InitialWeights())
	if err != nil {
		return nil, err
	}
	for i, batch := range c.batches {
		rivals, _ := race.Known().Parse(batch, race.Rivals()...) // known to parse
		for _, rival := range rivals {
			if c.largestOnly && i < len(c.batches)-1 && (rival.Family == "soap" || rival.Family == "muon") {
				continue
			}
			for _, budget := range c.budgets {
				e := entry{rival, budget}
				if e.Rate, err = r.rate(ctx, first, e, fmt.Sprintf("%s; from %.4g; %s; batch %d; %g passes", c.name, from, e.Family, batch, budget)); err != nil {
					return nil, err
				}
				entries = append(entries, e)
			}
		}
	}
	if r.path == "" || len(r.best) == known {
		return entries, nil
	}
	content, err := json.MarshalIndent(r.best, "", " ")
	if err != nil {
		return nil, err
	}
	return entries, atomicfile.WriteBytes(r.path, content)
}

func (r rates) rate(ctx context.Context, s start, e entry, key string) (float64, error) {
	if !e.Tunable || r.best[key] > 0 {
		return r.best[key], nil
	}
	trials, err := race.Tune(e.Entrant, func(rival race.Entrant) (float64, error) {
		result, _, err := s.minimize(ctx, entry{rival, e.budget})
		return result.Loss, err
	})
	if err == nil {
		r.best[key] = trials[trials.Best()].Rate
	}
	return r.best[key], err
}
