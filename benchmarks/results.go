package main

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"sync"
	"time"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/python"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

var results = bench.Command{Name: "results", About: "measure every figure of the manual again, and write " + resultsPage + " and the README's figures",
	Setup: func(flags *flag.FlagSet) func(io.Writer) {
		interpreter := python.Flag(flags, "scikit-learn, pandas and PyTorch; a section whose library it lacks is left out")
		quick := flags.Bool("quick", false, "run small versions, which take a few minutes and are too rough to publish")
		folder := flags.String("out", "", "the `folder` to write to (default: the repository, or with -quick fourwd-results)")
		return func(out io.Writer) {
			if *folder == "" && *quick {
				*folder = "fourwd-results"
			}
			scratch, remove := bench.Scratch()
			defer remove()
			m := measurement{program: bench.Must(os.Executable()), interpreter: *interpreter, scratch: scratch, quick: *quick, progress: out}
			m.publish(cmp.Or(*folder, "."))
		}
	},
}

// A measurement runs every section, each in a process of its own.
type measurement struct {
	program, interpreter, scratch string
	quick                         bool
	progress                      io.Writer
}

// publish changes no file unless every section has run.
func (m measurement) publish(folder string) {
	page, readme := readPage(resultsPage), readPage(readmePage)
	bench.Must(os.Stat(suite.Path(suite.Covtype10k.File)))
	began := time.Now()
	blocks := m.runAll(sections)
	blocks["hardware"] = fmt.Sprintf("%s, %d cores, %s kernels, %s. The run took %.0f minutes.\n",
		processor(), runtime.NumCPU(), kernel.Sets()[0].Name, runtime.Version(), time.Since(began).Minutes())
	page = fill(page, blocks)
	blocks["claims"] = claims(page)

	for _, picture := range bench.Must(filepath.Glob(filepath.Join(m.scratch, "*.png"))) {
		bench.Publish(picture, filepath.Join(folder, figuresFolder))
	}
	for name, text := range map[string]string{resultsPage: page, readmePage: fill(readme, blocks)} {
		bench.Check(os.WriteFile(filepath.Join(folder, name), []byte(text), 0o644))
	}
	fmt.Fprintln(m.progress, "wrote", filepath.Join(folder, resultsPage))
}

// runAll returns each section's output by its name. Those that need not be alone take a core each.
func (m measurement) runAll(sections []section) map[string]string {
	outputs := make([]string, len(sections))
	ctx, stop := context.WithCancelCause(context.Background())
	defer stop(nil)
	var running sync.WaitGroup
	cores := make(chan struct{}, runtime.NumCPU())
	for i, s := range sections {
		if s.alone {
			running.Wait()
		}
		cores <- struct{}{}
		running.Go(func() {
			defer func() { <-cores }()
			if err := bench.Try(func() { outputs[i] = m.run(ctx, s) }); err != nil {
				stop(err)
			}
		})
	}
	running.Wait()
	bench.Check(context.Cause(ctx))
	blocks := map[string]string{}
	for i, s := range sections {
		blocks[s.Name] = outputs[i]
	}
	return blocks
}

func (m measurement) run(ctx context.Context, s section) string {
	if s.module != "" && !python.Has(m.interpreter, s.module) {
		fmt.Fprintf(m.progress, "%s: left out, since %s cannot import %s\n", s.Name, m.interpreter, s.module)
		return fmt.Sprintf("Not measured: it needs a Python with %s.\n", s.module)
	}
	command := exec.CommandContext(ctx, m.program, m.arguments(s)...)
	if !s.alone {
		command.Env = append(os.Environ(), "GOMAXPROCS=1")
	}
	began := time.Now()
	printed := bench.Output(command)
	fmt.Fprintf(m.progress, "%s: %.0f s\n", s.Name, time.Since(began).Seconds())
	return string(printed)
}

// arguments returns a section's command line.
func (m measurement) arguments(s section) []string {
	args, flags := []string{s.Name}, flag.NewFlagSet(s.Name, flag.ContinueOnError)
	if s.Setup(flags); flags.Lookup("figures") != nil {
		args = append(args, "-figures", m.scratch)
	}
	if s.module != "" {
		args = append(args, "-python", m.interpreter)
	}
	if s.tuned {
		args = append(args, "-keep", filepath.Join(m.scratch, "tunings.json"))
	}
	if m.quick {
		return append(args, strings.Fields(s.quick)...)
	}
	return append(args, strings.Fields(s.full)...)
}

// processor returns its name, where Linux tells it.
func processor() string {
	info, _ := os.ReadFile("/proc/cpuinfo")
	if name := regexp.MustCompile(`model name\s*: (.+)`).FindSubmatch(info); name != nil {
		return string(name[1])
	}
	return runtime.GOARCH
}
