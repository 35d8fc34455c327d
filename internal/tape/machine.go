package tape

import (
	"cmp"
	"fmt"
	"hash"
	"strconv"

	"gorgonia.org/gorgonia"
)

// machine computes some nodes of a private graph on Gorgonia's tape machine.
// It reads the memory that the graph's inputs had when it was built.
type machine struct {
	vm      gorgonia.VM
	outputs gorgonia.Nodes
	// failure is from the op that stopped a run. It is allocated apart: vm has a
	// finalizer, and would never be freed if its ops pointed into this struct.
	failure *error
}

func newMachine(outputs gorgonia.Nodes) (m *machine, err error) {
	defer rescue(&err)
	m = &machine{failure: new(error)}
	for salt := 0; m.vm == nil; salt++ {
		sealed, err := m.seal(outputs, salt)
		if err != nil {
			return nil, err
		}
		if hashesDiffer(sealed.graph.AllNodes()) { // the machine merges nodes on their 32-bit hashes alone
			m.outputs, m.vm = sealed.all(outputs), gorgonia.NewTapeMachine(sealed.graph)
		}
	}
	return m, nil
}

// seal replays the graph with every op sealed.
func (m *machine) seal(outputs gorgonia.Nodes, salt int) (*replica, error) {
	sealed, serial := newReplica(), salt
	return sealed, sealed.replay(outputs, func(n *gorgonia.Node, operands gorgonia.Nodes) (*gorgonia.Node, error) {
		if isLeaf(n) {
			flat, err := Read(n)
			return sealed.input(n, strconv.Itoa(salt), flat), err
		}
		serial++
		return sealed.apply(n, &sealedOp{Op: n.Op(), node: n, serial: serial, failure: m.failure}, operands), nil
	})
}

func hashesDiffer(nodes gorgonia.Nodes) bool {
	hashes := map[uint32]bool{}
	for _, n := range nodes {
		hashes[n.Hashcode()] = true
	}
	return len(hashes) == len(nodes)
}

// run returns the outputs as row-major slices, which last until the next run.
func (m *machine) run() ([]any, error) {
	m.vm.Reset()
	*m.failure = nil
	if err := m.vm.RunAll(); err != nil {
		return nil, cmp.Or(*m.failure, err)
	}
	results := make([]any, len(m.outputs))
	for i, output := range m.outputs {
		var err error
		if results[i], err = Read(output); err != nil {
			return nil, fmt.Errorf("the result of %s: %w", describe(output), err)
		}
	}
	return results, nil
}

// sealedOp runs an op so that it leaves its operands alone and reports a panic as
// an error. It also hides the op's training flag, which a new machine would set.
type sealedOp struct {
	gorgonia.Op
	node    *gorgonia.Node
	serial  int
	failure *error
}

func (g *sealedOp) ReturnsPtr() bool      { return false }
func (g *sealedOp) CallsExtern() bool     { return false }
func (g *sealedOp) OverwritesInput() int  { return -1 }
func (g *sealedOp) Hashcode() uint32      { return uint32(g.serial) }
func (g *sealedOp) WriteHash(h hash.Hash) { fmt.Fprint(h, g.serial) }

func (g *sealedOp) Do(operands ...gorgonia.Value) (gorgonia.Value, error) {
	result, err := g.do(operands)
	if err != nil {
		*g.failure = fmt.Errorf("%s failed: %w", describe(g.node), err)
	}
	return result, err
}

func (g *sealedOp) do(operands []gorgonia.Value) (_ gorgonia.Value, err error) {
	defer rescue(&err)
	// Ops that say this rely on the machine to hand them their result's memory.
	if op, ok := g.Op.(gorgonia.UsePreallocDoer); ok && g.Op.ReturnsPtr() && g.Op.CallsExtern() {
		return op.UsePreallocDo(wrap(g.node, blank(g.node)), operands...)
	}
	return g.Op.Do(operands...)
}
