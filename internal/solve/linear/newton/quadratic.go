package newton

import (
	"math"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/solve/prox"
)

// mostRounds, times the size, bounds the changes of face, which rounding could make endless.
const mostRounds = 8

// A Quadratic is the problem of finding the Z = X + Step that minimizes
//
//	Gradᵀ·Step + ½·Stepᵀ(Hessian + diag(L2 + κ·Scale))·Step + Σⱼ L1ⱼ·|Zⱼ|,  Lowerⱼ ≤ Zⱼ ≤ Upperⱼ.
//
// It is solved by an active-set method: Newton's step on the face of the coordinates
// that are at no kink or bound, as far as the first that meets one. At the face's
// minimum, the coordinate that gains most joins it. With no kinks that is one step.
type Quadratic struct {
	Hessian        kernel.Matrix[float64]
	X, Grad, Scale []float64
	Entries        []prox.Entry // Grad includes the slope of their L2 terms

	Z, Step []float64 // the answer

	kappa     float64
	face      cholesky
	side      []float64 // the sign of each coordinate of the face, and 0 for the others
	slope     []float64 // of the smooth part at Z
	direction []float64
}

// NewQuadratic returns one of that size, with zeros to fill in.
func NewQuadratic(size int) *Quadratic {
	vector := func() []float64 { return kernel.Aligned[float64](size) }
	return &Quadratic{
		Hessian: kernel.NewMatrix[float64](size, size), X: vector(), Grad: vector(), Scale: vector(), Entries: make([]prox.Entry, size),
		Z: vector(), Step: vector(), face: newCholesky(size), side: vector(), slope: vector(), direction: vector(),
	}
}

// Solve sets Z and Step, and reports false if the matrix is not positive definite.
// Once it has done more operations than allowed, it stops at the best point so far.
func (q *Quadratic) Solve(kappa, allowed float64) bool {
	q.kappa, q.face.members, q.face.operations = kappa, q.face.members[:0], 0
	copy(q.Z, q.X)
	copy(q.slope, q.Grad)
	clear(q.Step)
	clear(q.side)
	for j, e := range q.Entries {
		if x := q.X[j]; e.Lower < x && x < e.Upper && (x != 0 || e.L1 == 0) && !q.join(j, math.Copysign(1, x)) {
			return false
		}
	}
	for round, newest := 0, -1; round < mostRounds*len(q.X); round++ {
		blocked, moved := q.descend(newest)
		if q.face.operations > allowed || !moved {
			break
		}
		if blocked {
			continue
		}
		j, side := q.steepest()
		if j < 0 {
			break
		}
		if newest = j; !q.join(j, side) {
			return false
		}
	}
	return true
}

func (q *Quadratic) join(j int, side float64) bool {
	q.side[j] = side
	return q.face.add(j, q.Hessian.Row(j), q.shift(j))
}

func (q *Quadratic) shift(j int) float64 { return q.Entries[j].L2 + q.kappa*q.Scale[j] }

// descend moves towards the face's minimum. If a coordinate is blocked on the way, it
// leaves the face. Nothing has moved if that is the one which has just joined.
func (q *Quadratic) descend(newest int) (blocked, moved bool) {
	members := q.face.members
	direction := q.direction[:len(members)]
	for i, j := range members {
		direction[i] = -q.slope[j] - q.side[j]*q.Entries[j].L1
	}
	q.face.solve(direction)
	length, first := 1.0, -1
	for i, j := range members {
		if room := (q.limit(j, direction[i]) - q.Z[j]) / direction[i]; direction[i] != 0 && room < length {
			length, first = max(room, 0), i
		}
	}
	for i, j := range members {
		q.slope[j] -= length * (q.slope[j] + q.side[j]*q.Entries[j].L1)
		q.Step[j] += length * direction[i]
		q.Z[j] = min(max(q.X[j]+q.Step[j], q.limit(j, -1)), q.limit(j, 1))
	}
	if first < 0 {
		return false, true
	}
	j := members[first]
	q.Z[j] = q.limit(j, direction[first])
	q.Step[j], q.side[j] = q.Z[j]-q.X[j], 0
	q.face.remove(first)
	return true, length > 0 || j != newest
}

// limit returns the first kink or bound that coordinate j of the face meets in a direction.
func (q *Quadratic) limit(j int, direction float64) float64 {
	switch e := q.Entries[j]; {
	case e.L1 > 0 && direction*q.side[j] < 0:
		return 0
	case direction > 0:
		return e.Upper
	default:
		return e.Lower
	}
}

// steepest returns the coordinate off the face that gains most by moving alone, and
// the sign that it then has. It returns -1 if none gains.
func (q *Quadratic) steepest() (best int, side float64) {
	best, most := -1, 0.0
	for j, e := range q.Entries {
		if q.side[j] != 0 {
			continue
		}
		row, shift := q.Hessian.Row(j), q.shift(j)
		q.slope[j] = q.Grad[j] + kernel.Dot(row, q.Step) + shift*q.Step[j]
		q.face.operations += 2 * float64(len(row))
		way := math.Copysign(1, -q.slope[j])
		excess := math.Abs(q.slope[j]) - e.L1
		if gain := excess * excess / math.Abs(row[j]+shift); excess > 0 && gain > most && (way > 0 && q.Z[j] < e.Upper || way < 0 && q.Z[j] > e.Lower) {
			best, side, most = j, way, gain
		}
	}
	return best, side
}

// decrease returns what Step gains if the Hessian is right, leaving κ out. It sets bent to Hessian·Step.
func (q *Quadratic) decrease(bent []float64) (decrease float64) {
	for j, e := range q.Entries {
		bent[j] = kernel.Dot(q.Hessian.Row(j), q.Step)
		decrease -= q.Step[j]*(q.Grad[j]+(bent[j]+e.L2*q.Step[j])/2) + e.L1*(math.Abs(q.Z[j])-math.Abs(q.X[j]))
	}
	return decrease
}

// pull returns the κ term of Step, over κ.
func (q *Quadratic) pull() (pull float64) {
	for j, step := range q.Step {
		pull += q.Scale[j] * step * step / 2
	}
	return pull
}

// worth returns what a step on the last face would gain from a gradient.
func (q *Quadratic) worth(grad []float64) float64 {
	onFace := q.direction[:len(q.face.members)]
	for i, j := range q.face.members {
		onFace[i] = grad[j]
	}
	q.face.forward(onFace)
	return kernel.SumSquares(onFace) / 2
}
