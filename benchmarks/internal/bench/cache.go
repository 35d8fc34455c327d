package bench

import (
	"bytes"
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"sync"
)

// A Cache keeps the rivals' results, so that none runs twice. Its file is JSON objects from
// keys to results, and is only appended to, so several runs can share it. It cannot
// tell that a rival or the machine has changed: delete the file then.
type Cache[V any] struct {
	path  string // or empty, to keep nothing between runs
	known sync.Map
}

// OpenCache reads the file at path, if there is one.
func OpenCache[V any](path string) *Cache[V] {
	c := &Cache[V]{path: path}
	saved, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return c
	}
	Check(err)
	saved = bytes.TrimPrefix(saved, []byte("\ufeff"))
	for objects := json.NewDecoder(bytes.NewReader(saved)); objects.More(); {
		var results map[string]V
		if start := objects.InputOffset(); objects.Decode(&results) != nil || len(results) == 0 {
			Failf("%s is not a file of rivals' runs, from line %d on; delete it, or name another", path, 1+bytes.Count(saved[:start], []byte("\n")))
		}
		for key, result := range results {
			c.known.Store(key, result)
		}
	}
	return c
}

// Get returns what is known under key, or else computes and keeps it. Goroutines may call it at once.
func (c *Cache[V]) Get(key string, compute func() V) V {
	if result, ok := c.known.Load(key); ok {
		return result.(V)
	}
	result := compute()
	if c.known.Store(key, result); c.path != "" {
		file := Must(os.OpenFile(c.path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o644))
		Check(errors.Join(json.NewEncoder(file).Encode(map[string]V{key: result}), file.Close()))
	}
	return result
}
