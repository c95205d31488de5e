package browser_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"

	"github.com/keyturn/keyturn/test/harness"
)

// script fills each %s of a JavaScript expression with a value, written as JSON.
func script(format string, values ...any) string {
	if len(values) == 0 {
		return format
	}
	literals := make([]any, len(values))
	for i, value := range values {
		literals[i], _ = json.Marshal(value)
	}
	return fmt.Sprintf(format, literals...)
}

// eval returns the value of an expression, which may be a promise.
func eval[T any](b *tab, format string, values ...any) T {
	b.t.Helper()
	return run(b, chromedp.Evaluate[T](script(format, values...), chromedp.EvalAwaitPromise))
}

// await returns the value of an expression once it is truthy. It carries on through navigations.
func await[T any](b *tab, format string, values ...any) T {
	b.t.Helper()
	expression := script(format, values...)
	for deadline := time.Now().Add(patience); ; time.Sleep(40 * time.Millisecond) {
		value, err := try(b, chromedp.Evaluate[*T]("("+expression+") || null"))
		if err == nil && value != nil {
			return *value
		}
		if time.Now().After(deadline) {
			b.t.Fatalf("waited in vain for %s (%v) at %s", expression, err, eval[string](b, `location.href + "\n" + probe.text()`))
		}
	}
}

func (b *tab) address(path string) string {
	if strings.HasPrefix(path, "/") {
		return b.base + path
	}
	return path
}

// visit loads a page afresh, even when only the part after the "#" differs.
func (b *tab) visit(path string) {
	b.t.Helper()
	run(b, chromedp.Navigate("about:blank"))
	call(b, page.Navigate, page.NavigateParams{URL: b.address(path)})
	await[bool](b, `location.href !== "about:blank" && probe.settled()`)
}

// wantAt waits until the address starts with the path, and the page has loaded.
func (b *tab) wantAt(path string) {
	b.t.Helper()
	await[bool](b, `location.href.startsWith(%s) && probe.settled()`, b.address(path))
}

func (b *tab) see(texts ...string) {
	b.t.Helper()
	for _, text := range texts {
		await[bool](b, `probe.settled() && probe.text().includes(%s)`, text)
	}
}

func (b *tab) seeNo(texts ...string) {
	b.t.Helper()
	for _, text := range texts {
		await[bool](b, `probe.settled() && !probe.text().includes(%s)`, text)
	}
}

func (b *tab) read(selector string) string {
	b.t.Helper()
	return await[string](b, `probe.read(%s)`, selector)
}

// press clicks the buttons, links or boxes of these names, in turn, with the mouse.
func (b *tab) press(names ...string) {
	b.t.Helper()
	for _, name := range names {
		point := await[[2]float64](b, `probe.pointOf(%s)`, name)
		run(b, chromedp.MouseClickXY(point[0], point[1]))
	}
}

// fill types into fields: a label, its text, and so on.
func (b *tab) fill(pairs ...string) {
	b.t.Helper()
	for i := 0; i < len(pairs); i += 2 {
		await[bool](b, `probe.focus(%s)`, pairs[i])
		call(b, input.InsertText, input.InsertTextParams{Text: pairs[i+1]})
	}
}

func (b *tab) choose(label, option string) {
	b.t.Helper()
	await[bool](b, `probe.choose(%s, %s)`, label, option)
}

// download presses a button and returns the file that the browser saves.
func (b *tab) download(name string) string {
	b.t.Helper()
	dir := b.t.TempDir()
	params := browser.SetDownloadBehaviorParams{Behavior: "allow", DownloadPath: dir, BrowserContextID: chromedp.FromContext(b.ctx).BrowserContextID}
	if _, err := chromedp.CallBrowser(b.ctx, browser.SetDownloadBehavior, params); err != nil {
		b.t.Fatal(err)
	}
	b.press(name)
	var content []byte
	harness.Eventually(b.t, "the download", func() bool {
		if saved, _ := filepath.Glob(filepath.Join(dir, "[^.]*")); len(saved) == 1 && !strings.HasSuffix(saved[0], ".crdownload") {
			content, _ = os.ReadFile(saved[0])
		}
		return len(content) > 0
	})
	return string(content)
}

func (b *tab) submitPassword(name, password string) {
	b.t.Helper()
	b.fill("E-mail or username", name, "Password", password)
	b.press("Sign in")
}

// signIn signs in a user who has no second factor.
func (b *tab) signIn(u *harness.User) {
	b.t.Helper()
	b.visit("/login")
	b.submitPassword(u.Username, u.Password)
	b.see("My account")
}

func (b *tab) chooseNewPassword(password, submit string) {
	b.t.Helper()
	b.fill("New password", password, "Repeat new password", password)
	b.press(submit)
}

// enrol completes the authenticator form on screen, and returns the secret and the backup codes.
func (b *tab) enrol() (secret string, codes []string) {
	b.t.Helper()
	secret = strings.ReplaceAll(b.read(".enrolment .secret"), " ", "")
	await[bool](b, `document.querySelector(".enrolment img").naturalWidth > 0`)
	b.fill("6-digit code", harness.TOTP(b.t, secret, time.Now()))
	b.press("Turn on")
	return secret, strings.Fields(b.read(".codes li"))
}
