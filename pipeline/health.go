package pipeline

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
)

const groupTask = "consumer group"

var (
	errStarting  = errors.New("not joined")
	errRestoring = errors.New("restoring from the changelog")
)

// health holds what keeps each task from being ready.
type health struct {
	mu       sync.Mutex
	problems map[string]error
}

func (h *health) set(task string, problem error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.problems == nil {
		h.problems = map[string]error{}
	}
	if h.problems[task] = problem; problem == nil {
		delete(h.problems, task)
	}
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
