package main

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fourwd-catalyst/fourwd/cmd/fourwd/internal/report"
)

func TestLabelsStayTextInASpreadsheet(t *testing.T) {
	for _, label := range []string{"cat", "-1", "0", "2.5", "not 2", "a-b", "3 cats", "may", ""} {
		assert.Equal(t, label, report.AsText(label))
	}
	for _, label := range []string{"=SUM(A1)", "+x", "-x", "-1+2", "@a", "007", "1-2", "3/4", "12:30", "5%", "MARCH1", "2-Sep", "1E5", "12345678901234567"} {
		assert.Equal(t, "'"+label, report.AsText(label))
	}
	assert.Equal(t, "a;'=1", report.AsText("a;=1"))
}
