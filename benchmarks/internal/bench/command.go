package bench

import (
	"bytes"
	"os/exec"
	"path/filepath"
)

// Output runs a command, and fails with its complaints.
func Output(command *exec.Cmd) []byte {
	var complaints bytes.Buffer
	command.Stderr = &complaints
	printed, err := command.Output()
	if err != nil {
		Failf("%v: %w\n%s", command, err, &complaints)
	}
	return printed
}

// BuildFourwd builds this tree's command into a folder, and returns its path.
func BuildFourwd(folder string) string {
	path := filepath.Join(folder, "fourwd")
	Output(exec.Command("go", "build", "-o", path, "github.com/fourwd-catalyst/fourwd/cmd/fourwd"))
	return path
}
