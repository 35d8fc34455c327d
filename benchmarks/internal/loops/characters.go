package loops

import (
	"fmt"
	"math"
	"strings"

	G "gorgonia.org/gorgonia"
)

const alphabet = " aenrst"

var lexicon = []string{"tea", "ten", "sea", "star", "rest", "near", "ant", "stern"}

// characters predicts each next character of a word, and is scored by the cross-entropy
// for a character. Every word gets a graph of its own length, and a LispMachine.
func characters(l *loop) {
	const units, letters = 16, len(alphabet)
	in, again, out := l.weights("in", units, letters), l.weights("again", units, units), l.weights("out", letters, units)
	marks := func(letter byte) []float64 {
		v := make([]float64, letters)
		v[strings.IndexByte(alphabet, letter)] = 1
		return v
	}
	solver := l.newSolver()
	l.turn = func(int) {
		g, text := G.NewGraph(), " "+lexicon[l.rng.IntN(len(lexicon))]+" "
		w := share(g, l.params)
		letter := func(t int) *G.Node {
			return G.NodeFromAny(g, l.tensor(marks(text[t]), letters), G.WithName(fmt.Sprint("letter ", t)))
		}
		var state, cost *G.Node
		for t, x := 1, letter(0); t < len(text); t++ {
			sum := must(G.Mul(w[0], x))
			if t > 1 {
				sum = must(G.Add(sum, must(G.Mul(w[1], state))))
			}
			state, x = tanh(sum), letter(t)
			logits := must(G.Mul(w[2], state))
			loss := must(G.Sub(must(G.Log(must(G.Sum(must(G.Exp(logits)))))), must(G.Mul(logits, x))))
			if t > 1 {
				loss = must(G.Add(cost, loss))
			}
			cost = loss
		}
		vm := G.NewLispMachine(g)
		defer vm.Close()
		check(vm.RunAll())
		l.step(solver, w)
	}
	// The words are equally likely, so this is the expected cost on new text.
	l.score = func() float64 {
		var total, count float64
		for _, word := range lexicon {
			text, state := " "+word+" ", make([]float64, units)
			for t := 1; t < len(text); t++ {
				state = apply(numbers(again.Value()), state, units)
				for i, v := range apply(numbers(in.Value()), marks(text[t-1]), letters) {
					state[i] = math.Tanh(state[i] + v)
				}
				logits, odds := apply(numbers(out.Value()), state, units), 0.0
				for _, logit := range logits {
					odds += math.Exp(logit - logits[strings.IndexByte(alphabet, text[t])])
				}
				total, count = total+math.Log(odds), count+1
			}
		}
		return total / count
	}
}
