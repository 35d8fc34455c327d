package metric

import "github.com/fourwd-catalyst/fourwd/internal/num/kernel"

// A strip is a panel of a layer's rows, whose axes are nil if they are not rotated.
// One worker takes it through a whole step.
type strip[T kernel.Float] struct {
	panel[T]
	energy float64 // Σ g²/(v + δ) of the latest gradient
}

// A scratch is a worker's room for one strip.
type scratch[T kernel.Float] struct{ half, gradient, direction []T }

func (s *strip[T]) size() int { return (s.end - s.at) * s.layer.variance.Cols }

// own returns the strip's rows of one of the layer's matrices.
func (s *strip[T]) own(m kernel.Matrix[T]) []T { return m.Data[s.at*m.Cols : s.end*m.Cols] }

// plain returns the strip's rows in a vector of all the parameters.
func (s *strip[T]) plain(all []T) kernel.Matrix[T] {
	return kernel.Dense(all[s.layer.offset+s.from*s.layer.Cols:], s.to-s.from, s.layer.Cols)
}

// matrix returns numbers as the strip, with both its sides rotated.
func (s *strip[T]) matrix(numbers []T) kernel.Matrix[T] {
	return kernel.Dense(numbers, s.end-s.at, s.layer.variance.Cols)
}

// rotate sets dst to scale·src in the panels' coordinates.
func (s *strip[T]) rotate(dst, half []T, src kernel.Matrix[T], scale T) {
	if s.layer.right == nil {
		half = dst
	}
	if mid := kernel.Dense(half, s.end-s.at, src.Cols); s.axes != nil {
		s.enter(true, mid, src, scale)
		src, scale = mid, 1
	} else if s.layer.right == nil {
		kernel.Scale(dst, scale, src.Data)
	}
	for _, p := range s.layer.right {
		p.enter(false, s.matrix(dst).ColRange(p.at, p.end), src.ColRange(p.from, p.to), scale)
	}
}

// rotateBack is the transpose of rotate. It overwrites src.
func (s *strip[T]) rotateBack(dst kernel.Matrix[T], half, src []T) {
	if s.layer.right == nil {
		half = src
	} else if s.axes == nil {
		half = dst.Data
	}
	mid := kernel.Dense(half, s.end-s.at, dst.Cols)
	for _, p := range s.layer.right {
		p.leave(false, mid.ColRange(p.from, p.to), s.matrix(src).ColRange(p.at, p.end))
	}
	if s.axes != nil {
		s.leave(true, dst, mid)
	} else if s.layer.right == nil {
		copy(dst.Data, src)
	}
}

// step learns the strip's part of the gradient, and writes its part of the step.
func (s *strip[T]) step(j *job[T], p kernel.Preconditioner[T], room *scratch[T]) {
	l, half, step := s.layer, room.half[:s.size()], room.gradient[:s.size()]
	g, weights := step, half
	if l.Shape != Rotated {
		weights = l.weights[s.from*l.Cols:][:len(g)]
	} else if j.observed {
		g = s.own(l.rotated)
	}
	s.rotate(g, half, s.plain(j.gradient), j.scale)
	direction := g
	if j.direction != nil {
		direction = room.direction[:len(g)]
		s.rotate(direction, half, s.plain(j.direction), j.scale)
	}
	s.energy = kernel.Precondition(step, weights, s.own(l.momentum), s.own(l.variance), g, direction, p)
	if l.Shape == Uniform { // which is the mean of the diagonal
		kernel.ScalarDiv(weights, 1, weights)
		kernel.Mul(step, step, weights)
		kernel.Fill(weights, T(float64(len(weights))/kernel.Sum(weights)))
		kernel.Mul(step, step, weights)
	}
	s.rotateBack(s.plain(j.step), half, step)
}

// followAxes re-expresses the momentum and the variance in the axes that have just turned.
func (s *strip[T]) followAxes(room *scratch[T]) {
	for i, numbers := range []kernel.Matrix[T]{s.layer.momentum, s.layer.variance} {
		m, scratch := s.matrix(s.own(numbers)), s.matrix(room.half)
		if s.axes != nil {
			s.follow(true, m, scratch, i > 0)
		}
		for _, p := range s.layer.right {
			p.follow(false, m.ColRange(p.at, p.end), scratch.ColRange(p.at, p.end), i > 0)
		}
	}
}
