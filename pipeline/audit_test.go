package pipeline

import (
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kmsg"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/meanwatch/meanwatch/internal/testkit"
)

func (r *rig) setTopicConfig(topic, name, value string) {
	request := kmsg.NewPtrIncrementalAlterConfigsRequest()
	request.Resources = []kmsg.IncrementalAlterConfigsRequestResource{{
		ResourceType: kmsg.ConfigResourceTypeTopic, ResourceName: topic,
		Configs: []kmsg.IncrementalAlterConfigsRequestResourceConfig{{Name: name, Value: &value}},
	}}
	testkit.Must(request.RequestWith(r.ctx, r.foreign()))(r)
}

func TestSettingsChangedUnderARunningStageAreReported(t *testing.T) {
	r := newRig(t, "")
	core, logs := observer.New(zap.WarnLevel)
	stage := testkit.Must(NewIngest(r.config, zap.New(core), nil))(t)
	stage.auditAgain(r.ctx, r.feed, r.config.Monitors)
	if logs.Len() > 0 {
		t.Fatalf("sound topics gave %v", logs.All())
	}
	stop := stage.auditEvery(r.ctx, 10*time.Millisecond, r.feed, r.config.Monitors)
	defer stop()

	r.setTopicConfig(r.feed.Visits("fleet"), "cleanup.policy", "compact")
	r.await("the change is logged", func() bool { return logs.Len() > 0 })
	if said := logs.All()[0].ContextMap()["error"].(string); !strings.Contains(said, "cleanup.policy=delete") {
		t.Errorf("the log says %s", said)
	}
}
