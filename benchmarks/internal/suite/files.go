package suite

import (
	"compress/bzip2"
	"compress/gzip"
	"io"
	"os"
	"path/filepath"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/dataset"
)

// MNIST is the file of its test images, whose labels lie beside it.
const MNIST = "mnist-t10k-images-idx3-ubyte.gz"

// Path returns the path of a file in the data folder, which FOURWD_DATA names.
func Path(file string) string {
	folder := os.Getenv("FOURWD_DATA")
	if folder == "" {
		bench.Failf("set FOURWD_DATA to the folder that holds %s", file)
	}
	return filepath.Join(folder, file)
}

// Read loads a file of the data folder. labelFile may be empty.
func Read[T catalyst.Float](file, labelFile string) *dataset.Set[T] {
	if labelFile != "" {
		labelFile = Path(labelFile)
	}
	return bench.Must(dataset.Load[T](Path(file), dataset.Options{LabelFile: labelFile}))
}

// Text returns the content of a file of the data folder, unpacked.
func Text(file string) []byte {
	packed := bench.Must(os.Open(Path(file)))
	defer packed.Close()
	var r io.Reader = packed
	switch filepath.Ext(file) {
	case ".bz2":
		r = bzip2.NewReader(packed)
	case ".gz":
		r = bench.Must(gzip.NewReader(packed))
	}
	return bench.Must(io.ReadAll(r))
}
