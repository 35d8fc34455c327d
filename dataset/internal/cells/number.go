package cells

import (
	"math"
	"math/bits"
	"slices"
	"strconv"
	"strings"

	"github.com/fourwd-catalyst/fourwd/catalyst"
)

// IsDigit is whether c is one of 0 to 9. It is generic so that it is inlined in the readers, which are
// compiled in the caller's package, where only generic bodies reach from this far down.
func IsDigit[C byte](c C) bool { return c-'0' < 10 }

// Finite is whether v is neither NaN nor infinite.
func Finite[T catalyst.Float](v T) bool { return math.Abs(float64(v)) <= math.MaxFloat64 }

// exactPowers are the powers of ten that a float64 holds exactly.
var exactPowers = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11,
	1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22}

// signs spares a branch that real data makes hard to predict.
var signs = [256]int8{'-': -1, '+': 1}

// ScanNumber reads the decimal number at text[start:], rounded as
// [strconv.ParseFloat] rounds it. It returns end == start if there is none.
func ScanNumber[S string | []byte](text S, start int, mark byte) (v float64, end int) {
	const maxDigits = 19 // in a uint64
	if start >= len(text) {
		return 0, start
	}
	signed := signs[text[start]]
	i, sign := start+int(signed&1), float64(signed|1)
	var mantissa uint64
	first := i
	for ; i < len(text) && IsDigit(text[i]); i++ {
		mantissa = mantissa*10 + uint64(text[i]-'0')
	}
	digits, power := i-first, 0
	if i < len(text) && text[i] == mark {
		i++
		for first = i; i < len(text) && IsDigit(text[i]); i++ {
			mantissa = mantissa*10 + uint64(text[i]-'0')
		}
		digits, power = digits+i-first, first-i
	}
	if digits == 0 {
		return 0, start
	}
	if i < len(text) && text[i]|0x20 == 'e' {
		var exponent int
		exponent, i = scanExponent(text, i)
		power += exponent
	}
	switch {
	case digits > maxDigits && digits-leadingZeros(text[start:i]) > maxDigits, power <= -len(exactPowers), power >= len(exactPowers):
	case mantissa <= 1<<53 && power < 0:
		return sign * float64(int64(mantissa)) / exactPowers[-power], i
	case mantissa <= 1<<53:
		return sign * float64(int64(mantissa)) * exactPowers[power], i
	case power <= 0:
		return sign * divideByTens(mantissa, -power), i
	}
	return parseLong(text[start:i]), i
}

// leadingZeros counts the zeros before a number's first other digit.
func leadingZeros[S string | []byte](number S) (count int) {
	for i := 0; i < len(number) && number[i] <= '0'; i++ { // the signs and marks come before '0'
		if number[i] == '0' {
			count++
		}
	}
	return count
}

// divideByTens rounds mantissa/10^tens rightly, for a mantissa too long for a
// float64. It divides by 5^tens in 128 bits, and keeps any remainder as a low bit.
func divideByTens(mantissa uint64, tens int) float64 {
	divisor := uint64(math.Ldexp(exactPowers[tens], -tens))
	up, down := bits.LeadingZeros64(mantissa), bits.LeadingZeros64(divisor)
	mantissa <<= up
	quotient, remainder := bits.Div64(mantissa>>2, mantissa<<62, divisor<<down)
	return math.Ldexp(float64(int64(quotient|min(remainder, 1))), down-up-62-tens)
}

// scanExponent reads the exponent whose letter is text[start], if it has digits.
func scanExponent[S string | []byte](text S, start int) (exponent, end int) {
	const huge = 1e6
	i, sign := start+1, 1
	if i < len(text) && signs[text[i]] != 0 {
		sign = int(signs[text[i]])
		i++
	}
	for end = start; i < len(text) && IsDigit(text[i]); i++ {
		exponent, end = min(exponent*10+int(text[i]-'0'), huge), i+1
	}
	return sign * exponent, end
}

// parseLong converts a well-formed number with very many digits or a large exponent.
func parseLong[S string | []byte](text S) float64 {
	v, _ := strconv.ParseFloat(strings.Replace(string(text), ",", ".", 1), 64) // ±Inf if out of range
	return v
}

// PlainNumber parses a text that is one decimal number and nothing else.
func PlainNumber(text string, mark byte) (float64, bool) {
	v, end := ScanNumber(text, 0, mark)
	return v, end > 0 && end == len(text)
}

// FormatNumber gives a number its one spelling as a label.
func FormatNumber(v float64) string {
	if size := math.Abs(v); size != 0 && (size < 1e-6 || size >= 1e21) {
		return strconv.FormatFloat(v, 'g', -1, 64)
	}
	return strconv.FormatFloat(v+0, 'f', -1, 64) // adding 0 drops the sign of -0
}

// Origin returns what to subtract from a column so that float32 keeps the
// differences between its values: their median, if it dwarfs their spread.
func Origin(values []float64) float64 {
	const dwarfs = 256 // which would cost 8 of the 24 bits
	if values = slices.DeleteFunc(values, func(v float64) bool { return !Finite(v) }); len(values) == 0 {
		return 0
	}
	slices.Sort(values)
	n := len(values)
	if median := values[n/2]; math.Abs(median) > dwarfs*(values[3*n/4]-values[n/4]) {
		return median
	}
	return 0
}
