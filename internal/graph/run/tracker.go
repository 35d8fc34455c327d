package run

import (
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/graph/compile"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// tracker follows a point of a linear model one coordinate at a time. Each of its
// matrices has a column for every row of data.
type tracker[T kernel.Float] struct {
	predictor, sloper, penalizer *machine[T]

	all       []int
	columns   []kernel.Matrix[T] // the features, by part
	columnsOf int                // the refresh that columns were read after

	point             []T
	predicted, sloped kernel.Matrix[T]
	moved             bool // since sloped and the penalties were computed
}

// Track starts to follow a copy of x. It keeps a copy of the features, by column.
func (l *Linear[T]) Track(x []T) error {
	if l.point == nil {
		l.predictor, l.sloper = l.machineFor(l.Predictions), l.newSloper()
		l.penalizer, l.point = l.machineFor(l.Penalties...), make([]T, len(x))
	}
	if len(l.all) != l.Data.Len {
		l.allocate(l.Data.Len)
	}
	if l.columnsOf != l.refreshes {
		l.columnsOf = l.refreshes
		for i, p := range l.Parts {
			l.collect(l.columns[i], l.featurer, p.Features)
		}
	}
	copy(l.point, x)
	l.predictor.begin(l.point, len(l.all))
	l.collect(l.predicted, l.predictor, l.Predictions)
	l.moved = true
	return nil
}

func (l *Linear[T]) allocate(n int) {
	l.all, l.columns, l.columnsOf = make([]int, n), nil, 0
	for i := range l.all {
		l.all[i] = i
	}
	for _, p := range l.Parts {
		l.columns = append(l.columns, kernel.NewMatrix[T](p.Features.Width, n))
	}
	l.predicted, l.sloped = kernel.NewMatrix[T](l.CodeLen(), n), kernel.NewMatrix[T](l.CodeLen(), n)
}

// collect runs m on all the rows, and writes v for each to a column of dst.
func (l *Linear[T]) collect(dst kernel.Matrix[T], m *machine[T], v *compile.Value) {
	for from, to := 0, 0; from < len(l.all); from = to {
		to = min(from+l.tile, len(l.all))
		if m == l.sloper {
			given := kernel.Dense(m.memory[l.Predictions.Serial], to-from, l.CodeLen())
			turn(given, l.predicted.ColRange(from, to))
		}
		m.runTile(l.all, from)
		turn(dst.ColRange(from, to), m.groups(v, v.Width))
	}
}

// turn is kernel.Transpose, with a short cut for a single feature or prediction.
func turn[T kernel.Float](dst, src kernel.Matrix[T]) {
	if src.Rows == 1 && dst.Stride == 1 || dst.Rows == 1 && src.Stride == 1 {
		copy(dst.Data[:dst.Rows*dst.Cols], src.Data)
		return
	}
	kernel.Transpose(dst, src)
}

// coordinate returns the parameter that holds coordinate j, and j's place in it.
func (l *Linear[T]) coordinate(j int) (param, place int) {
	next, _ := slices.BinarySearch(l.Offsets, j+1)
	return next - 1, j - l.Offsets[next-1]
}

// Partial returns the derivative of the cost in coordinate j of the followed point.
func (l *Linear[T]) Partial(j int) float64 {
	if l.moved {
		l.moved = false
		l.penalizer.begin(l.point, 1)
		l.sloper.begin(l.point, len(l.all))
		l.collect(l.sloped, l.sloper, l.Slopes)
	}
	param, place := l.coordinate(j)
	partial := float64(l.penalizer.at(l.Penalties[param])[place])
	for i, p := range l.Parts {
		if p.Param == param {
			feature, prediction := p.Locate(place, l.CodeLen())
			partial += p.Scale * kernel.Dot(l.columns[i].Row(feature), l.sloped.Row(prediction))
		}
	}
	return partial
}

// Move sets coordinate j of the followed point to value.
func (l *Linear[T]) Move(j int, value T) {
	change := value - l.point[j]
	l.point[j], l.moved = value, true
	param, place := l.coordinate(j)
	for i, p := range l.Parts {
		if p.Param == param {
			feature, prediction := p.Locate(place, l.CodeLen())
			kernel.Axpy(l.predicted.Row(prediction), T(p.Scale)*change, l.columns[i].Row(feature))
		}
	}
}
