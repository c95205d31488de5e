// Package color reads the brand's colour, and finds the shades that keep text readable in and on it.
// It is arithmetic only: which colour goes where is up to the pages and the mail.
package color

import (
	"encoding/hex"
	"math"
	"strings"
)

// RGB is red, green and blue in sRGB.
type RGB [3]byte

// White is the light theme's background.
var White = RGB{0xff, 0xff, 0xff}

var black = RGB{}

// textContrast is above WCAG's 4.5, because accent text also lies on tinted backgrounds.
const textContrast = 6

// Parse reads "#rrggbb".
func Parse(text string) (c RGB, ok bool) {
	digits, marked := strings.CutPrefix(text, "#")
	channels, err := hex.DecodeString(digits)
	if !marked || err != nil || len(channels) != len(c) {
		return c, false
	}
	return RGB(channels), true
}

func (c RGB) String() string { return "#" + hex.EncodeToString(c[:]) }

// luminance is WCAG's relative luminance.
func (c RGB) luminance() (sum float64) {
	for i, weight := range [3]float64{0.2126, 0.7152, 0.0722} {
		if value := float64(c[i]) / 255; value <= 0.04045 {
			sum += weight * value / 12.92
		} else {
			sum += weight * math.Pow((value+0.055)/1.055, 2.4)
		}
	}
	return sum
}

func contrast(a, b RGB) float64 {
	x, y := a.luminance()+0.05, b.luminance()+0.05
	return max(x, y) / min(x, y)
}

// Ink is the colour for text written on c.
func (c RGB) Ink() RGB {
	if contrast(c, White) >= contrast(c, black) {
		return White
	}
	return black
}

// ReadableOn darkens or lightens c no more than text on the background needs.
func (c RGB) ReadableOn(background RGB) RGB {
	ink := background.Ink()
	for percent := range 100 {
		var shade RGB
		for i := range shade {
			shade[i] = byte((int(c[i])*(100-percent) + int(ink[i])*percent) / 100)
		}
		if contrast(shade, background) >= textContrast {
			return shade
		}
	}
	return ink
}
