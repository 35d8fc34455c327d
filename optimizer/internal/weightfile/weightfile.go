// Package weightfile keeps the values of parameter nodes, and the running
// statistics of their graphs' BatchNorms, in a file.
package weightfile

import (
	"errors"
	"fmt"
	"os"

	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
	"github.com/fourwd-catalyst/fourwd/internal/store/atomicfile"
)

var errNoPath = errors.New("the path is empty; name a file")

// Save replaces the file at path, or leaves it as it was.
func Save(path string, nodes gorgonia.Nodes) error {
	if path == "" {
		return errNoPath
	}
	parameters, err := describe(nodes)
	if err != nil {
		return err
	}
	c := contents{Parameters: parameters}
	for i, n := range nodes {
		flat, err := ops.Read(n)
		if err != nil {
			return fmt.Errorf("node %s: %w; initialise or train it first", ops.Name(n), err)
		}
		c.Parameters[i].set(flat)
	}
	for _, n := range findNorms(nodes) {
		c.BatchNorms = append(c.BatchNorms, n.record())
	}
	return atomicfile.Write(path, c.write)
}

// Load sets the nodes and the statistics from the file at path, or changes nothing.
func Load(path string, nodes gorgonia.Nodes) error {
	if path == "" {
		return errNoPath
	}
	wanted, err := describe(nodes)
	if err != nil {
		return err
	}
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	c, err := read(file)
	if err == nil {
		err = c.restore(nodes, wanted)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

func (c contents) restore(nodes gorgonia.Nodes, wanted []parameter) error {
	places, err := matchParameters(c.Parameters, wanted)
	if err != nil {
		return err
	}
	ordered := make(gorgonia.Nodes, len(nodes))
	for i, place := range places {
		ordered[place] = nodes[i]
	}
	norms := findNorms(ordered)
	statistics, err := matchNorms(c, norms)
	if err != nil {
		return err
	}
	// Nothing has changed so far, and describe has ruled out what could fail from here on.
	for i, n := range ordered {
		if err := assign(n, c.Parameters[i].array); err != nil {
			return err
		}
	}
	for i, saved := range statistics {
		norms[i].restore(saved)
	}
	return nil
}
