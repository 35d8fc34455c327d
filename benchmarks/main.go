// Command benchmarks measures fourwd against its rivals, and prints Markdown.
//
//	go run ./benchmarks                   # lists the benchmarks
//	go run ./benchmarks target -h         # and one's flags
//	go run ./benchmarks results [-quick]  # runs those that the manual quotes
//
// Most read the folder that FOURWD_DATA names. docs/results.md has their methods.
package main

import (
	"fmt"
	"log"
	"os"
	"runtime"
	"slices"
	"strings"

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
	c, err := choose(os.Args[1:])
	if err != nil {
		log.Fatal(err)
	}
	if c.OneThread {
		runtime.GOMAXPROCS(1)
	}
	if err := c.Run(os.Stdout, os.Args[2:]...); err != nil {
		log.Fatal(err)
	}
}

// choose returns the command that the first argument names, or an error that lists them.
func choose(args []string) (bench.Command, error) {
	var list strings.Builder
	for _, c := range commands() {
		if len(args) > 0 && args[0] == c.Name {
			return c, nil
		}
		fmt.Fprintf(&list, "\n  %-11s %s", c.Name, c.About)
	}
	return bench.Command{}, fmt.Errorf("name one of these, and add -h for its flags:%s", &list)
}
