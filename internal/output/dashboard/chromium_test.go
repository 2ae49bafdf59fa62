//go:build slow

package dashboard

import (
	"context"
	"os"
	"os/exec"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/meanwatch/meanwatch/internal/testkit"
)

// tab is a page in headless Chromium. Anything on its console fails the test, unless it is from
// a source that the test excuses.
type tab struct {
	*testing.T
	ctx context.Context
}

func newTab(t *testing.T, excused ...string) tab {
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(testkit.Must(exec.LookPath("chromium"))(t)), chromedp.WindowSize(1280, 900), chromedp.DisableGPU,
		chromedp.Flag("no-sandbox", os.Geteuid() == 0), chromedp.Flag("disable-background-networking", true),
		chromedp.Flag("disable-component-update", true), chromedp.Flag("disable-sync", true), chromedp.Flag("disable-quic", true))
	ctx, giveUp := context.WithTimeout(context.Background(), 3*time.Minute)
	ctx, closeBrowser := chromedp.NewExecAllocator(ctx, options...)
	ctx, closeTab := chromedp.NewContext(ctx)
	var listening sync.WaitGroup
	t.Cleanup(func() { closeTab(); closeBrowser(); giveUp(); listening.Wait() })
	messages := chromedp.Console(ctx)
	listening.Go(func() {
		for message, err := range messages {
			if err != nil {
				return
			}
			if !slices.Contains(excused, message.Source) {
				t.Errorf("console: %v", message)
			}
		}
	})
	return tab{t, ctx}
}

func (b tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.Helper()
	testkit.Check(b.T, chromedp.Do(b.ctx, steps...))
}

// text evaluates an expression, in which $ finds an element by its selector.
func (b tab) text(expression string) string {
	b.Helper()
	return testkit.Must(chromedp.Run(b.ctx, chromedp.Evaluate[string]("(($) => String("+expression+"))((s) => document.querySelector(s))")))(b)
}

func (b tab) await(condition string) {
	b.Helper()
	eventually(b.T, condition, func() bool { return b.text("Boolean("+condition+")") == "true" })
}

func (b tab) expect(condition string) {
	b.Helper()
	if b.text("Boolean("+condition+")") != "true" {
		b.Errorf("not so: %s\nThe page reads:\n%s", condition, b.text("document.body.innerText"))
	}
}

// scrollTo brings an element into view, and waits until the page has been told. A click would scroll too, but
// the scroll event could then come after the click, and hide the tip that the click has shown.
func (b tab) scrollTo(selector string) {
	b.Helper()
	b.text(`(window.scrolled = false, $("` + selector + `").scrollIntoView({block: "center", behavior: "instant"}),
		requestAnimationFrame(() => requestAnimationFrame(() => { window.scrolled = true })))`)
	b.await("window.scrolled")
}

func (b tab) press(selector, keys string) {
	b.Helper()
	b.do(chromedp.Focus(chromedp.CSS(selector)), chromedp.KeyEvent(keys))
}
