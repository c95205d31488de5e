package web

import (
	"encoding/hex"
	"errors"
	"math"
	"strings"
)

// color is red, green and blue in sRGB.
type color [3]byte

var (
	white = color{0xff, 0xff, 0xff}
	black = color{}
	// darkSurface is the dark theme's --surface in style.css.
	darkSurface = color{0x18, 0x1b, 0x22}
)

// textContrast is above WCAG's 4.5, because accent text also lies on tinted backgrounds.
const textContrast = 6

func parseColor(text string) (color, error) {
	channels, err := hex.DecodeString(strings.TrimPrefix(text, "#"))
	if err != nil || len(channels) != len(color{}) {
		return color{}, errors.New("must be a colour written as #rrggbb")
	}
	return color(channels), nil
}

func (c color) String() string { return "#" + hex.EncodeToString(c[:]) }

// luminance is WCAG's relative luminance.
func (c color) luminance() (sum float64) {
	for i, weight := range [3]float64{0.2126, 0.7152, 0.0722} {
		if value := float64(c[i]) / 255; value <= 0.04045 {
			sum += weight * value / 12.92
		} else {
			sum += weight * math.Pow((value+0.055)/1.055, 2.4)
		}
	}
	return sum
}

func contrast(a, b color) float64 {
	x, y := a.luminance()+0.05, b.luminance()+0.05
	return max(x, y) / min(x, y)
}

// ink is the colour for text written on c.
func (c color) ink() color {
	if contrast(c, white) >= contrast(c, black) {
		return white
	}
	return black
}

// readableOn darkens or lightens c no more than text on the background needs.
func (c color) readableOn(background color) color {
	ink := background.ink()
	for percent := range 100 {
		var shade color
		for i := range shade {
			shade[i] = byte((int(c[i])*(100-percent) + int(ink[i])*percent) / 100)
		}
		if contrast(shade, background) >= textContrast {
			return shade
		}
	}
	return ink
}
