//go:build slow

package dashboard

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/meanwatch/meanwatch/internal/cli"
	"github.com/meanwatch/meanwatch/internal/output/dashboard/sample"
	"github.com/meanwatch/meanwatch/internal/testkit"
)

// startNginx puts nginx in front of a dashboard, with the manual's settings, and returns its address.
func startNginx(t *testing.T, dashboard string) string {
	manual := testkit.Must(os.ReadFile("../../../docs/dashboard.md"))(t)
	location := regexp.MustCompile("(?s)```nginx\n(.*?)```").FindSubmatch(manual)[1]
	free := testkit.Must(net.Listen("tcp", "127.0.0.1:0"))(t)
	address := free.Addr().String()
	testkit.Check(t, free.Close())
	settings := testkit.File(t, "nginx.conf", fmt.Sprintf(`daemon off; master_process off; pid pid; events {}
http { access_log off; client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .; uwsgi_temp_path .; scgi_temp_path .;
server { listen %s; %s } }`, address, strings.ReplaceAll(string(location), "http://127.0.0.1:8080", dashboard)))
	program, err := exec.LookPath("nginx")
	if err != nil {
		program = "/usr/sbin/nginx" // which is on root's path only
	}
	nginx := exec.CommandContext(t.Context(), program, "-e", "stderr", "-p", filepath.Dir(settings), "-c", settings)
	nginx.Stderr = os.Stderr
	testkit.Check(t, nginx.Start())
	t.Cleanup(func() { _ = nginx.Wait() }) // it was killed, which is no failure
	eventually(t, "nginx to listen", func() bool {
		conn, err := net.Dial("tcp", address)
		return err == nil && conn.Close() == nil
	})
	return "http://" + address
}

// startPlainProxy starts a proxy that takes the prefix off, and does not add a missing slash as nginx does.
func startPlainProxy(t *testing.T, dashboard string) string {
	target := testkit.Must(url.Parse(dashboard))(t)
	forward := &httputil.ReverseProxy{Rewrite: func(r *httputil.ProxyRequest) { r.SetURL(target) }}
	proxy := httptest.NewServer(http.StripPrefix("/meanwatch", forward))
	t.Cleanup(proxy.Close)
	return proxy.URL
}

func TestBrowserReachesTheDashboardUnderAProxysPrefix(t *testing.T) {
	r := newRig(t)
	r.publish(sample.Look("pumps", 1, 3), sample.Look("valves", 1, 3))
	r.startDashboard()
	server := testkit.Must(cli.Listen("127.0.0.1:0", false))(t)
	ctx, stop := context.WithCancel(context.Background())
	var serving sync.WaitGroup
	serving.Go(func() {
		if err := server.Serve(ctx, r.routes); err != nil {
			t.Error(err)
		}
	})
	t.Cleanup(func() { stop(); serving.Wait() })

	proxies := []string{startNginx(t, server.URL()), startPlainProxy(t, server.URL())}
	b := newTab(t)
	for _, proxy := range proxies {
		for _, path := range []string{"/meanwatch/", "/meanwatch"} {
			b.do(chromedp.Navigate(proxy + path + "#valves"))
			b.await(`$("#name").innerText === "valves" && $("#link").innerText === "Live" && ` + drawn)
			b.do(chromedp.Click(chromedp.CSS(`#list a[data-key="pumps"]`)))
			b.await(`$("#name").innerText === "pumps"`)
			b.expect(`[location.href, ...performance.getEntriesByType("resource").map(({ name }) => name)].every((url) => url.startsWith("` + proxy + `/meanwatch"))`)
			b.do(chromedp.Navigate("about:blank"))
		}
	}
}
