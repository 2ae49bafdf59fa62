//go:build slow

package integration

import (
	"encoding/json"
	"net/http"
	"os/exec"
	"testing"
	"time"

	"github.com/meanwatch/meanwatch/integration/cluster"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/schemas"
)

type managedAlert struct {
	Fingerprint         string
	Labels, Annotations map[string]string
	StartsAt, UpdatedAt time.Time
}

func TestAlertmanagerSeesOneAlertThroughAKill(t *testing.T) {
	program, err := exec.LookPath("prometheus-alertmanager")
	if err != nil {
		t.Fatalf("install Debian's prometheus-alertmanager: %v", err)
	}
	address := cluster.FreeAddress()
	s := newSite(t, alerting+"notify: {alertmanagers: [{url: 'http://"+address+"'}]}\n")
	manager := s.launch(program, "--web.listen-address="+address, "--cluster.listen-address=", "--storage.path="+t.TempDir(),
		"--config.file="+testkit.File(t, "alertmanager.yml", "route: {receiver: nobody}\nreceivers: [{name: nobody}]\n"))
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
	if before.Labels["alertname"] != "MeanwatchDeparture" || before.Labels["test"] != "steady" || before.Annotations["id"] != firing.ID {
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
