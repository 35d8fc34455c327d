package bench

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"strconv"
)

// A Command is one benchmark. It prints Markdown.
type Command struct {
	Name, About string
	// OneThread says that the program must hold it to one thread.
	OneThread bool
	// Setup defines the flags, and returns the run, which fails through [Check].
	Setup func(flags *flag.FlagSet) func(out io.Writer)
}

// Run parses the flags and runs the command. For -h it prints them.
func (c Command) Run(out io.Writer, args ...string) error {
	flags := flag.NewFlagSet(c.Name, flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	run := c.Setup(flags)
	switch err := flags.Parse(args); {
	case errors.Is(err, flag.ErrHelp):
		fmt.Fprintf(out, "%s: %s\n\n", c.Name, c.About)
		flags.SetOutput(out)
		flags.PrintDefaults()
		return nil
	case err != nil:
		return fmt.Errorf("%w; -h lists the flags", err)
	case flags.NArg() > 0:
		return fmt.Errorf("%q is not a flag; write lists with commas and no spaces", flags.Arg(0))
	}
	return Try(func() { run(out) })
}

// Count defines a flag for a number that is at least 1.
func Count(flags *flag.FlagSet, count *int, name string, value int, usage string) {
	*count = value
	flags.Func(name, fmt.Sprintf("%s (default %d)", usage, value), func(text string) (err error) {
		if *count, err = strconv.Atoi(text); err != nil || *count < 1 {
			return errors.New("it must be a whole number, from 1 up")
		}
		return nil
	})
}

// FirstSeed is the first of the seeds that are published, in sets that lie SetStride apart. Nothing may be tuned on them.
const (
	FirstSeed = 1001
	SetStride = 1000
)

// Figures defines -figures, the folder for a command's picture.
func Figures(flags *flag.FlagSet) *string {
	return flags.String("figures", ".", "the `folder` for the picture")
}
