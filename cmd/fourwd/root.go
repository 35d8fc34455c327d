package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/fourwd-catalyst/fourwd/cmd/fourwd/internal/covtype"
	"github.com/fourwd-catalyst/fourwd/cmd/fourwd/internal/report"
)

// The exit codes besides 0.
const (
	exitFailure     = 1
	exitUsage       = 2
	exitInterrupted = 130
)

// app is the command's surroundings. Results go to stdout, and the rest to stderr.
type app struct {
	stdin          io.Reader
	stdout, stderr io.Writer
	covtype        covtype.Source
	json           bool
	command        *cobra.Command // that runs, once cobra has accepted its flags and arguments
}

func (a *app) rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:           "fourwd",
		Short:         "Train small networks on your own data, with no learning rate to tune",
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	if build, ok := debug.ReadBuildInfo(); ok {
		root.Version = build.Main.Version
	}
	root.PersistentFlags().BoolVar(&a.json, "json", false, "print the result as JSON")
	root.AddCommand(a.trainCommand(), a.predictCommand(), a.inspectCommand(), a.compareCommand(), a.reproduceCommand())
	root.SetIn(a.stdin)
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	return root
}

// run executes a command line and returns the exit code.
func (a *app) run(ctx context.Context, args []string) int {
	root := a.rootCommand()
	root.PersistentPreRun = func(cmd *cobra.Command, _ []string) { a.command = cmd }
	root.SetArgs(append([]string{}, args...)) // nil would mean os.Args
	cmd, err := root.ExecuteContextC(ctx)
	switch {
	case err == nil:
		return 0
	case errors.Is(err, context.Canceled):
		a.sayf("fourwd: interrupted")
		return exitInterrupted
	}
	a.sayf("fourwd: %s", strings.TrimSpace(a.advise(err.Error())))
	if _, misused := errors.AsType[usageError](err); misused || a.command == nil {
		a.sayf("Run '%s --help' for usage.", cmd.CommandPath())
		return exitUsage
	}
	return exitFailure
}

// usageError is a mistake in the command line.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// arguments accepts the named arguments, of which the last few may be left out.
func arguments(required int, names ...string) cobra.PositionalArgs {
	return func(_ *cobra.Command, args []string) error {
		switch {
		case len(args) < required:
			return fmt.Errorf("missing %s", strings.Join(names[len(args):required], " and "))
		case len(args) > len(names):
			return fmt.Errorf("unexpected argument %q", args[len(names)])
		}
		return nil
	}
}

// sayf writes a line that is not a result.
func (a *app) sayf(format string, args ...any) { fmt.Fprintf(a.stderr, format+"\n", args...) }

func (a *app) notef(format string, args ...any) { a.sayf("note: "+format, args...) }

func (a *app) notes(notes []string) {
	for _, note := range notes {
		a.notef("%s", a.advise(note))
	}
}

func (a *app) printJSON(result any) error {
	encoder := json.NewEncoder(a.stdout)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(result)
}

// print writes a result, as JSON or for people.
func (a *app) print(result interface{ Fields() []report.Field }) error {
	if a.json {
		return a.printJSON(result)
	}
	return report.PrintFields(a.stdout, result.Fields())
}

// interruptible returns a context that the first Ctrl-C, or a request to
// terminate, cancels. A second one ends the process at once.
func interruptible(ctx context.Context) (context.Context, context.CancelFunc) {
	ctx, stop := signal.NotifyContext(ctx, os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)
	return ctx, stop
}
