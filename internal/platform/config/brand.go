package config

import (
	"github.com/keyturn/keyturn/internal/platform/config/color"
	"github.com/keyturn/keyturn/internal/platform/config/setting"
)

// Brand is how the pages and mail present the service.
type Brand struct {
	Name string
	// Logo is the path of an image file, or empty.
	Logo  string
	Color color.RGB
}

func (r *reader) brand() Brand {
	accent, ok := color.Parse(r.text(setting.BrandColor))
	if !ok {
		r.fail(setting.BrandColor.Name, "must be a colour written as #rrggbb")
	}
	return Brand{Name: r.text(setting.BrandName), Logo: r.filePath(setting.BrandLogo), Color: accent}
}
