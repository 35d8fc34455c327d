// Command benchmarks measures fourwd against its rivals, and prints Markdown.
//
//	go run ./benchmarks                   # lists the benchmarks
//	go run ./benchmarks target -h         # and one's flags
//	go run ./benchmarks results [-quick]  # runs those that the manual quotes
//
// Most read the folder that FOURWD_DATA names. docs/results.md has their methods.
package main

import (
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"runtime"
	"slices"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/dictionary"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/load"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/neon"
)

// commands returns those of the page of results, and then the others.
func commands() []bench.Command {
	published := bench.Each(sections, func(s section) bench.Command { return s.Command })
	return slices.Concat([]bench.Command{results}, published, []bench.Command{dictionary.Command, load.Command, neon.Command})
}

func main() {
	log.SetFlags(0)
	c, args := list, os.Args[1:]
	if len(args) > 0 && args[0] != "-h" {
		var err error
		if c, err = choose(args[0]); err != nil {
			log.Fatal(err)
		}
	}
	if c.OneThread {
		runtime.GOMAXPROCS(1)
	}
	if err := c.Run(os.Stdout, args[min(1, len(args)):]...); err != nil {
		log.Fatal(err)
	}
}

var list = bench.Command{Setup: func(*flag.FlagSet) func(io.Writer) {
	return func(out io.Writer) {
		fmt.Fprintln(out, "Name one of these, and add -h for its flags:")
		for _, c := range commands() {
			fmt.Fprintf(out, "  %-11s %s\n", c.Name, c.About)
		}
	}
}}

func choose(name string) (bench.Command, error) {
	all := commands()
	if i := slices.IndexFunc(all, func(c bench.Command) bool { return c.Name == name }); i >= 0 {
		return all[i], nil
	}
	return bench.Command{}, fmt.Errorf("there is no benchmark %q; name none to list them", name)
}
