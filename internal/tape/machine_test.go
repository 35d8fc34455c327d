package tape

import (
	"runtime"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gorgonia.org/gorgonia"
)

func TestADroppedMachineIsFreed(t *testing.T) {
	a := gorgonia.NewVector(gorgonia.NewGraph(), gorgonia.Float64, gorgonia.WithShape(3), gorgonia.WithInit(gorgonia.Ones()))
	m, err := newMachine(gorgonia.Nodes{gorgonia.Must(gorgonia.Tanh(a))})
	require.NoError(t, err)
	var freed atomic.Bool
	runtime.AddCleanup(m.outputs[0].Graph(), func(freed *atomic.Bool) { freed.Store(true) }, &freed)
	require.Eventually(t, func() bool { runtime.GC(); return freed.Load() }, 10*time.Second, time.Millisecond)
}
