package main

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fourwd-catalyst/fourwd/internal/num/bytesize"
)

// choice is a flag that takes one of a few words.
type choice[S ~string] struct {
	value   *S
	allowed []S
}

// oneOf sets value to the first of allowed, and returns a flag for it.
func oneOf[S ~string](value *S, allowed ...S) choice[S] {
	*value = allowed[0]
	return choice[S]{value, allowed}
}

func (c choice[S]) String() string { return string(*c.value) }

func (c choice[S]) Type() string { return "word" }

func (c choice[S]) Set(text string) error {
	word := S(strings.ToLower(text))
	if !slices.Contains(c.allowed, word) {
		return fmt.Errorf("use one of %v", c.allowed)
	}
	*c.value = word
	return nil
}

// byteSize is a flag such as 512MiB or 8GB.
type byteSize int64

func (b *byteSize) Type() string { return "size" }

func (b *byteSize) String() string { return bytesize.Format(float64(*b)) }

func (b *byteSize) Set(text string) error {
	text = strings.TrimSuffix(strings.ToUpper(text), "B")
	text, binary := strings.CutSuffix(text, "I")
	base, power := 1000.0, 0
	if binary {
		base = 1024
	}
	if i := strings.IndexAny(text, "KMGT"); i >= 0 && i == len(text)-1 {
		text, power = text[:i], 1+strings.IndexByte("KMGT", text[i])
	}
	number, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	size := number * math.Pow(base, float64(power))
	if err != nil || !(size >= 1 && size < 1<<62) {
		return errors.New("give a size such as 512MiB or 8GB")
	}
	*b = byteSize(size)
	return nil
}

// character is a flag that takes one character, or its name.
type character rune

var characterNames = map[string]rune{"tab": '\t', `\t`: '\t', "space": ' ', "comma": ',', "semicolon": ';', "point": '.'}

func (c *character) Type() string { return "char" }

func (c *character) String() string { return strings.Trim(string(*c), "\x00") }

func (c *character) Set(text string) error {
	r, named := characterNames[strings.ToLower(text)]
	if len(text) == 1 {
		r = rune(text[0])
	} else if !named {
		return errors.New("give one character, or tab, space, comma, semicolon or point")
	}
	*c = character(r)
	return nil
}

// layerSizes is a flag such as 64,32. It is nil until set, and empty for "none".
type layerSizes []int

func (l *layerSizes) Type() string { return "sizes" }

func (l *layerSizes) String() string { return strings.Trim(fmt.Sprint([]int(*l)), "[]") }

func (l *layerSizes) Set(text string) error {
	*l = layerSizes{}
	if text == "none" || text == "0" {
		return nil
	}
	for part := range strings.SplitSeq(text, ",") {
		size, err := strconv.Atoi(strings.TrimSpace(part))
		if err != nil || size < 1 {
			return errors.New("give sizes such as 100 or 64,32, or none for a linear model")
		}
		*l = append(*l, size)
	}
	return nil
}
