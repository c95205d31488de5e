package setting

var brand = &Section{Title: "Appearance", Page: "guides/pages.md#your-name-logo-and-colour"}

var BrandName = declare(brand, Setting[Text]{
	Name:  "BRAND_NAME",
	Value: Text{Default: "Keyturn"},
	Help:  "The name on the pages and in mail.",
})

var BrandLogo = declare(brand, Setting[FilePath]{
	Name:        "BRAND_LOGO",
	DefaultNote: "a key, in the accent colour",
	Help:        "An image file for the pages.",
})

var BrandColor = declare(brand, Setting[Text]{
	Name:  "BRAND_COLOR",
	Value: Text{Default: "#3d56d6"},
	Help:  "The accent of the pages and of mail, as `#rrggbb`.",
})
