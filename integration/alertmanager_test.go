//go:build slow

package integration

import (
	"crypto/tls"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"os/exec"
	"testing"
	"time"

	"github.com/meanwatch/meanwatch/integration/cluster"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/schemas"
)

type managedAlert struct {
	Fingerprint, GeneratorURL string
	Labels, Annotations       map[string]string
	StartsAt, UpdatedAt       time.Time
}

func (s *site) launchAlertmanager(address string, more ...string) *process {
	s.Helper()
	program, err := exec.LookPath("prometheus-alertmanager")
	if err != nil {
		s.Fatalf("install Debian's prometheus-alertmanager: %v", err)
	}
	return s.launch(program, append(more, "--web.listen-address="+address, "--cluster.listen-address=", "--storage.path="+s.TempDir(),
		"--config.file="+testkit.File(s, "alertmanager.yml", "route: {receiver: nobody}\nreceivers: [{name: nobody}]\n"))...)
}

func TestAlertmanagerSeesOneAlertThroughAKill(t *testing.T) {
	address := cluster.FreeAddress()
	s := newSite(t, alerting+"notify: {alertmanagers: [{url: 'http://"+address+"'}]}\n")
	manager := s.launchAlertmanager(address)
	manager.address = address
	s.await("Alertmanager is ready", func() bool { return manager.answers("/-/ready", http.StatusOK) })
	active := func() (alerts []managedAlert) {
		_, body := manager.get("/api/v2/alerts")
		s.must(json.Unmarshal([]byte(body), &alerts))
		return alerts
	}

	_, aggregator := s.startStages()
	visits := simulated(200, 1)
	s.send(worn(visits))
	firing := s.awaitAlert(schemas.CauseDeparture, schemas.Firing)
	s.await("Alertmanager has it", func() bool { return len(active()) == 1 })
	before := active()[0]
	labels := map[string]string{"alertname": "MeanwatchDeparture", "monitor": "fleet", "test": "steady"}
	if !maps.Equal(before.Labels, labels) || before.Annotations["id"] != firing.ID {
		t.Errorf("Alertmanager has %+v for %+v", before, firing)
	}

	aggregator.kill()
	killed := time.Now()
	s.start("aggregator")
	s.send(worn(corrected(visits)))
	s.awaitRows(2 * len(visits))
	s.await("the new aggregator repeats it", func() bool {
		now := active()
		if len(now) != 1 || now[0].Fingerprint != before.Fingerprint || now[0].Annotations["id"] != firing.ID || !now[0].StartsAt.Equal(before.StartsAt) {
			t.Fatalf("Alertmanager had %+v, and now has %+v", before, now)
		}
		return now[0].UpdatedAt.After(killed)
	})

	s.send(visits)
	s.awaitAlert(schemas.CauseDeparture, schemas.Resolved)
	s.await("Alertmanager has been told that it is resolved", func() bool {
		return len(active()) == 0 && manager.metric("alertmanager_alerts_received_total", `status="resolved"`) > 0
	})
	for _, alert := range s.alerts() {
		if alert.ID != firing.ID {
			t.Errorf("a second identity: %+v", alert)
		}
	}
	t.Logf("alert %s, fingerprint %s: firing, still firing after kill -9, then resolved", firing.ID, before.Fingerprint)
}

func TestAlertmanagerBehindAPasswordAndAPrivateAuthority(t *testing.T) {
	const password, itsBcryptHash = "hushed-password", "$2b$04$abcdefghijklmnopqrstuu5jc5oJWRmQhKkJtkkL7bwV8XSTcIvsq"
	address, identity := cluster.FreeAddress(), cluster.NewIdentity(t)
	s := newSite(t, labelled+"notify:\n"+dashboardSetting+
		fmt.Sprintf("  alertmanagers: [{url: 'https://%s', username: watcher, password_env: PASSWORD, ca_file: %q}]\n", address, identity.CertFile))
	s.launchAlertmanager(address, "--web.config.file="+testkit.File(t, "web.yml", fmt.Sprintf(
		"tls_server_config: {cert_file: %q, key_file: %q}\nbasic_auth_users: {watcher: %q}\n", identity.CertFile, identity.KeyFile, itsBcryptHash)))
	client := http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{RootCAs: identity.Roots}, DisableKeepAlives: true}}
	// active returns the alerts by their summaries, or nil if Alertmanager does not answer.
	active := func() map[string]managedAlert {
		response, err := client.Get("https://watcher:" + password + "@" + address + "/api/v2/alerts")
		if err != nil {
			return nil
		}
		defer response.Body.Close()
		var alerts []managedAlert
		s.must(json.NewDecoder(response.Body).Decode(&alerts))
		bySummary := map[string]managedAlert{}
		for _, alert := range alerts {
			bySummary[alert.Annotations["summary"]] = alert
		}
		return bySummary
	}
	s.await("Alertmanager is ready", func() bool { return active() != nil })

	s.env = []string{"PASSWORD=wrong"}
	refused := s.command("test-alert")
	refused.exits(1)
	s.mentions(refused.output(), "status 401")

	s.env = []string{"PASSWORD=" + password}
	aggregator := s.start("aggregator")
	aggregator.awaitReady()
	first, worse, worst, quiet := departure("first", ""), departure("worse", "first"), departure("worst", "worse"), departure("quiet", "")
	quiet.Cause, quiet.Test = schemas.CauseQuiet, ""
	s.publishAlerts(first, worse, worst, quiet)
	s.await("Alertmanager has four alerts", func() bool { return len(active()) == 4 })
	for summary, want := range map[string]string{
		first.Summary: "map[alertname:MeanwatchDeparture monitor:fleet severity:critical team:pumps test:steady]",
		worse.Summary: "map[alertname:MeanwatchDeparture follows:first monitor:fleet severity:critical team:pumps test:steady]",
		quiet.Summary: "map[alertname:MeanwatchQuiet monitor:fleet severity:warning team:pumps]",
	} {
		if got := active()[summary]; fmt.Sprint(got.Labels) != want || got.GeneratorURL != dashboardLink {
			t.Errorf("Alertmanager has %+v, want the labels %s", got, want)
		}
	}
	s.publishAlerts(resolution(first), resolution(worse), resolution(worst), resolution(quiet))
	s.await("all are resolved", func() bool { return len(active()) == 0 })
	s.keepsSecret(aggregator.log(), password)

	s.run("test-alert")
	s.mentions(fmt.Sprint(active()), "alertname:MeanwatchTest monitor:fleet severity:warning", "This is a test")
}
