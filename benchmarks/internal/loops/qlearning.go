package loops

import (
	"slices"

	G "gorgonia.org/gorgonia"
)

// The agent walks a square field to the goal G. A move costs 0.1 on average, or 0.5 if it ends in mud (#).
const (
	field = "" +
		"..#.." +
		"..#.G" +
		"..##." +
		"....." +
		".#..."
	fieldSide, moves, discount, costNoise = 5, 4, 0.7, 0.15
)

// walk returns where a move leads and its mean cost.
func walk(cell, move int) (next int, cost float64) {
	row, col := cell/fieldSide+[]int{-1, 1, 0, 0}[move], cell%fieldSide+[]int{0, 0, -1, 1}[move]
	next = min(max(row, 0), fieldSide-1)*fieldSide + min(max(col, 0), fieldSide-1)
	if field[next] == '#' {
		return next, 0.5
	}
	return next, 0.1
}

// observe gives each cell a row with a single 1.
func observe(cells ...int) []float64 {
	marks := make([]float64, len(cells)*len(field))
	for i, cell := range cells {
		marks[i*len(field)+cell] = 1
	}
	return marks
}

// qLearning learns the cost to go of each move, from a replay buffer that is filled
// at random and then by its own ε-greedy policy, against a copy of the net that is
// renewed now and then.
func qLearning(l *loop) {
	const batch, inputs, units, warmUp, copyEvery, episode, explore = 32, len(field), 24, 8000, 20, 10, 0.3
	net, target := l.perceptron("online", inputs, units, moves, relu), l.perceptron("target", inputs, units, moves, relu)
	act, lookAhead := l.predictor(1, inputs, net.shared), l.predictor(batch, inputs, target.shared)
	greedy := func(cell int) int {
		costs := act(observe(cell))
		return max(0, slices.Index(costs, slices.Min(costs))) // NaN is never found
	}
	x, taken, y := l.input("x", batch, inputs), l.input("taken", batch, moves), l.input("y", batch)
	learn := l.learner(meanSquare(must(G.Sum(must(G.HadamardProd(net.of(x), taken)), 1)), y), net.params())

	type transition struct {
		cell, move, next int
		cost             float64
	}
	var replay []transition
	var cell int
	play := func(explore float64) {
		for restart := len(replay)%episode == 0; restart || field[cell] == 'G'; restart = false {
			cell = l.rng.IntN(len(field))
		}
		move := l.rng.IntN(moves)
		if l.rng.Float64() > explore {
			move = greedy(cell)
		}
		next, cost := walk(cell, move)
		replay, cell = append(replay, transition{cell, move, next, cost + costNoise*l.rng.NormFloat64()}), next
	}
	for range warmUp {
		play(1)
	}
	l.turn = func(step int) {
		if step%copyEvery == 0 {
			for i, w := range target.params() {
				copy(numbers(w.Value()), numbers(net.params()[i].Value()))
			}
		}
		play(explore)
		from, to, marks, ys := make([]int, batch), make([]int, batch), make([]float64, batch*moves), make([]float64, batch)
		for i := range batch {
			t := replay[l.rng.IntN(len(replay))]
			from[i], to[i], marks[i*moves+t.move], ys[i] = t.cell, t.next, 1, t.cost
		}
		ahead := lookAhead(observe(to...))
		for i, next := range to {
			if field[next] != 'G' {
				ys[i] += discount * slices.Min(ahead[i*moves:][:moves])
			}
		}
		let(x, l.tensor(observe(from...), batch, inputs))
		let(taken, l.tensor(marks, batch, moves))
		let(y, l.tensor(ys, batch))
		learn()
	}
	l.score = func() float64 { return valueError(func(cell int) []float64 { return act(observe(cell)) }) }
}

// valueError returns the expected squared error with which costsToGo predicts
// a new move's noisy cost plus the least cost from where the move ends.
func valueError(costsToGo func(cell int) []float64) float64 {
	least := make([]float64, len(field)) // by value iteration; 0 at the goal
	exact := func(cell, move int) float64 {
		next, cost := walk(cell, move)
		return cost + discount*least[next]
	}
	for range len(field) {
		for cell := range least {
			if field[cell] != 'G' {
				least[cell] = min(exact(cell, 0), exact(cell, 1), exact(cell, 2), exact(cell, 3))
			}
		}
	}
	var sum, count float64
	for cell := range least {
		if field[cell] == 'G' {
			continue
		}
		for move, guess := range costsToGo(cell) {
			miss := guess - exact(cell, move)
			sum, count = sum+miss*miss, count+1
		}
	}
	return sum/count + costNoise*costNoise
}
