package releases_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"
)

const commandSource = "../../../cmd/fourwd"

var (
	commandPath string
	build       = sync.OnceValues(func() ([]byte, error) {
		return exec.Command("go", "build", "-buildvcs=false", "-o", commandPath, commandSource).CombinedOutput()
	})
)

func TestMain(m *testing.M) {
	folder := must(os.MkdirTemp("", "fourwd"))
	defer os.RemoveAll(folder)
	commandPath = filepath.Join(folder, "fourwd.exe")
	m.Run()
}

// command returns a run of the command, which is built once.
func command(t *testing.T, args ...string) *exec.Cmd {
	if testing.Short() {
		t.Skip("it builds the command")
	}
	must(os.ReadDir(commandSource)) // so that an edit there voids a cached pass
	out, err := build()
	require.NoError(t, err, string(out))
	return exec.Command(commandPath, args...)
}
