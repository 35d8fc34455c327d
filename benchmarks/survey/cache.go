package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
)

// A cache remembers Adam's results. Its file has one record of JSON a line and
// is only appended to, so several surveys can share it. A key names the problem,
// its starting loss and the budget: delete the file when Adam itself changes.
type cache struct {
	path  string                // or empty
	known map[string]adamLosses // what the file held at the start
}

type record struct {
	Key  string
	Adam adamLosses
}

func openCache(path string) (*cache, error) {
	c := &cache{path: path, known: map[string]adamLosses{}}
	saved, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return c, nil
	}
	for i, line := range bytes.Split(bytes.TrimPrefix(saved, []byte("\ufeff")), []byte("\n")) {
		if len(bytes.TrimSpace(line)) == 0 {
			continue
		}
		var r record
		if json.Unmarshal(line, &r) != nil || len(r.Adam) != len(adamRates) {
			return nil, fmt.Errorf("line %d of %s is not a record of this survey; delete it, or name another file with -keep", i+1, path)
		}
		c.known[r.Key] = r.Adam
	}
	return c, err
}

// get returns what is known under key, or else computes and keeps it.
func (c *cache) get(key string, compute func() (adamLosses, error)) (adamLosses, error) {
	if losses, ok := c.known[key]; ok {
		return losses, nil
	}
	losses, err := compute()
	if err != nil || c.path == "" {
		return losses, err
	}
	file, err := os.OpenFile(c.path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o644)
	if err != nil {
		return nil, err
	}
	return losses, errors.Join(json.NewEncoder(file).Encode(record{key, losses}), file.Close())
}
