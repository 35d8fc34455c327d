package weightfile

import (
	"fmt"
	"slices"
	"strings"
)

// matchParameters returns the place in saved of each wanted parameter. A name
// that occurs once on each side makes a pair, and the rest are paired in order.
func matchParameters(saved, wanted []parameter) ([]int, error) {
	if len(saved) != len(wanted) {
		return nil, fmt.Errorf("it holds the parameters %s, %d in all, but the nodes are %s, %d in all; pass the nodes that were saved",
			list(saved), len(saved), list(wanted), len(wanted))
	}
	savedAt, wantedAt := distinctNames(saved), distinctNames(wanted)
	var unpaired []int
	for place, p := range saved {
		if !savedAt.has(p) || !wantedAt.has(p) {
			unpaired = append(unpaired, place)
		}
	}
	places := make([]int, len(wanted))
	for i, p := range wanted {
		if savedAt.has(p) && wantedAt.has(p) {
			places[i] = savedAt[p.Name]
		} else {
			places[i], unpaired = unpaired[0], unpaired[1:]
		}
		switch found := saved[places[i]]; {
		case found.Name != p.Name && savedAt.has(found) && wantedAt.has(p):
			return nil, fmt.Errorf("it has no parameter named %q, and no node is named %q; give the nodes the names that they were saved with", p.Name, found.Name)
		case !found.fits(p.array):
			return nil, fmt.Errorf("node %s is %v, but the saved parameter %s is %v; build the model as it was saved, and pass unnamed nodes in the same order",
				p.label(i), p.array, found.label(places[i]), found.array)
		}
	}
	return places, nil
}

// A nameIndex gives the place of each name that occurs just once.
type nameIndex map[string]int

func distinctNames(parameters []parameter) nameIndex {
	index, seen := nameIndex{}, map[string]bool{"": true}
	for place, p := range parameters {
		if index[p.Name] = place; seen[p.Name] {
			delete(index, p.Name)
		}
		seen[p.Name] = true
	}
	return index
}

func (index nameIndex) has(p parameter) bool {
	_, ok := index[p.Name]
	return ok
}

// label returns how messages refer to the parameter at a place.
func (p parameter) label(place int) string {
	if p.Name == "" {
		return fmt.Sprint("#", place+1)
	}
	return fmt.Sprintf("%q", p.Name)
}

func list(parameters []parameter) string {
	const most = 12
	var labels []string
	for place, p := range parameters[:min(most, len(parameters))] {
		labels = append(labels, p.label(place))
	}
	if len(parameters) > most {
		labels = append(labels, "...")
	}
	return "[" + strings.Join(labels, " ") + "]"
}

// matchNorms returns the saved statistics for the places in norms. BatchNorms are
// paired by their scale, and then in order. Those whose scale is not a saved
// parameter may be of another model in the same graph, such as a generator's critic,
// so they are passed over if only the file or only the graph has any.
func matchNorms(c contents, norms []norm) (map[int]array, error) {
	saved, wanted := map[int][]array{}, map[int][]int{}
	for _, b := range c.BatchNorms {
		saved[b.Scale] = append(saved[b.Scale], b.array)
	}
	for i, n := range norms {
		wanted[n.scale] = append(wanted[n.scale], i)
	}
	if saved[noScale] == nil || wanted[noScale] == nil {
		delete(saved, noScale)
		delete(wanted, noScale)
	}
	statistics := map[int]array{}
	for scale := noScale; scale < len(c.Parameters); scale++ {
		var needed []array
		for _, i := range wanted[scale] {
			needed = append(needed, norms[i].layout())
		}
		if !slices.EqualFunc(saved[scale], needed, array.fits) {
			whose := "is not among the nodes"
			if scale != noScale {
				whose = "is " + c.Parameters[scale].label(scale)
			}
			return nil, fmt.Errorf("for the BatchNorms whose scale %s, it holds the statistics %v but the graph needs %v; build the graph with the BatchNorms that it was saved with",
				whose, saved[scale], needed)
		}
		for k, i := range wanted[scale] {
			statistics[i] = saved[scale][k]
		}
	}
	return statistics, nil
}
