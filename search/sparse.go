package search

import (
	"errors"
	"fmt"
	"hash/crc32"

	"github.com/fourwd-catalyst/fourwd/internal/num/csr"
	"github.com/fourwd-catalyst/fourwd/internal/num/cstensor"
	"github.com/fourwd-catalyst/fourwd/internal/num/rawbytes"
	"github.com/fourwd-catalyst/fourwd/internal/study/journal"
)

// sparseRows checks and returns the sparse features.
func (d Data[T]) sparseRows() (*csr.Matrix[T], error) {
	rows, err := cstensor.Rows[T](d.Sparse)
	switch {
	case err != nil:
		return nil, err
	case len(d.Features) > 0:
		return nil, errors.New("the data has both Features and Sparse; leave one of them nil")
	case rows.Rows() != len(d.Labels):
		return nil, fmt.Errorf("there are %d sparse rows for %d labels", rows.Rows(), len(d.Labels))
	}
	return rows, nil
}

// identity tells a checkpoint's settings and data from others. sparse may be nil.
func (d Data[T]) identity(settings string, sparse *csr.Matrix[T]) string {
	features := d.Features
	if sparse != nil {
		places := crc32.Update(crc32.ChecksumIEEE(rawbytes.Bytes(sparse.Starts)), crc32.IEEETable, rawbytes.Bytes(sparse.Indices))
		settings, features = fmt.Sprintf("%s, sparse rows %08x", settings, places), sparse.Values
	}
	return journal.Identity(settings, features, d.Labels, d.Weights)
}
