package config

import "github.com/keyturn/keyturn/internal/platform/config/color"

// Brand is how the pages and mail present the service.
type Brand struct {
	Name string
	// Logo is the path of an image file, or empty.
	Logo  string
	Color color.RGB
}

func (r *reader) brand() Brand {
	accent, ok := color.Parse(r.text("BRAND_COLOR", "#3d56d6"))
	if !ok {
		r.fail("BRAND_COLOR", "must be a colour written as #rrggbb")
	}
	return Brand{Name: r.text("BRAND_NAME", "Keyturn"), Logo: r.filePath("BRAND_LOGO"), Color: accent}
}
