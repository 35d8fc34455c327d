package dataset

import (
	"bytes"
	"fmt"
	"image"
	_ "image/jpeg" // registers the format
	_ "image/png"  // registers the format
	"io"
	"os"
)

// maxPixels is more than a camera takes, and keeps a decoded image within 2 GiB.
const maxPixels = 1 << 28

// ReadImages reads PNG and JPEG files, known by their content, for dictionary
// learning. It refuses an image of more than 2²⁸ pixels before it decodes it.
func ReadImages(paths ...string) ([]image.Image, error) {
	images := make([]image.Image, len(paths))
	for i, path := range paths {
		var err error
		if images[i], err = readImage(path); err != nil {
			return nil, err
		}
	}
	return images, nil
}

func readImage(path string) (image.Image, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	var header bytes.Buffer
	config, _, err := image.DecodeConfig(io.TeeReader(file, &header))
	if err != nil {
		return nil, fmt.Errorf("%s: not a PNG or JPEG image that can be read: %w", path, err)
	}
	if float64(config.Width)*float64(config.Height) > maxPixels {
		return nil, fmt.Errorf("%s: %d×%d pixels are more than the limit of %d; shrink the image", path, config.Width, config.Height, maxPixels)
	}
	picture, _, err := image.Decode(io.MultiReader(&header, file))
	if err != nil {
		return nil, fmt.Errorf("%s: the image is damaged or cut off: %w", path, err)
	}
	return picture, nil
}
