package kernel

// ArgMaxAbs returns the first i with the largest |x[i]|, passing over NaN. If x
// holds nothing else, it returns len(x).
func ArgMaxAbs[T Float](x []T) int {
	t := active[T]()
	return t.indexAbs(x, t.maxAbs(x))
}

func maxAbsGo[T Float](x []T) T {
	var largest T
	for _, v := range x {
		if v > largest {
			largest = v
		} else if -v > largest {
			largest = -v
		}
	}
	return largest
}

func indexAbsGo[T Float](x []T, size T) int {
	for i, v := range x {
		if v == size || v == -size {
			return i
		}
	}
	return len(x)
}
