package main

import (
	"math/big"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel/gen/isa"
)

// economize returns the coefficients of a nearly best polynomial of the given
// degree on [low, high] for the power series Σ term(j)·xʲ. From the top down,
// it trades each higher power for the rest of a Chebyshev polynomial. The
// arithmetic is exact, so the result is the same on every machine.
func economize(term func(j int64) *big.Rat, degree int, low, high float64) []float64 {
	const terms = 40
	series := make([]*big.Rat, terms)
	for j := range series {
		series[j] = term(int64(j))
	}
	basis := chebyshev(terms, low, high)
	for n := terms - 1; n > degree; n-- {
		share := new(big.Rat).Quo(series[n], basis[n][n])
		for j, c := range basis[n] {
			series[j].Sub(series[j], new(big.Rat).Mul(share, c))
		}
	}
	coefficients := make([]float64, degree+1)
	for j := range coefficients {
		coefficients[j], _ = series[j].Float64()
	}
	return coefficients
}

// chebyshev returns the first n Chebyshev polynomials of the interval.
func chebyshev(n int, low, high float64) [][]*big.Rat {
	offset := new(big.Rat).SetFloat64(-(high + low) / (high - low))
	slope := new(big.Rat).SetFloat64(2 / (high - low))
	basis := [][]*big.Rat{{big.NewRat(1, 1)}, {offset, slope}}
	for d := 2; d < n; d++ {
		next := make([]*big.Rat, d+1)
		for j := range next {
			next[j] = new(big.Rat)
		}
		for j, c := range basis[d-1] {
			twice := new(big.Rat).Add(c, c)
			next[j].Add(next[j], new(big.Rat).Mul(twice, offset))
			next[j+1].Add(next[j+1], new(big.Rat).Mul(twice, slope))
		}
		for j, c := range basis[d-2] {
			next[j].Sub(next[j], c)
		}
		basis = append(basis, next)
	}
	return basis
}

// expSeries approximates (exp(r)-1)/r for |r| ≤ ln(2)/2.
func (e *emitter) expSeries() []float64 {
	term := func(j int64) *big.Rat {
		return new(big.Rat).SetFrac(big.NewInt(1), new(big.Int).MulRange(1, j+1))
	}
	return economize(term, isa.Pick(e.Precision, 5, 11), -0.35, 0.35)
}

// logSeries approximates 2·atanh(s/2)/s as a polynomial in s², for |s| ≤ limit.
func logSeries(degree int, limit float64) []float64 {
	term := func(j int64) *big.Rat {
		return new(big.Rat).SetFrac(big.NewInt(1), new(big.Int).Lsh(big.NewInt(2*j+1), uint(2*j)))
	}
	return economize(term, degree, 0, float64(limit*limit))
}
