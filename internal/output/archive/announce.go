package archive

import (
	"context"
	"crypto/sha256"
	"fmt"
	"path/filepath"
	"time"

	"go.uber.org/zap"
)

// announce commits the positions to a consumer group that is named after the folder. The archiver
// never reads them back. They show its lag to Kafka's tools, and make the embedded broker keep what
// it has yet to read. So a failure, such as lacking permission for the group, is only logged.
func (a *archiver) announce() {
	// The last files are written after the archiver's own context has ended.
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Second)
	defer cancel()
	dir, err := filepath.Abs(a.Dir)
	group := a.feed.Name(fmt.Sprintf("archive.%.6x", sha256.Sum256([]byte(dir))))
	for _, s := range a.sources {
		if err == nil {
			err = a.feed.CommitAlone(ctx, group, s.topic, s.partition, s.resumable().From)
		}
	}
	if err != nil {
		a.log.Debug("could not commit the archive's positions", zap.String("group", group), zap.Error(err))
	}
}
