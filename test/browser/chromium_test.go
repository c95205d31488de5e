// Package browser_test drives the pages and the browser client in real Chromium, against the real binary.
package browser_test

import (
	"context"
	_ "embed"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"

	"github.com/keyturn/keyturn/test/harness"
)

//go:embed testdata/probe.js
var probeScript string

// patience bounds each wait. It is long because the machine may be busy, and costs nothing when all is well.
const patience = 45 * time.Second

// tab is one tab. Anything that it logs as an error fails the test, unless the test allowed it.
type tab struct {
	t    *testing.T
	ctx  context.Context
	base string

	mu       sync.Mutex
	problems []string
	allowed  []string
}

// shared is the one Chromium of the tests, since a start costs more than most of them.
var shared struct {
	start sync.Once
	ctx   context.Context
	stop  context.CancelFunc
	err   error
}

func TestMain(m *testing.M) {
	m.Run()
	if shared.stop != nil {
		shared.stop()
	}
}

// openBrowser returns a tab with cookies and storage of its own. Paths given to it are under base.
func openBrowser(t *testing.T, base string) *tab {
	t.Helper()
	options := chromiumOptions(t)
	shared.start.Do(func() {
		var allocator context.Context
		allocator, shared.stop = chromedp.NewExecAllocator(context.Background(), options...)
		shared.ctx, _ = chromedp.NewContext(allocator)
		shared.err = chromedp.Do(shared.ctx)
	})
	if shared.err != nil {
		t.Fatalf("start Chromium: %v", shared.err)
	}
	return newTab(t, shared.ctx, base, chromedp.WithNewBrowserContext())
}

// openProfile is openBrowser in a Chromium of the test's own, which keeps its profile in the folder.
func openProfile(t *testing.T, base, folder string) *tab {
	t.Helper()
	allocator, cancel := chromedp.NewExecAllocator(context.Background(), append(chromiumOptions(t), chromedp.UserDataDir(folder))...)
	t.Cleanup(cancel)
	return newTab(t, allocator, base)
}

func chromiumOptions(t *testing.T) []chromedp.ExecAllocatorOption {
	t.Helper()
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(harness.Require(t, "chromium")),
		chromedp.DisableGPU,
		chromedp.WindowSize(1280, 900),
		chromedp.Flag("lang", "en-US"),
		chromedp.Flag("disable-quic", true),
		chromedp.Flag("disable-component-update", true),
		// The first two are chromedp's. The others start processes for each window that no test uses.
		chromedp.Flag("disable-features", "Translate,BlinkGenPropertyTrees,WebUIOmniboxPopup,WebUIOmniboxAimPopup,SpareRendererForSitePerProcess"),
		// Chromium looks up its maker's hosts at every start.
		chromedp.Flag("host-resolver-rules", "MAP *.localhost 127.0.0.1, MAP localhost 127.0.0.1, MAP *.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
	)
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox)
	}
	return options
}

// anotherTab shares this tab's cookies.
func (b *tab) anotherTab() *tab { return newTab(b.t, b.ctx, b.base) }

// anotherPerson is a tab with cookies of its own.
func (b *tab) anotherPerson() *tab {
	return newTab(b.t, b.ctx, b.base, chromedp.WithNewBrowserContext())
}

func newTab(t *testing.T, parent context.Context, base string, options ...chromedp.ContextOption) *tab {
	t.Helper()
	ctx, cancel := chromedp.NewContext(parent, options...)
	t.Cleanup(cancel)
	if err := chromedp.Do(ctx); err != nil {
		t.Fatalf("start Chromium: %v", err)
	}
	b := &tab{t: t, ctx: ctx, base: base}
	messages := chromedp.Console(ctx)
	go func() {
		for message, err := range messages {
			if err != nil {
				return
			}
			if message.IsException() || message.Type == "error" {
				b.mu.Lock()
				b.problems = append(b.problems, message.Text+" at "+message.URL)
				b.mu.Unlock()
			}
		}
	}()
	t.Cleanup(b.reportProblems)
	b.beforeEachPage("{" + probeScript + "}")
	return b
}

// allowErrors permits console errors that hold one of the texts: Chromium logs every 4xx answer as one.
func (b *tab) allowErrors(texts ...string) { b.allowed = append(b.allowed, texts...) }

func (b *tab) reportProblems() {
	b.mu.Lock()
	defer b.mu.Unlock()
problems:
	for _, problem := range b.problems {
		for _, text := range b.allowed {
			if strings.Contains(problem, text) {
				continue problems
			}
		}
		b.t.Errorf("console error: %s", problem)
	}
}

func (b *tab) beforeEachPage(script string) {
	call(b, page.AddScriptToEvaluateOnNewDocument, page.AddScriptToEvaluateOnNewDocumentParams{Source: script})
}

// call sends a DevTools command.
func call[P, R any](b *tab, command cdp.Command[P, R], params P) R {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, patience)
	defer cancel()
	result, err := chromedp.Call(ctx, command, params)
	if err != nil {
		b.t.Fatal(err)
	}
	return result
}

func try[T any](b *tab, action chromedp.Action[T]) (T, error) {
	ctx, cancel := context.WithTimeout(b.ctx, patience)
	defer cancel()
	return chromedp.Run(ctx, action)
}

func run[T any](b *tab, action chromedp.Action[T]) T {
	b.t.Helper()
	result, err := try(b, action)
	if err != nil {
		b.t.Fatal(err)
	}
	return result
}
