package bench

import (
	"bytes"
	"os"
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

// Publish copies a picture from a scratch folder to one of figures.
func Publish(picture, folder string) {
	Check(os.MkdirAll(folder, 0o755))
	Check(os.WriteFile(filepath.Join(folder, filepath.Base(picture)), Must(os.ReadFile(picture)), 0o644))
}

// Scratch returns a new folder, and the function that removes it.
func Scratch() (folder string, remove func()) {
	folder = Must(os.MkdirTemp("", "fourwd-benchmark"))
	return folder, func() { os.RemoveAll(folder) }
}
