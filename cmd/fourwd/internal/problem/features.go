package problem

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/dataset"
	"github.com/fourwd-catalyst/fourwd/models"
)

// fitEncoder fits the encoder to the training rows, and notes what it does to all.
func (p *Problem[T]) fitEncoder(all *dataset.Set[T], scale dataset.Scale) (err error) {
	if p.encoder, err = dataset.FitEncoder(p.Train.Set); err != nil {
		return err
	}
	if scale == dataset.Unit || scale == dataset.None { // which would not undo a shift
		for j := range p.encoder {
			p.encoder[j].Shift = 0
		}
	}
	encoded := map[dataset.Kind][]string{}
	for j, column := range all.Layout.Columns {
		encoded[column.Kind] = append(encoded[column.Kind], all.Layout.FeatureName(j))
	}
	if names := encoded[dataset.Category]; names != nil {
		p.Notes = append(p.Notes, "encoded as categories: "+Abridge(names))
	}
	if names := encoded[dataset.Date]; names != nil {
		p.Notes = append(p.Notes, "encoded as dates: "+Abridge(names))
	}
	notes, err := EncodingNotes(all, p.encoder)
	p.Notes = append(p.Notes, notes...)
	return err
}

// EncodingNotes is the first few of [dataset.Set.EncodingNotes].
func EncodingNotes[T catalyst.Float](set *dataset.Set[T], encoder dataset.Encoder) ([]string, error) {
	const shown = 10
	notes, err := set.EncodingNotes(encoder)
	if more := len(notes) - shown; more > 1 {
		notes = append(notes[:shown], fmt.Sprintf("there are %d more such notes; fourwd inspect shows each column", more))
	}
	return notes, err
}

func (p *Problem[T]) encodeFeatures(scale dataset.Scale) (err error) {
	if p.encoder != nil {
		if err := errors.Join(p.Train.Encode(p.encoder), p.Holdout.Encode(p.encoder)); err != nil {
			return err
		}
	}
	if p.scaling, err = dataset.FitScaling(p.Train.Set, scale); err != nil {
		return err
	}
	return errors.Join(p.Train.Rescale(p.scaling), p.Holdout.Rescale(p.scaling))
}

// The set that stands in when there is no file.
const (
	syntheticRows     = 10000
	syntheticFeatures = 10
	syntheticClasses  = 4 // for a multiclass task
)

// Synthetic generates rows for the settings' task, and names them.
func Synthetic[T catalyst.Float](s Settings) (set *dataset.Set[T], name string, err error) {
	rows := cmp.Or(s.Rows, syntheticRows)
	if err := checkMemory[T](s, "the synthetic rows", float64(rows)*syntheticFeatures); err != nil {
		return nil, "", err
	}
	classes := map[models.Task]int{AutoTask: 2, models.Binary: 2, models.Multiclass: syntheticClasses}[s.Task]
	set, err = dataset.Synthetic[T](rows, syntheticFeatures, classes, s.Seed)
	return set, fmt.Sprintf("synthetic (seed %d)", s.Seed), err
}
