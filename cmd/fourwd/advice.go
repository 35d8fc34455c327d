package main

import (
	"regexp"
	"slices"
	"strings"
)

var optionName = regexp.MustCompile(`Options\.\w+`)

// advise puts a message's advice in terms of flags, and cuts what names a flag that
// the running command lacks. Advice is whatever follows a semicolon.
func (a *app) advise(message string) string {
	lacks := func(text string) bool {
		return slices.ContainsFunc(optionName.FindAllString(text, -1), func(option string) bool {
			flag, isFlag := strings.CutPrefix(optionFlags.Replace(option), "--")
			return isFlag && a.command != nil && a.command.Flags().Lookup(flag) == nil
		})
	}
	lines := strings.Split(message, "\n")
	for i, line := range lines {
		clauses := strings.Split(line, "; ")
		for j := 1; j < len(clauses); j++ {
			choices := strings.Split(clauses[j], ", ")
			if cut := slices.IndexFunc(choices, lacks); cut >= 0 {
				clauses[j] = strings.Join(choices[:cut], ", ")
			}
			if strings.HasPrefix(clauses[j], "if ") && !strings.Contains(clauses[j], ", ") && len(choices) > 1 {
				clauses[j] = "" // a condition whose advice has gone
			}
		}
		lines[i] = strings.Join(slices.DeleteFunc(clauses, func(clause string) bool { return clause == "" }), "; ")
	}
	return optionFlags.Replace(strings.Join(lines, "\n"))
}
