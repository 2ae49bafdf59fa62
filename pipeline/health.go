package pipeline

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
)

// groupTask is the entry of health for membership of the consumer group.
const groupTask = "consumer group"

// partitionTask returns the entry of health for an ingest's work on one partition.
func partitionTask(monitor string, partition int) string {
	return fmt.Sprintf("%s partition %d", monitor, partition)
}

var (
	errNotJoined = errors.New("not joined")
	errRestoring = errors.New("restoring from the changelog")
)

// health holds what keeps each task from being ready.
type health struct {
	mu       sync.Mutex
	problems map[string]error
}

// set notes a task's problem, or with nil that it has none.
func (h *health) set(task string, problem error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if problem == nil {
		delete(h.problems, task)
		return
	}
	if h.problems == nil {
		h.problems = map[string]error{}
	}
	h.problems[task] = problem
}

func (h *health) err() error {
	h.mu.Lock()
	defer h.mu.Unlock()
	var problems []error
	for _, task := range slices.Sorted(maps.Keys(h.problems)) {
		problems = append(problems, fmt.Errorf("%s: %w", task, h.problems[task]))
	}
	return errors.Join(problems...)
}
