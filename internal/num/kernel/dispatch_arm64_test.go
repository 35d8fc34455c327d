//go:build !purego

package kernel

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestNEONIsChosen(t *testing.T) { assert.Equal(t, "neon", current.Name) }
