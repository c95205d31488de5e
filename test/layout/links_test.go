package layout

import (
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

var (
	fence       = regexp.MustCompile("(?ms)^[ \t]*```.*?^[ \t]*```")
	codeSpan    = regexp.MustCompile("`[^`\n]*`")
	link        = regexp.MustCompile(`(?m)(?:\]\(|^\[[^\]^]+\]:[ \t]+)([^)\s]+)`)
	linkTarget  = regexp.MustCompile(`\]\([^)]*\)`)
	heading     = regexp.MustCompile(`(?m)^#{1,6} +(.+)$`)
	notInAnchor = regexp.MustCompile(`[^\pL\pN _-]`)
)

// anchorsOf names a page's headings as GitHub does.
func anchorsOf(page string) []string {
	var anchors []string
	seen := map[string]int{}
	for _, match := range heading.FindAllStringSubmatch(fence.ReplaceAllString(page, ""), -1) {
		title := strings.ToLower(strings.TrimSpace(linkTarget.ReplaceAllString(match[1], "")))
		anchor := strings.ReplaceAll(notInAnchor.ReplaceAllString(title, ""), " ", "-")
		if seen[anchor]++; seen[anchor] > 1 {
			anchor = fmt.Sprintf("%s-%d", anchor, seen[anchor]-1)
		}
		anchors = append(anchors, anchor)
	}
	return anchors
}

// leadsSomewhere judges a link on the page named from. Links to other hosts are not followed.
func leadsSomewhere(root fs.FS, from, target string) bool {
	to, err := url.Parse(target)
	if err != nil {
		return false
	}
	if to.Scheme != "" || to.Host != "" {
		return true
	}
	name := from
	if to.Path != "" {
		name = path.Join(path.Dir(from), to.Path)
	}
	if to.Fragment == "" || path.Ext(name) != ".md" {
		_, err = fs.Stat(root, name)
		return err == nil
	}
	page, err := fs.ReadFile(root, name)
	return err == nil && slices.Contains(anchorsOf(string(page)), to.Fragment)
}

func deadLinks(t *testing.T, root fs.FS, name string) []string {
	t.Helper()
	page, err := fs.ReadFile(root, name)
	if err != nil {
		t.Fatal(err)
	}
	var dead []string
	prose := codeSpan.ReplaceAllString(fence.ReplaceAllString(string(page), ""), "code")
	for _, match := range link.FindAllStringSubmatch(prose, -1) {
		if !leadsSomewhere(root, name, match[1]) {
			dead = append(dead, match[1])
		}
	}
	return dead
}

// isInstalled tells the folders that tools fill from those that the project writes.
func isInstalled(folder string) bool {
	return strings.HasPrefix(folder, ".") || slices.Contains([]string{"node_modules", "site-packages", "dist", "build"}, folder)
}

func TestEveryLinkLeadsSomewhere(t *testing.T) {
	root := os.DirFS("../..")
	err := fs.WalkDir(root, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || name == "." {
			return err
		}
		wanted := within(name, "README.md", "docs/", "kits/", "examples/")
		if entry.IsDir() && (!wanted || isInstalled(entry.Name())) {
			return fs.SkipDir
		}
		if wanted && !entry.IsDir() && path.Ext(name) == ".md" {
			for _, target := range deadLinks(t, root, name) {
				t.Errorf("%s links to %s, which leads nowhere", name, target)
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}

func TestTheLinkCheckObjectsToWhatItShould(t *testing.T) {
	root := fstest.MapFS{
		"docs/b.md": {Data: []byte("# The `.env` file\n## Twice\n## Twice\n```sh\n# comment\n```\n")},
		"docs/guides/a.md": {Data: []byte("# Top\n" +
			"[good](#top) [good](../b.md#the-env-file) [good](../b.md#twice-1) [good](..) [good](https://example.com/x.md)\n" +
			"`[code](gone.md)`\n```js\nhandlers[0](gone)\n```\n" +
			"[bad](b.md) [`bad`](#bottom) [bad](../b.md#comment) ![bad](gone.png)\n\n[bad]: ../c.md\n")},
	}
	want := []string{"b.md", "#bottom", "../b.md#comment", "gone.png", "../c.md"}
	if got := deadLinks(t, root, "docs/guides/a.md"); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
