// Package bytesize writes amounts of memory for people.
package bytesize

import "fmt"

// Format returns a number of bytes in a binary unit, such as "1.5 GiB".
func Format(size float64) string {
	units := []string{"bytes", "KiB", "MiB", "GiB", "TiB"}
	for len(units) > 1 && size >= 1024 {
		size, units = size/1024, units[1:]
	}
	return fmt.Sprintf("%.4g %s", size, units[0])
}
