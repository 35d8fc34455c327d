package loops

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	G "gorgonia.org/gorgonia"
)

// kinds are those of the survey's loops. Each draws its model, its data and its Steps from the seed.
var kinds = []program{
	{name: "ordered series", build: orderedSeries},
	{name: "drifting series", build: driftingSeries},
	{name: "sorted classes", build: sortedClasses},
	{name: "offset", build: offsetCost},
	{name: "wide layers", build: wideLayers},
	{name: "tiny data", build: tinyData},
	{name: "fine-tuning", build: fineTuning},
	{name: "bandit", build: bandit},
	{name: "pole", build: pole},
	{name: "Q-learning", build: func(l *loop) { l.steps = pick(l, 200, 500, 1500); qLearning(l) }},
}

func pick[E any](l *loop, choices ...E) E { return choices[l.rng.IntN(len(choices))] }

// A stack is dense layers with an activation between them.
type stack struct {
	layers     []layer
	activation func(*G.Node) *G.Node
}

// stack draws one of one to three hidden layers, all of one of these widths.
func (l *loop) stack(inputs, outputs int, widths ...int) stack {
	s, units := stack{activation: pick(l, tanh, relu)}, pick(l, widths...)
	for i := range pick(l, 1, 1, 2, 3) {
		s.layers, inputs = append(s.layers, l.layer(fmt.Sprint("hidden ", i), inputs, units)), units
	}
	s.layers = append(s.layers, l.layer("out", inputs, outputs))
	return s
}

func (s stack) of(x *G.Node) *G.Node {
	for i, a := range s.layers {
		if i > 0 {
			x = s.activation(x)
		}
		if a.weights.Graph() != x.Graph() {
			a = a.in(x.Graph())
		}
		x = a.of(x)
	}
	return x
}

// forecast trains on rows that come in order, and scores each batch before it is trained on, but for the first tenth.
func (l *loop) forecast(inputs int, row func(t int) (x []float64, y float64), widths ...int) {
	batch := pick(l, 1, 8, 16, 32)
	x, y := l.input("x", batch, inputs), l.input("y", batch, 1)
	cost := meanSquare(l.stack(inputs, 1, widths...).of(x), y)
	learn, sum := l.learner(cost, l.params), 0.0
	l.turn = func(step int) {
		var xs, ys []float64
		for i := range batch {
			features, target := row(step*batch + i)
			xs, ys = append(xs, features...), append(ys, target)
		}
		let(x, l.tensor(xs, batch, inputs))
		let(y, l.tensor(ys, batch, 1))
		if learn(); step >= l.steps/10 {
			sum += cost.Value().Data().(float64)
		}
	}
	l.score = func() float64 { return sum / float64(l.steps) }
}

// windows returns the rows of a series with two seasons and a trend: some values, and one that comes later.
func (l *loop) windows(lags int) func(t int) ([]float64, float64) {
	const longest = 1 << 16
	short, long, trend := pick(l, 12.0, 50, 300), pick(l, 700.0, 3000, 12000), pick(l, 0, 0, 1e-4)
	length, ahead, noise := pick(l, 1000, 4000, longest), pick(l, 0, 5, 100), pick(l, 0.003, 0.03, 0.2)
	series, level, hidden := make([]float64, length+lags+ahead), pick(l, 0.0, 1, 3), pick(l, 0, 0, 0.5)
	if length < longest { // rows that come again have the same targets
		hidden = 0
	}
	for t := range series {
		series[t] = level + 0.3*math.Sin(2*math.Pi*float64(t)/short) + math.Sin(2*math.Pi*float64(t)/long) + trend*float64(t)
	}
	l.noisy(series, noise)
	return func(t int) ([]float64, float64) {
		t %= length
		return series[t : t+lags], series[t+lags+ahead] + hidden*math.Sin(float64(t)/long*9)
	}
}

func orderedSeries(l *loop) {
	lags := pick(l, 4, 16, 32)
	l.steps = pick(l, 300, 1000, 2000)
	l.forecast(lags, l.windows(lags), 16, 32, 64)
}

// wideLayers has batches that are nearly all alike.
func wideLayers(l *loop) {
	lags := pick(l, 32, 128)
	l.steps = pick(l, 100, 300)
	l.forecast(lags, l.windows(lags), 192, 256)
}

// driftingSeries has a relation that turns from one function to another and back, smoothly or at once.
func driftingSeries(l *loop) {
	inputs, noise, period, sharpness := pick(l, 3, 8, 20), pick(l, 0.02, 0.1, 0.5), pick(l, 500.0, 3000, 20000), pick(l, 1.0, 50)
	first, second := l.teacher(inputs, 1, noise), l.teacher(inputs, 1, noise)
	l.steps = pick(l, 300, 1000, 2000)
	l.forecast(inputs, func(t int) ([]float64, float64) {
		x, share := l.normal(inputs, 1), (1+math.Tanh(sharpness*math.Sin(2*math.Pi*float64(t)/period)))/2
		return x, share*first(x)[0] + (1-share)*second(x)[0]
	}, 16, 32, 64)
}

// sortedClasses goes through rows that are sorted by class, for some epochs.
func sortedClasses(l *loop) {
	inputs, classes, batch, count := pick(l, 4, 16), pick(l, 2, 3, 6), pick(l, 4, 16, 32), pick(l, 192, 768, 1920)
	xs := l.normal((count+heldOut)*inputs, 1)
	ys, order := oneHot(l.teacher(inputs, classes, pick(l, 0.05, 0.3))(xs), classes), l.rng.Perm(count)
	slices.SortFunc(order, func(i, j int) int { return slices.Compare(ys[i*classes:][:classes], ys[j*classes:][:classes]) })
	columns := []column{{l.input("x", batch, inputs), xs}, {l.input("y", batch, classes), ys}}
	for _, c := range columns {
		unsorted, width := slices.Clone(c.rows), c.width()
		for to, from := range order {
			copy(c.rows[to*width:], unsorted[from*width:][:width])
		}
	}
	l.steps = min(pick(l, 3, 10, 30), 3000*batch/count) * count / batch
	l.cost = crossEntropy(l.stack(inputs, classes, 16, 32, 64).of(columns[0].node), columns[1].node)
	l.inOrder(columns...)
}

// regression learns a function from so many rows, which it feeds in batches.
func (l *loop) regression(net stack, function func(x []float64) []float64, count, batch int) {
	inputs := net.layers[0].weights.Shape()[0]
	xs := l.normal((count+heldOut)*inputs, 1)
	x, y := column{l.input("x", batch, inputs), xs}, column{l.input("y", batch, 1), function(xs)}
	l.cost = meanSquare(net.of(x.node), y.node)
	l.shuffled(x, y)
}

// offsetCost adds a constant to the cost, which the score leaves out. One choice takes the least cost to about zero.
func offsetCost(l *loop) {
	inputs, noise := pick(l, 3, 8, 20), pick(l, 0.1, 0.5)
	l.steps = pick(l, 100, 400, 1500)
	l.regression(l.stack(inputs, 1, 16, 32, 64), l.teacher(inputs, 1, noise), 20_000, pick(l, 8, 32, 128))
	plain := l.cost
	l.cost = must(G.Add(plain, G.NewConstant(pick(l, -1000, -1, -noise*noise, 1, 1000))))
	l.turn, l.score = l.usualTurn(), func() float64 {
		l.cost = plain
		return l.heldOutCost()
	}
}

func tinyData(l *loop) {
	inputs, count := pick(l, 1, 2, 3), pick(l, 16, 32, 64)
	l.steps = pick(l, 100, 400, 1500)
	l.regression(l.stack(inputs, 1, 8, 16, 32), l.teacher(inputs, 1, pick(l, 0.01, 0.05)), count, pick(l, 4, count))
}

// fineTuning starts from weights that are near those of the function to be learnt.
func fineTuning(l *loop) {
	const batch = 16
	inputs, count, noise, distance := pick(l, 8, 20), pick(l, 512, 2048, 8192), pick(l, 0.03, 0.2), pick(l, 0.05, 0.2, 0.5)
	net := l.stack(inputs, 1, 32, 64)
	l.steps = pick(l, 30, 100, 400)
	l.regression(net, func(xs []float64) []float64 {
		return l.noisy(slices.Clone(l.predictor(len(xs)/inputs, inputs, net.of)(xs)), noise)
	}, count, batch)
	for _, w := range l.params {
		l.noisy(numbers(w.Value()), distance/math.Sqrt(float64(w.Shape()[0]+w.Shape()[1])/2))
	}
}

// policy returns functions that draw an action for each of some states, and that take a
// Step of the policy gradient on a batch of states, actions and their advantages.
func (l *loop) policy(net stack, acting, batch int) (act func(states []float64) []int, learn func(states []float64, actions []int, advantages []float64)) {
	inputs, choices := net.layers[0].weights.Shape()[0], net.layers[len(net.layers)-1].bias.Shape()[1]
	x, credit := l.input("x", batch, inputs), l.input("credit", batch, choices)
	logits, step := l.predictor(acting, inputs, net.of), l.learner(crossEntropy(net.of(x), credit), l.params)
	act = func(states []float64) (actions []int) {
		for row := range slices.Chunk(slices.Clone(logits(states)), choices) {
			for i := range row {
				row[i] -= math.Log(l.rng.ExpFloat64()) // Gumbel's noise
			}
			actions = append(actions, max(slices.Index(row, slices.Max(row)), 0))
		}
		return actions
	}
	return act, func(states []float64, actions []int, advantages []float64) {
		credits := make([]float64, batch*choices)
		for i, action := range actions {
			credits[i*choices+action] = advantages[i]
		}
		let(x, l.tensor(states, batch, inputs))
		let(credit, l.tensor(credits, batch, choices))
		step()
	}
}

// standardise centres values, and scales them too if asked.
func standardise(values []float64, scaled bool) {
	mean, deviation := stat.PopMeanStdDev(values, nil)
	if floats.AddConst(-mean, values); scaled && deviation > 0 {
		floats.Scale(1/deviation, values)
	}
}

// bandit chooses among arms whose rewards depend on a context. Its score is the mean regret.
func bandit(l *loop) {
	inputs, arms, batch, noise, baseline := pick(l, 2, 8), pick(l, 2, 4, 8), pick(l, 16, 64), pick(l, 0.1, 0.5), pick(l, true, true, false)
	rewardsOf := l.teacher(inputs, arms, 0)
	act, learn := l.policy(l.stack(inputs, arms, 16, 32, 64), batch, batch)
	var regret float64
	l.steps = pick(l, 100, 400, 1500)
	l.turn = func(int) {
		states, rewards := l.normal(batch*inputs, 1), make([]float64, batch)
		actions, all := act(states), rewardsOf(states)
		for i, action := range actions {
			rewards[i] = all[i*arms+action]
			regret += slices.Max(all[i*arms:][:arms]) - rewards[i]
		}
		if l.noisy(rewards, noise); baseline {
			standardise(rewards, false)
		}
		learn(states, actions, rewards)
	}
	l.score = func() float64 { return 0.01 + regret/float64(l.steps*batch) }
}

// tilt moves a cart with a pole (Barto, Sutton and Anderson, 1983) for 20 ms, and reports whether that ends the episode.
// Its state is the cart's place and speed, and the pole's angle and spin.
func tilt(state []float64, force float64) (fallen bool) {
	const gravity, mass, poleMass, halfLength, tick = 9.8, 1.1, 0.1, 0.5, 0.02
	sin, cos := math.Sincos(state[2])
	push := (force + poleMass*halfLength*state[3]*state[3]*sin) / mass
	turn := (gravity*sin - cos*push) / (halfLength * (4.0/3 - poleMass*cos*cos/mass))
	floats.AddScaled(state, tick, []float64{state[1], push - poleMass*halfLength*turn*cos/mass, state[3], turn})
	return math.Abs(state[0]) > 2.4 || math.Abs(state[2]) > 12*math.Pi/180
}

// pole balances one by the policy gradient. Its score is the falls in a move, and one for an episode that is long enough.
func pole(l *loop) {
	const width, longEnough = 4, 500
	moves, scaled := pick(l, 200, 1000), pick(l, true, false)
	act, learn := l.policy(l.stack(width, 2, 16, 32, 64), 1, moves)
	var falls float64
	l.steps = pick(l, 15, 50, 150) * min(1000/moves, 2)
	l.turn = func(int) {
		var states []float64
		state, actions, returns := l.normal(width, 0.03), make([]int, moves), make([]float64, moves)
		for t := range moves {
			states, actions[t] = append(states, state...), act(state)[0]
			if returns[t] = 1; tilt(state, float64(20*actions[t]-10)) {
				state, returns[t], falls = l.normal(width, 0.03), 0, falls+1
			}
		}
		for t := moves - 2; t >= 0; t-- {
			returns[t] *= 1 + 0.98*returns[t+1]
		}
		standardise(returns, scaled)
		learn(states, actions, returns)
	}
	l.score = func() float64 { return 1.0/longEnough + falls/float64(l.steps*moves) }
}
