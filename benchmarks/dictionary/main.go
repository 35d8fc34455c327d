// Dictionary times fourwd to the objective that scikit-learn's
// MiniBatchDictionaryLearning has after 10 passes, on the same patches and from
// the same atoms. It prints a Markdown table.
//
//	FOURWD_DATA=folder go run ./benchmarks/dictionary [-patches N] [-lars=false] [-python PATH] [IMAGE...]
//
// With no images it reads camera.png, astronaut.png and coffee.png in the folder.
package main

import (
	"flag"
	"fmt"
	"log"
	"math"
	"runtime"
	"strings"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/dataset"
)

// paperPasses is the budget of the paper's schedule, whose passes are slow.
const paperPasses = 100

var methods = []struct {
	name     string
	settings catalyst.Settings[float32]
}{
	{"default, 1 worker", catalyst.Settings[float32]{Workers: 1}},
	{fmt.Sprintf("default, %d workers", runtime.GOMAXPROCS(0)), catalyst.Settings[float32]{}},
	{"paper's SVRG, 1 worker", catalyst.Settings[float32]{Schedule: catalyst.Paper, Workers: 1, MaxPasses: paperPasses}},
	{"paper's SAGA, 1 worker", catalyst.Settings[float32]{
		Schedule: catalyst.Paper, Method: catalyst.SAGA, Workers: 1, MaxPasses: paperPasses,
	}},
}

func main() {
	count := flag.Int("patches", 10_000, "the number of patches")
	python := flag.String("python", "/usr/bin/python3", "a Python that has scikit-learn")
	lars := flag.Bool("lars", true, "also run scikit-learn's default coder, which is its slowest")
	flag.Parse()
	log.SetFlags(0)
	rivals := []peerSetting{{"cd", 64}, {"cd", 256}, {"cd", 1024}}
	if *lars {
		rivals = append(rivals, peerSetting{"lars", 256})
	}
	if err := run(flag.Args(), *count, *python, rivals); err != nil {
		log.Fatal(err)
	}
}

func run(paths []string, count int, python string, rivals []peerSetting) error {
	p, err := load(paths, count)
	if err != nil {
		return err
	}
	reports, lowest := make([]peerReport, len(rivals)), math.Inf(1)
	for i, setting := range rivals {
		log.Println("scikit-learn:", setting)
		if reports[i], err = runPeer(python, p, setting); err != nil {
			return err
		}
		lowest = min(lowest, reports[i].loss)
	}
	traces := make([]trace, len(methods))
	for i, method := range methods {
		log.Println("fourwd:", method.name)
		if traces[i], err = p.fit(method.settings, lowest); err != nil {
			return err
		}
	}
	fmt.Printf("%d patches, float32, from a loss of %.4f; scikit-learn %s on one thread\n\n", count, traces[0][0].Loss, reports[0].Version)
	printTable(reports, traces)
	return nil
}

func load(paths []string, count int) (problem, error) {
	if len(paths) == 0 {
		for _, name := range []string{"camera.png", "astronaut.png", "coffee.png"} {
			path, err := suite.Path(name)
			if err != nil {
				return problem{}, err
			}
			paths = append(paths, path)
		}
	}
	images, err := dataset.ReadImages(paths...)
	if err != nil {
		return problem{}, err
	}
	return newProblem(images, count)
}

func printTable(reports []peerReport, traces []trace) {
	fmt.Printf("| scikit-learn | Its loss after %d passes | Its time |", peerPasses)
	for _, method := range methods {
		fmt.Printf(" %s |", method.name)
	}
	fmt.Printf("\n|%s\n", strings.Repeat("---|", 3+len(methods)))
	for _, report := range reports {
		fmt.Printf("| %v | %.4f | %.1f s |", report.setting, report.loss, report.Seconds)
		for _, t := range traces {
			fmt.Printf(" %s |", cell(t, report))
		}
		fmt.Println()
	}
}

// cell says when the trace reached the peer's loss, and how many times sooner.
func cell(t trace, peer peerReport) string {
	it, reached := t.reach(peer.loss)
	if !reached {
		return fmt.Sprintf("not reached: %.4f after %.0f passes", it.Loss, it.Passes)
	}
	return fmt.Sprintf("%.2f s, %.0f passes, **%.1f×**", it.Seconds, it.Passes, peer.Seconds/it.Seconds)
}
