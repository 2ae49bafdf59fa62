package cli

import (
	"runtime"
	"runtime/debug"

	"github.com/prometheus/client_golang/prometheus"
)

// buildInfo returns the metric that says which build is running.
func buildInfo() prometheus.Gauge {
	labels := prometheus.Labels{"version": buildVersion(), "revision": "unknown", "goversion": runtime.Version()}
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, setting := range info.Settings {
			if setting.Key == "vcs.revision" {
				labels["revision"] = setting.Value
			}
		}
	}
	gauge := prometheus.NewGauge(prometheus.GaugeOpts{Name: "meanwatch_build_info", Help: "Always 1. The labels name the build.", ConstLabels: labels})
	gauge.Set(1)
	return gauge
}
