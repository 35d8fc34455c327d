package kernel

import (
	"reflect"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestEverySetHasEveryKernel(t *testing.T) {
	for _, set := range Sets() {
		for _, kernels := range []reflect.Value{reflect.ValueOf(set.single), reflect.ValueOf(set.double)} {
			for field, kernel := range kernels.Fields() {
				assert.False(t, kernel.IsNil(), "%s lacks %s in %v", set.Name, field.Name, kernels.Type())
			}
		}
	}
}
