package neon

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestCountsOneThreadBetweenMarks(t *testing.T) {
	const (
		listing = "IN: f\n0x00000010:  aa1f03fd  mov x29, xzr\n0x00000014:  d65f03c0  ret\n\n"
		run     = "Trace 1: 0x7f00 [0/0000000000000010/1/2] f\n"
		other   = "Trace 12: 0x7f00 [0/0000000000000010/1/2] f\n"
		mark    = "Trace 1: 0x7f40 [0/0000000000000020/1/2] internal/gradient.mark\n"
	)
	counts, err := countBetweenMarks(strings.NewReader(listing + run + mark + run + other + listing + run + mark + run + mark + run + mark))
	require.NoError(t, err)
	require.Equal(t, []int{4, 2}, counts)
	_, err = countBetweenMarks(strings.NewReader(mark + run))
	require.ErrorContains(t, err, "never listed")
}

func TestFindsTheLoopAfterAComment(t *testing.T) {
	const (
		source  = "TEXT ·panelNEONF32(SB)\nloop1:\n\t// 1×1\n\tSUBS $1, R0\nloop2:\n\tWORD $0\n\tBGE loop2\n\tBGE loop1\n"
		listing = "a.s:4\tSUBS // subs\na.s:6\tVFMLA // fmla\t\nb.s:6\tRET // ret\na.s:7\tBGE // b.ge\na.s:8\tBGE // outer\n"
	)
	require.Equal(t, []loop{{"panel", "1×1", []string{"fmla", "b.ge"}}}, innerLoops("a.s", source, listing))
}

func TestTheKernelsHaveLoopsToModel(t *testing.T) {
	source, err := os.ReadFile(filepath.Join("../../..", kernelFolder, "zneonf32_arm64.s"))
	require.NoError(t, err)
	require.NotEmpty(t, innerLoops("zneonf32_arm64.s", string(source), ""))
}
