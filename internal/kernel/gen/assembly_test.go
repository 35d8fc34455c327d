package main

import (
	"encoding/binary"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/arch/arm64/arm64asm"
)

// These tests read the committed assembly, which CI holds equal to what gen writes.

func assembly(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile("../z" + name + ".s")
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func neonAssembly(t *testing.T) string {
	return assembly(t, "neonf32_arm64") + assembly(t, "neonf64_arm64")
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
	kernels := func(file string) (names []string) {
		for _, match := range regexp.MustCompile(`TEXT ·(\w+)(?:AVX2|AVX512|NEON)F\d\d\(`).FindAllStringSubmatch(assembly(t, file), -1) {
			names = append(names, match[1])
		}
		if len(names) == 0 {
			t.Fatalf("%s has no kernels", file)
		}
		return names
	}
	for _, precision := range []string{"f32", "f64"} {
		neon := kernels("neon" + precision + "_arm64")
		for _, name := range slices.Concat(kernels("avx2"+precision+"_amd64"), kernels("avx512"+precision+"_amd64")) {
			if !slices.Contains(neon, name) {
				t.Errorf("%s has no NEON version in %s", name, precision)
			}
		}
	}
}
