package table

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/fourwd-catalyst/fourwd/dataset/internal/cells"
	"github.com/fourwd-catalyst/fourwd/dataset/internal/source"
)

// A column's role is the index of its feature, or one of these.
const (
	roleLabel = -1 - iota
	roleIgnored
	roleOpen // not yet decided
)

// columns decides the role of each column of a table.
type columns struct {
	*shape
	src   *source.File
	roles []int
	keys  []string // the names, as they are compared

	weight            int // the column of the rows' weights, or -1; it is read as a last feature
	categorical, kept []bool
	declared          []string // the kinds that the format gives, or ""
	carried           []int
}

func assignColumns(s *source.File, sh *shape) (*columns, error) {
	opts := sh.opts
	c := &columns{shape: sh, src: s, roles: slices.Repeat([]int{roleOpen}, sh.width), weight: -1}
	for _, name := range sh.names {
		c.keys = append(c.keys, cells.NameKey(name))
	}
	c.declare()
	if err := c.obey(); err != nil {
		return nil, err
	}
	if len(c.names) > 1 && c.roles[0] == roleOpen && !c.kept[0] && (c.keys[0] == "" || c.keys[0] == "unnamed:0") {
		c.roles[0] = roleIgnored
		s.Notef("column 1 has no name, so it was taken for a row index and left out")
	}
	wantLabel := opts.Label == "" && !opts.Unlabelled
	switch like := opts.Like; {
	case like != nil && like.Names != nil && c.names != nil:
		return c, c.matchNames(like, wantLabel)
	case like != nil:
		if err := c.matchPositions(wantLabel); err != nil {
			return nil, err
		}
	case wantLabel:
		c.guessLabel()
	}
	open := c.having(roleOpen)
	for feature, j := range open {
		c.roles[j] = feature
	}
	if c.weight >= 0 {
		c.roles[c.weight] = len(open)
	}
	if len(open) == 0 {
		return nil, s.Errorf(c.body[0].line, 0, "no column is left for features; "+
			"if the line has several cells, name what is between them with Options.Separator")
	}
	return c, nil
}

// declare takes in what the format says of the columns.
func (c *columns) declare() {
	c.categorical, c.kept, c.declared = make([]bool, c.width), make([]bool, c.width), make([]string, c.width)
	kinds := c.opts.Declared
	if c.src.ARFF != nil {
		kinds = nil
		for j, a := range c.src.ARFF.Attributes {
			kinds, c.categorical[j] = append(kinds, a.Kind), a.Nominal
		}
	}
	if c.opts.Faithful && c.opts.Like == nil {
		copy(c.declared, kinds)
	}
}

// obey applies the options that name columns.
func (c *columns) obey() error {
	var failures []error
	opts := c.opts
	each := func(names []string, apply func(j int)) {
		for _, name := range names {
			if j, err := c.find(name); err != nil {
				failures = append(failures, err)
			} else {
				apply(j)
			}
		}
	}
	each(opts.Ignore, func(j int) { c.roles[j] = roleIgnored })
	each(opts.Categorical, func(j int) { c.categorical[j] = true })
	each(opts.Keep, func(j int) { c.kept[j] = true })
	each(opts.Carry, func(j int) { c.carried = append(c.carried, j) })
	if opts.Weight != "" {
		each([]string{opts.Weight}, func(j int) { c.weight, c.roles[j] = j, roleIgnored })
	}
	if opts.Label != "" {
		each([]string{opts.Label}, func(j int) { c.roles[j] = roleLabel })
	}
	if c.weight >= 0 && c.roles[c.weight] == roleLabel {
		return c.src.Errorf(0, 0, "%s cannot be both Options.Label and Options.Weight", c.describe(c.weight))
	}
	return source.Join(failures)
}

// find returns the column with a name or, failing that, a number.
func (c *columns) find(name string) (int, error) {
	j := slices.Index(c.names, name)
	if j < 0 {
		j = slices.Index(c.keys, cells.NameKey(name))
	}
	if number, err := strconv.Atoi(name); j < 0 && err == nil && number >= 1 && number <= c.width {
		j = number - 1
	}
	switch {
	case j >= 0:
		return j, nil
	case c.names == nil:
		return j, c.src.Errorf(0, 0, "there is no column %q; the file has no header, so give a number from 1 to %d", name, c.width)
	}
	return j, c.src.Errorf(0, 0, "there is no column %q; give a number from 1 to %d or one of %s", name, c.width, cells.List(c.names))
}

// having returns the columns that have a role.
func (c *columns) having(role int) []int {
	var found []int
	for j, r := range c.roles {
		if r == role {
			found = append(found, j)
		}
	}
	return found
}

// named returns the first open column with a name, or -1.
func (c *columns) named(name string) int {
	key := cells.NameKey(name)
	for j := range c.keys {
		if c.keys[j] == key && c.roles[j] == roleOpen {
			return j
		}
	}
	return -1
}

// key returns the name of column j as names are compared, or "" if there is no header.
func (c *columns) key(j int) string {
	if c.names == nil {
		return ""
	}
	return c.keys[j]
}

func (c *columns) describe(j int) string {
	if c.names == nil {
		return fmt.Sprintf("column %d", j+1)
	}
	return fmt.Sprintf("column %d (%s)", j+1, cells.Quote(c.names[j]))
}

// matchNames finds the training file's columns wherever they now are.
func (c *columns) matchNames(like *Layout, wantLabel bool) error {
	unmatched := slices.Repeat([]bool{true}, len(like.Names))
	for _, key := range []func(string) string{cells.Tidy, cells.NameKey} { // "a" is "a" before it is "A"
		places := map[string][]int{}
		for _, j := range c.having(roleOpen) {
			places[key(c.names[j])] = append(places[key(c.names[j])], j)
		}
		for feature, name := range like.Names {
			if found := places[key(name)]; unmatched[feature] && len(found) > 0 {
				c.roles[found[0]], places[key(name)], unmatched[feature] = feature, found[1:], false
			}
		}
	}
	var missing []string
	for feature, name := range like.Names {
		if unmatched[feature] {
			missing = append(missing, name)
		}
	}
	if missing != nil {
		return c.src.Errorf(0, 0, "the header lacks %s, which the training file had; add it, or train a model that ignores it", cells.List(missing))
	}
	if j := c.named(like.LabelName); j >= 0 && wantLabel && like.LabelColumn > 0 {
		c.roles[j] = roleLabel
	}
	var extra []string
	for _, j := range c.having(roleOpen) {
		if c.roles[j] = roleIgnored; !slices.Contains(c.carried, j) {
			extra = append(extra, c.names[j])
		}
	}
	if len(extra) > len(like.Ignored) {
		c.src.Notef("left out the columns %s, which were not features in training", cells.List(extra))
	}
	return nil
}

// matchPositions leaves as many open columns as the training file had features.
func (c *columns) matchPositions(wantLabel bool) error {
	like := c.opts.Like
	for _, j := range c.carried {
		if c.roles[j] == roleOpen && len(c.having(roleOpen)) > like.Features && len(like.Ignored) == 0 && j+1 != like.LabelColumn {
			c.roles[j] = roleIgnored
			c.src.Notef("%s is carried, and so was taken for no feature", c.describe(j))
		}
	}
	if open := len(c.having(roleOpen)); open == c.width && open > like.Features {
		c.copyRoles(like, wantLabel)
	}
	if wantLabel && len(c.having(roleOpen)) == like.Features+1 && c.having(roleLabel) == nil {
		c.guessLabel()
	}
	if open := len(c.having(roleOpen)); open != like.Features {
		return c.src.Errorf(c.body[0].line, 0, "the row has %d cells, but the training file had %d features and a label",
			c.width, like.Features)
	}
	return nil
}

// copyRoles applies the training file's roles to a table that has its columns,
// with or without the label.
func (c *columns) copyRoles(like *Layout, wantLabel bool) {
	roles := make([]int, 0, c.width+1)
	for column := 1; column <= c.width+1; column++ {
		switch {
		case column == like.LabelColumn && wantLabel:
			roles = append(roles, roleLabel)
		case column == like.LabelColumn || slices.Contains(like.Ignored, column):
			roles = append(roles, roleIgnored)
		default:
			roles = append(roles, roleOpen)
		}
	}
	unlabelled := c.width == like.Features+len(like.Ignored)
	if label := like.LabelColumn - 1; label >= 0 && label < len(roles) && unlabelled {
		roles = slices.Delete(roles, label, label+1)
	}
	copy(c.roles, roles)
}

func (c *columns) features() int {
	return cells.Count(c.roles, func(role int) bool { return role >= 0 })
}

// renumber closes the gaps that columns ignored since have left among the
// features, and returns the old indices of those that remain.
func (c *columns) renumber() []int {
	old := slices.DeleteFunc(slices.Sorted(slices.Values(c.roles)), func(role int) bool { return role < 0 })
	for j, role := range c.roles {
		if role >= 0 {
			c.roles[j], _ = slices.BinarySearch(old, role)
		}
	}
	return old
}

func (c *columns) layout() Layout {
	l := Layout{Format: "csv", Features: c.features()}
	switch {
	case c.src.ARFF != nil:
		l.Format = "arff"
	case c.separator == '\t':
		l.Format = "tsv"
	case c.separator == ' ':
		l.Format = "whitespace"
	}
	if c.names != nil {
		l.Names = make([]string, l.Features)
	}
	for j, role := range c.roles {
		switch {
		case role == roleIgnored:
			l.Ignored = append(l.Ignored, j+1)
		case role == roleLabel:
			if l.LabelColumn = j + 1; c.names != nil {
				l.LabelName = c.names[j]
			}
		case c.names != nil:
			l.Names[role] = c.names[j]
		}
	}
	return l
}
