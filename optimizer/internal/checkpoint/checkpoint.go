// Package checkpoint is the state of a Fit as bytes, with the identity of its problem.
package checkpoint

import "github.com/fourwd-catalyst/fourwd/internal/store/wire"

// A Keeper turns the solver's states into checkpoints. With no Save it does nothing.
type Keeper struct {
	Identity Identity
	// Stopper names the state of early stopping.
	Stopper func(*wire.Codec)
	// Save is offered each checkpoint. The function that it is given stays valid.
	Save func(content func() []byte) error

	solver []byte
}

// Resume loads the state of early stopping from a checkpoint, and returns the solver's.
func (k *Keeper) Resume(content []byte) ([]byte, error) {
	saved, err := decodeSnapshot(content)
	if err == nil {
		err = saved.identity.match(k.Identity)
	}
	if err == nil {
		err = wire.Decode(saved.stopper, k.Stopper)
	}
	return saved.solver, err
}

// Capture takes the solver's state. Commit completes the checkpoint, once the
// iteration has been scored on the validation data.
func (k *Keeper) Capture(state func() []byte) error {
	k.solver = state()
	return nil
}

// Commit offers the checkpoint to Save.
func (k *Keeper) Commit() error {
	if k.Save == nil {
		return nil
	}
	return k.Save(snapshot{k.Identity, wire.Encode(k.Stopper), k.solver}.encode)
}
