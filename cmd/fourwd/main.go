// Fourwd trains small networks on tables, with no learning rate to
// tune. Run "fourwd help" for its commands.
package main

import (
	"context"
	"os"

	"github.com/fourwd-catalyst/fourwd/cmd/fourwd/internal/covtype"
)

func main() {
	a := &app{stdin: os.Stdin, stdout: os.Stdout, stderr: os.Stderr, covtype: covtype.Public()}
	os.Exit(a.run(context.Background(), os.Args[1:]))
}
