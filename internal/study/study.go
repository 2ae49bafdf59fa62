// Package study reruns the paper's experiments, and measures what meanwatch adds to its method.
//
// Each experiment has a file named after it, and a place in [Experiments]. Its function calls [repeat] with a trial,
// which draws fleets from a seed and records figures under keys. It then lays out those [values] as the tables and
// figures of a [Report]. fleet.go has what the trials share, and package simulate draws the paper's fleets.
package study

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/meanwatch/meanwatch/sufficient"
)

// Experiment is a question that simulation answers.
type Experiment struct {
	Name    string `json:"name"`
	Summary string `json:"summary"`
	// Runs is its number of repetitions, unless [Options.Runs] says otherwise.
	Runs int `json:"runs"`
	// NeedsData says that it works on [Options.Data] instead of simulated fleets.
	NeedsData bool `json:"needs_data"`
	// TakesData says that it adds [Options.Data] to its simulated fleets, if there is any.
	TakesData bool `json:"takes_data"`

	run func(context.Context, Options) (Report, error)
}

// Experiments lists those of the paper first, and then those about what meanwatch adds.
func Experiments() []Experiment {
	return []Experiment{level, power, selection, heldout, riskBounds, robustness, alerts, reference, bands, locate, changes, pages, mixed}
}

// Options size an experiment. The same options give the same report on any number of cores.
type Options struct {
	// Runs is the number of repetitions. Zero means the experiment's full size.
	Runs int
	Seed uint64
	// Data is a user's visits: see [PoolOf].
	Data *sufficient.Pool
	// Done, if not nil, is called after each run, from any goroutine.
	Done func()
}

// Run runs the experiment on all cores, until it is done or ctx ends.
func (e Experiment) Run(ctx context.Context, o Options) (Report, error) {
	o.Runs = cmp.Or(o.Runs, e.Runs)
	report, err := e.run(ctx, o)
	if err != nil {
		return Report{}, fmt.Errorf("%s: %w", e.Name, err)
	}
	report.Experiment, report.Runs, report.Seed = e.Name, o.Runs, o.Seed
	return report, nil
}

// repeat calls trial once for each run, with a seed of its own, and gathers what the runs record
// under each key, in their order. More runs begin with the same ones as fewer.
func repeat[K comparable](ctx context.Context, o Options, trial func(seed uint64, record map[K]float64) error) (map[K]values, error) {
	seeds, records := rand.New(rand.NewPCG(o.Seed, 0x7374756479)), make([]map[K]float64, o.Runs)
	group, running := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for run := 0; run < o.Runs && running.Err() == nil; run++ {
		seed := seeds.Uint64()
		records[run] = map[K]float64{}
		group.Go(func() error {
			if o.Done != nil {
				defer o.Done()
			}
			return trial(seed, records[run])
		})
	}
	if err := cmp.Or(group.Wait(), ctx.Err()); err != nil {
		return nil, err
	}
	gathered := map[K]values{}
	for _, record := range records {
		for key, value := range record {
			gathered[key] = append(gathered[key], value)
		}
	}
	return gathered, nil
}
