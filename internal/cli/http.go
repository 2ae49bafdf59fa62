package cli

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"strings"
	"time"

	"github.com/meanwatch/meanwatch/pipeline/config"
)

// Server is an HTTP listener.
type Server struct{ listener net.Listener }

// Listen opens an address. One without a host is on loopback. With orAnyPort, a free port is used
// if the one asked for cannot be opened.
func Listen(address string, orAnyPort bool) (*Server, error) {
	if !strings.Contains(address, ":") {
		address = ":" + address
	}
	host, port, err := net.SplitHostPort(address)
	if err != nil {
		return nil, config.Errorf("--http %q is not of the form HOST:PORT", address)
	}
	if host == "" {
		host = "127.0.0.1"
	}
	listener, err := net.Listen("tcp", net.JoinHostPort(host, port))
	if err != nil && orAnyPort {
		listener, err = net.Listen("tcp", net.JoinHostPort(host, "0"))
	}
	if err != nil {
		return nil, fmt.Errorf("--http: %w", err)
	}
	return &Server{listener: listener}, nil
}

// URL returns the server's address for a browser.
func (s *Server) URL() string { return "http://" + s.listener.Addr().String() }

// Serve answers requests until ctx ends.
func (s *Server) Serve(ctx context.Context, routes http.Handler) error {
	if address, ok := s.listener.Addr().(*net.TCPAddr); ok && address.IP.IsLoopback() {
		routes = localNamesOnly(routes)
	}
	server := &http.Server{Handler: routes, ReadHeaderTimeout: 10 * time.Second, IdleTimeout: time.Minute}
	stop := context.AfterFunc(ctx, func() { _ = server.Close() })
	defer stop()
	if err := server.Serve(s.listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

// localNamesOnly refuses a request unless its Host is an IP address or localhost. Otherwise a web page
// could read a loopback server by pointing a DNS name of its own at it.
func localNamesOnly(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		host, _, err := net.SplitHostPort(r.Host)
		if err != nil {
			host = strings.Trim(r.Host, "[]")
		}
		if net.ParseIP(host) == nil && host != "localhost" && !strings.HasSuffix(host, ".localhost") {
			http.Error(w, "this server is on loopback: use localhost or 127.0.0.1, or have a proxy send one as the Host header", http.StatusForbidden)
			return
		}
		next.ServeHTTP(w, r)
	})
}
