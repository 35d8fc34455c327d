package team

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func TestEveryPartRunsOnce(t *testing.T) {
	for size := range 5 {
		team := New(size)
		for parts := 1; parts <= 6; parts++ {
			const jobs = 200
			counts := make([]int, parts)
			for range jobs {
				team.Run(parts, func(part int) { counts[part]++ })
			}
			for _, count := range counts {
				require.Equal(t, jobs, count)
			}
		}
	}
}

func TestIdleHelpersExit(t *testing.T) {
	team := New(2)
	started := make(chan struct{})
	team.Run(2, func(part int) {
		if part == 0 {
			<-started // only a helper can run part 1 now
		} else {
			close(started)
		}
	})
	require.Eventually(t, func() bool { return !team.slots[0].alive.Load() }, time.Minute, time.Millisecond)
}

func TestAHelpersPanicReachesTheCaller(t *testing.T) {
	team := New(2)
	started := make(chan struct{})
	require.PanicsWithValue(t, "mine", func() {
		team.Run(2, func(part int) {
			if part == 0 {
				<-started
				return
			}
			close(started)
			panic("mine")
		})
	})
	var ran [2]bool
	team.Run(2, func(part int) { ran[part] = true })
	require.Equal(t, [2]bool{true, true}, ran)
}
