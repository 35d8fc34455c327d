package predictor

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/fourwd-catalyst/fourwd/dataset"
	"github.com/fourwd-catalyst/fourwd/internal/atomicfile"
	"github.com/fourwd-catalyst/fourwd/models"
)

const (
	formatName    = "fourwd-model"
	formatVersion = 2
)

// envelope is a model file.
type envelope struct {
	Format  string          `json:"format"`
	Version int             `json:"version"`
	SHA256  string          `json:"sha256"`
	Model   json.RawMessage `json:"model"`
}

// content is a model. Version 2 adds the encoder, the layout's columns, and the packed lists.
type content struct {
	Task       models.Task       `json:"task"`
	Hidden     []int             `json:"hidden,omitempty"`
	Outputs    int               `json:"outputs"`
	Activation models.Activation `json:"activation,omitempty"`
	Bias       bool              `json:"bias"`
	Layout     dataset.Layout    `json:"layout"`
	Encoder    dataset.Encoder   `json:"encoder,omitempty"`
	Target     Target            `json:"target"`
	Scale      dataset.Scale     `json:"scale"`
	Offset     []float64         `json:"offset,omitempty"`
	Factor     []float64         `json:"factor,omitempty"`
	Weights    []float64         `json:"weights,omitempty"`
	Packed     *packedLists      `json:"packed,omitempty"`
}

// Save writes the model to path. If that fails, the file is left as it was.
func (m *Model) Save(path string) error {
	if err := m.check(); err != nil {
		return err
	}
	spec := m.Network.Spec()
	c := content{
		Task: spec.Task, Hidden: spec.Hidden, Outputs: spec.Outputs, Activation: spec.Activation, Bias: spec.Bias,
		Layout: m.Layout, Encoder: m.Encoder, Target: m.Target,
		Scale: m.Scaling.Scale, Offset: m.Scaling.Offset, Factor: m.Scaling.Factor,
		Weights: m.Network.Weights(),
	}
	if m.Used != nil || spec.Inputs > mostPlainInputs {
		if err := c.pack(m.Used); err != nil {
			return fmt.Errorf("cannot save the model: %w", err)
		}
	}
	body, err := json.Marshal(c)
	if err != nil {
		return fmt.Errorf("cannot save the model: %w", err)
	}
	version := formatVersion
	if m.Encoder == nil && c.Packed == nil { // so that an older release can read what it understands
		version = 1
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		return json.NewEncoder(w).Encode(envelope{formatName, version, checksum(body), body})
	})
}

// checksum hashes body with sorted keys, shortest numbers and no white space, so
// that a model survives a tool that rewrites JSON. It is empty if body is not JSON.
func checksum(body []byte) string {
	var tree any
	if json.Unmarshal(body, &tree) != nil {
		return ""
	}
	canonical, _ := json.Marshal(tree) // what was decoded can be encoded
	sum := sha256.Sum256(canonical)
	return hex.EncodeToString(sum[:])
}

// Load reads the model at path.
func Load(path string) (*Model, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	m, err := Read(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return m, nil
}

// Read reads a model from r, such as a file embedded in a program.
func Read(r io.Reader) (*Model, error) {
	body, err := unwrap(r)
	if err != nil {
		return nil, err
	}
	var c content
	if err := json.Unmarshal(body, &c); err != nil {
		return nil, damaged(err)
	}
	m, err := c.model()
	if err != nil {
		return nil, damaged(err)
	}
	return m, nil
}

func damaged(cause error) error {
	return fmt.Errorf("the model is cut off or damaged (%w); restore the file or train again", cause)
}

// unwrap checks the envelope and returns its content.
func unwrap(r io.Reader) ([]byte, error) {
	var e envelope
	var seen bytes.Buffer
	decoder := json.NewDecoder(io.TeeReader(transform.NewReader(r, unicode.BOMOverride(transform.Nop)), &seen))
	err := decoder.Decode(&e)
	if _, unreadable := errors.AsType[*os.PathError](err); unreadable {
		return nil, err
	}
	switch {
	case err != nil && bytes.Contains(seen.Bytes(), []byte(formatName)):
		return nil, damaged(err)
	case e.Format != formatName:
		return nil, errors.New(`the file is not a model; "fourwd train --out" writes one`)
	case e.Version > formatVersion:
		return nil, fmt.Errorf("the model has format version %d, and this fourwd reads up to %d; update fourwd", e.Version, formatVersion)
	case e.Version < 1:
		return nil, damaged(errors.New("it has no version"))
	case e.SHA256 == "" || checksum(e.Model) != e.SHA256:
		return nil, damaged(errors.New("its checksum does not match"))
	}
	return e.Model, nil
}

func (c *content) model() (*Model, error) {
	used, err := c.Packed.used(c.Layout.Features)
	if err != nil {
		return nil, err
	}
	m := &Model{Layout: c.Layout, Encoder: c.Encoder, Used: used, Target: c.Target}
	spec := models.NetworkSpec{
		Task: c.Task, Inputs: m.inputs(), Hidden: c.Hidden, Outputs: c.Outputs, Activation: c.Activation, Bias: c.Bias,
	}
	size, err := spec.Size()
	if err != nil {
		return nil, err
	}
	if err := c.unpack(size, m.scaledFeatures()); err != nil {
		return nil, err
	}
	m.Scaling = dataset.Scaling{Scale: c.Scale, Offset: c.Offset, Factor: c.Factor}
	if size != len(c.Weights) {
		return nil, fmt.Errorf("it has %d weights for a network of %d", len(c.Weights), size)
	}
	if m.Network, err = models.NewNetwork[float64](spec, 0); err != nil {
		return nil, err
	}
	copy(m.Network.Weights(), c.Weights)
	return m, m.check()
}
