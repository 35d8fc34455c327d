// Package python runs the benchmarks' rivals that are written in Python.
package python

import (
	"bytes"
	"context"
	"encoding/binary"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"

	"golang.org/x/sys/cpu"

	"github.com/fourwd-catalyst/fourwd/catalyst"
)

// Flag defines -python, for a benchmark whose rivals need that library.
func Flag(flags *flag.FlagSet, needs string) *string {
	return flags.String("python", "python3", "a Python `interpreter` that has "+needs)
}

// Script is a Python program that prints its result as one JSON value.
type Script struct {
	Interpreter string // as the -python flag names it
	Source      string
	Needs       string // the library to name when the script fails

	// Input is the standard input; see [Pack].
	Input []byte

	// Kernels is one of [KernelChoices]. If nil, OpenBLAS uses AVX-512 where the
	// processor has it, since an old build takes its slowest kernels on a new one.
	Kernels []string
}

// Run runs the script on one thread and decodes what it prints. The arguments
// are formatted by [fmt.Sprint], and the script's standard error is passed on.
func Run[Result any](ctx context.Context, s Script, args ...any) (result Result, err error) {
	command := exec.CommandContext(ctx, s.Interpreter, "-c", s.Source)
	for _, arg := range args {
		command.Args = append(command.Args, fmt.Sprint(arg))
	}
	command.Env, command.Stdin, command.Stderr = s.environment(), bytes.NewReader(s.Input), os.Stderr
	output, err := command.Output()
	if err != nil {
		return result, fmt.Errorf("running %s with %s (name a Python that has it with -python): %w", s.Needs, s.Interpreter, err)
	}
	if err := json.Unmarshal(output, &result); err != nil {
		return result, fmt.Errorf("reading the result of %s: %w", s.Needs, err)
	}
	return result, nil
}

// Has reports whether the interpreter runs and can import the module.
func Has(interpreter, module string) bool {
	return exec.Command(interpreter, "-c", "import "+module).Run() == nil
}

// Pack lays the arrays end to end in little-endian order, for numpy.frombuffer.
func Pack[T catalyst.Float](arrays ...[]T) []byte {
	packed, _ := binary.Append(nil, binary.LittleEndian, slices.Concat(arrays...)) // floats always encode
	return packed
}

const avx512 = "OPENBLAS_CORETYPE=SkylakeX"

// KernelChoices returns the settings worth trying for a rival's best time: the
// libraries' own choice, and each kernel of OpenBLAS and PyTorch that the processor can run.
func KernelChoices() [][]string {
	choices := [][]string{{}}
	if cpu.X86.HasAVX2 {
		choices = append(choices, []string{"OPENBLAS_CORETYPE=Haswell"}, []string{"OPENBLAS_CORETYPE=Zen"})
	}
	if cpu.X86.HasAVX512VL {
		for _, core := range []string{avx512, "OPENBLAS_CORETYPE=Cooperlake"} {
			choices = append(choices, []string{core}, []string{core, "ATEN_CPU_CAPABILITY=avx512"})
		}
	}
	return choices
}

// environment is this process's, with the script's tuning in place of its own.
func (s Script) environment() []string {
	inherited := slices.DeleteFunc(os.Environ(), func(variable string) bool {
		return strings.HasPrefix(variable, "OPENBLAS_") || strings.HasPrefix(variable, "ATEN_")
	})
	if s.Kernels == nil && cpu.X86.HasAVX512VL {
		s.Kernels = []string{avx512}
	}
	return slices.Concat(inherited, s.Kernels, []string{"OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1"})
}
