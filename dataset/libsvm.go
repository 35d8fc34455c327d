package dataset

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/csr"
)

// libsvmLine matches the start of a line with an optional label and a first pair.
var libsvmLine = regexp.MustCompile(`^\s*(?:[^\s:#]+\s+)?(?:qid|-?\d+):[^\s:;,]*(?:,\d+)?(?:\s|#|$)`)

// clockLine matches a table's line whose time of day would pass for a first
// pair: one after a date, or before a cell that is no pair.
var clockLine = regexp.MustCompile(`^(?:\S*\d[-/.]\d\d?[-/.]\d+ \d\d?:\d\d\b|(?:\S+\s+)?\d\d?:\d\d\s+[^\s:]+(?:\s|$))`)

// isLIBSVM is whether more lines start with index:value pairs than hold other cells.
// Labels with no pairs at all count only if the training file makes them likely.
func isLIBSVM(head []line, like *Layout) bool {
	votes, likely := 0, like != nil && like.Format == "libsvm" && like.Features > 1
	for _, l := range head {
		text, _, _ := bytes.Cut(l.text, []byte{'#'})
		if text = bytes.TrimSpace(text); libsvmLine.Match(text) && !clockLine.Match(text) {
			votes, likely = votes+1, true
		} else if bytes.ContainsAny(text, " \t,;|") {
			votes--
		}
	}
	return votes >= 0 && likely
}

// pair is a feature's index, as the file counts, and its value.
type pair struct {
	index int64
	value float64
}

// sparseReader parses LIBSVM lines. It stores index i in column i, since only
// the whole file shows whether indices start at 0 or 1.
type sparseReader[T catalyst.Float] struct {
	*reader[T]
	rows     *csr.Matrix[T] // nil if they go to the dense matrix
	pairs    []pair
	zeroLine int // the first line with index 0
	dropped  int // values at indices that the training file did not have
	origins  map[int64]float64
}

func (r *reader[T]) readLIBSVM(head []line) (*Set[T], error) {
	if r.opts.Label != "" || len(r.opts.Ignore) > 0 {
		return nil, r.errorf(0, 0, "LIBSVM data has no columns for Options.Label or Options.Ignore to choose")
	}
	if r.opts.Weight != "" || len(r.opts.Categorical) > 0 {
		return nil, r.errorf(0, 0, "LIBSVM data has no columns for Options.Weight or Options.Categorical to choose")
	}
	s := sparseReader[T]{reader: r}
	if r.opts.Storage != 0 {
		s.rows = csr.New[T](0, 0, 0)
	}
	if r.shifts() && r.opts.Like == nil {
		s.findOrigins(head)
	}
	for {
		l, err := r.next()
		if err != nil {
			return nil, err
		}
		if l.text == nil {
			return s.finish()
		}
		text, _, _ := bytes.Cut(l.text, []byte{'#'})
		if text = bytes.TrimSpace(text); len(text) == 0 {
			continue
		}
		text, err = s.takeLabel(text, l.number)
		if err == nil {
			if err = s.scanPairs(text); err != nil {
				err = &Error{File: r.name, Line: l.number, Err: err}
			}
		}
		if err != nil {
			if err = r.problems.inRow(err); err != nil {
				return nil, err
			}
		} else if err := s.store(l.number); err != nil {
			return nil, &Error{File: r.name, Line: l.number, Err: err}
		}
	}
}

// findOrigins gives an origin to each index whose values in the head need one.
// They must be in every line, since a value left out is zero.
func (s *sparseReader[T]) findOrigins(head []line) {
	values, lines := map[int64][]float64{}, 0
	for _, l := range head {
		text, _, _ := bytes.Cut(bytes.TrimSpace(l.text), []byte{'#'})
		if s.scanPairs(text[wordEnd(text, 0):]) == nil && len(s.pairs) > 0 {
			lines++
			for _, p := range s.pairs {
				values[p.index] = append(values[p.index], p.value)
			}
		}
	}
	s.origins = map[int64]float64{}
	for index, list := range values {
		if start := origin(list); len(list) == lines && start != 0 {
			s.origins[index] = start
		}
	}
}

// takeLabel records a line's label and returns the rest.
func (s *sparseReader[T]) takeLabel(text []byte, line int) ([]byte, error) {
	label := text[:wordEnd(text, 0)]
	if bytes.IndexByte(label, ':') >= 0 {
		label = nil
	}
	rest := text[len(label):]
	if s.opts.NoLabel || s.opts.LabelFile != "" {
		return rest, nil
	}
	if bytes.IndexByte(label, ',') >= 0 && s.opts.Decimal != ',' {
		return nil, s.errorf(line, 0, "%s is several labels, and a row may have only one", quote(string(label)))
	}
	return rest, s.labels.add(label, line, 0)
}

func (s *sparseReader[T]) scanPairs(text []byte) error {
	const huge = 1 << 53
	s.pairs = s.pairs[:0]
	for start := skipBlanks(text, 0, ' '); start < len(text); {
		var p pair
		colon := start
		for ; colon < len(text) && isDigit(text[colon]); colon++ {
			p.index = min(p.index*10+int64(text[colon]-'0'), huge)
		}
		if colon == start || colon == len(text) || text[colon] != ':' {
			word := text[start:wordEnd(text, start)]
			if !bytes.HasPrefix(word, []byte("qid:")) {
				return fmt.Errorf("%s is not index:value, with a whole index of 0 or more", quote(string(word)))
			}
			start = skipBlanks(text, start+len(word), ' ')
			continue
		}
		var end int
		p.value, end = scanNumber(text, colon+1, '.')
		if end == colon+1 || end != wordEnd(text, end) || !finite(T(p.value)) {
			end = wordEnd(text, end)
			numbers := notation{mark: byte(cmp.Or(s.opts.Decimal, '.'))}
			v, err := number[T](&numbers, string(text[colon+1:end]))
			if err != nil {
				return fmt.Errorf("index %d: %w", p.index, err)
			}
			p.value = v
		}
		s.pairs = append(s.pairs, p)
		start = skipBlanks(text, end, ' ')
	}
	return s.sortPairs()
}

func (s *sparseReader[T]) sortPairs() error {
	for i := 1; i < len(s.pairs); i++ {
		switch previous, index := s.pairs[i-1].index, s.pairs[i].index; {
		case index == previous:
			return fmt.Errorf("index %d occurs twice", index)
		case index < previous:
			slices.SortFunc(s.pairs, func(a, b pair) int { return cmp.Compare(a.index, b.index) })
			i = 0
		}
	}
	return nil
}

func (s *sparseReader[T]) store(line int) error {
	pairs, width := s.pairs, int64(0)
	if len(pairs) > 0 && pairs[0].index == 0 && s.zeroLine == 0 {
		s.zeroLine = line
	}
	if like := s.opts.Like; like != nil {
		if s.zeroLine > 0 && like.Format == "libsvm" && !like.ZeroBased {
			return errors.New("index 0 occurs, but the training file counted from 1")
		}
		width = int64(like.Features) + 1
		for len(pairs) > 0 && pairs[len(pairs)-1].index >= width {
			pairs = pairs[:len(pairs)-1]
			s.dropped++
		}
	} else if len(pairs) > 0 {
		width = pairs[len(pairs)-1].index + 1
	}
	for index := range s.origins {
		width = max(width, index+1)
	}
	if s.rows != nil {
		return s.storeSparse(pairs, width)
	}
	if err := s.matrix.check(float64(width - 1)); err != nil {
		return fmt.Errorf("index %d is too large: %w", width-1, err)
	}
	row, err := s.matrix.addRow(int(width))
	if err != nil {
		return err
	}
	for _, p := range pairs {
		row[p.index] = T(p.value)
	}
	for index, start := range s.origins {
		if at, found := slices.BinarySearchFunc(pairs, index, func(p pair, index int64) int { return cmp.Compare(p.index, index) }); found {
			row[index] = T(pairs[at].value - start)
		} else {
			row[index] = T(-start)
		}
	}
	return nil
}

func (s *sparseReader[T]) finish() (*Set[T], error) {
	if err := s.problems.err(s.name); err != nil {
		return nil, err
	}
	if err := s.settleStorage(); err != nil {
		return nil, &Error{File: s.name, Err: err}
	}
	like := s.opts.Like
	zeroBased := s.zeroLine > 0 || like != nil && like.ZeroBased
	first := 1
	if zeroBased {
		first = 0
	}
	rows, features, gather := s.matrix.rows, s.matrix.width-first, s.gatherDense
	if s.rows != nil {
		rows, features, gather = s.rows.Rows(), s.rows.Cols-first, s.gatherSparse
	}
	if like != nil {
		features = like.Features
	}
	if features < 1 || rows == 0 {
		return nil, s.errorf(0, 0, "no row has a feature")
	}
	set := gather(first, features)
	if s.dropped > 0 {
		s.notef("left out %d values at indices above %d, the last in the training file", s.dropped, first+features-1)
	}
	if like != nil && !slices.ContainsFunc(s.labels.labels, func(label string) bool { return label != "" }) {
		s.labels.labels = nil
	}
	set.Layout = Layout{Format: "libsvm", ZeroBased: zeroBased}
	return set, nil
}

// gatherDense returns the given columns as one set, and counts the values beyond them as dropped.
func (s *sparseReader[T]) gatherDense(from, features int) *Set[T] {
	s.dropped += s.matrix.nonzeros(from + features)
	set := s.matrix.gather(from, features)
	set.Origins = make([]float64, features)
	for index, start := range s.origins {
		set.Origins[int(index)-from] = start
	}
	return set
}
