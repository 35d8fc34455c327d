package main

import (
	"testing"

	"github.com/stretchr/testify/require"
	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/optimizer"
)

func TestTheSwapLowersTheLoss(t *testing.T) {
	require.Less(t, train(optimizer.New()), train(gorgonia.NewAdamSolver(gorgonia.WithLearnRate(0.01))))
}
