package main

import (
	"encoding/binary"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/arch/arm64/arm64asm"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel/gen/avx"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel/gen/isa"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel/gen/neon"
)

// These tests generate afresh, since go test's cache does not watch files outside
// the module. CI holds the committed assembly equal to what gen writes.

var precisions = []isa.Precision{isa.Single, isa.Double}

var emitters = map[isa.Target]*emitter{} // since the series take most of a second

func generated(t *testing.T, machine isa.Machine) *emitter {
	t.Helper()
	if e, ok := emitters[*machine.Target()]; ok {
		return e
	}
	pkg, err := loadTypes("..")
	if err != nil {
		t.Fatal(err)
	}
	e := newEmitter(pkg, machine)
	e.kernels()
	emitters[*e.Target] = e
	return e
}

func neonAssembly(t *testing.T) (all string) {
	t.Helper()
	for _, p := range precisions {
		text, err := generated(t, neon.New(p)).Assembly()
		if err != nil {
			t.Fatal(err)
		}
		all += string(text)
	}
	return all
}

func TestEveryWordIsItsMnemonic(t *testing.T) {
	text := neonAssembly(t)
	words := regexp.MustCompile(`WORD \$0x([0-9a-f]{8}) // ([^\r\n]+)`).FindAllStringSubmatch(text, -1)
	if all := strings.Count(text, "WORD"); all == 0 || len(words) != all {
		t.Fatalf("%d of %d words have a mnemonic", len(words), all)
	}
	for _, word := range words {
		bits, err := strconv.ParseUint(word[1], 16, 32)
		if err != nil {
			t.Fatal(err)
		}
		decoded, err := arm64asm.Decode(binary.LittleEndian.AppendUint32(nil, uint32(bits)))
		if err != nil {
			t.Fatalf("%s: %v", word[0], err)
		}
		if got := arm64asm.GNUSyntax(decoded); got != word[2] {
			t.Fatalf("%s is really %s", word[0], got)
		}
	}
}

func TestReservedRegistersAreLeftAlone(t *testing.T) {
	reserved := regexp.MustCompile(`(?m)^\t.*\b([Rx](18|27|28|29|30|31)|R18_PLATFORM|g|RSP)\b.*`)
	if line := reserved.FindString(neonAssembly(t)); line != "" {
		t.Error(line)
	}
}

func TestEveryKernelHasANEONVersion(t *testing.T) {
	for _, p := range precisions {
		arm := generated(t, neon.New(p))
		for _, set := range []isa.Set{avx.AVX512, avx.AVX2} {
			x86 := generated(t, avx.New(set, p))
			for _, declaration := range x86.declarations {
				if !slices.Contains(arm.declarations, strings.Replace(declaration, x86.suffix, arm.suffix, 1)) {
					t.Errorf("%s has no NEON version", declaration)
				}
			}
		}
	}
}
