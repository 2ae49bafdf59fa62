package commands

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"slices"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/meanwatch/meanwatch/internal/cli"
	"github.com/meanwatch/meanwatch/internal/cli/progress"
	"github.com/meanwatch/meanwatch/internal/study"
	"github.com/meanwatch/meanwatch/pipeline/config"
)

// studyRun holds the flags of the study command.
type studyRun struct {
	flags   cli.Flags
	options study.Options
	out     string
	asJSON  bool
}

func studyCommand() *cobra.Command {
	var s studyRun
	cmd := &cobra.Command{
		Use: "study [EXPERIMENT...]", Short: "Rerun the paper's experiments, and ours",
		Long: "Rerun the paper's experiments, and those behind what meanwatch adds. With no experiment, list them.\n" +
			"The same --seed and --runs give the same figures on any number of cores.\n" +
			"heldout is followed by your files, which it reads as analyze does, and changes and mixed may be.",
		Example: `  meanwatch study level --runs 200
  meanwatch study power selection --out results
  meanwatch study heldout visits.csv --config meanwatch.yaml`,
		RunE: s.run,
	}
	for _, e := range study.Experiments() {
		cmd.ValidArgs = append(cmd.ValidArgs, cobra.CompletionWithDesc(e.Name, e.Summary))
	}
	s.flags.AddConfig(cmd)
	s.flags.AddMonitor(cmd)
	set := cmd.Flags()
	set.IntVar(&s.options.Runs, "runs", 0, "repetitions, instead of each experiment's full size")
	set.Uint64Var(&s.options.Seed, "seed", 1, "another seed gives other fleets")
	set.StringVarP(&s.out, "out", "o", "", "also write tables as Markdown and CSV, and plots as SVG and PNG, to this `DIR`")
	set.BoolVar(&s.asJSON, "json", false, "print a line of JSON for each experiment")
	return cmd
}

func (s *studyRun) run(cmd *cobra.Command, args []string) error {
	if runs := s.options.Runs; runs < 0 || runs > 1e5 || runs == 0 && cmd.Flags().Changed("runs") {
		return config.Errorf("--runs takes a number from 1 to 100000, not %d", runs)
	}
	if len(args) == 0 {
		return listExperiments(cmd.OutOrStdout(), s.asJSON)
	}
	chosen, paths, err := chooseExperiments(args)
	if err != nil {
		return err
	}
	if err := s.prepare(cmd, paths); err != nil {
		return err
	}
	for _, e := range chosen {
		if err := s.conduct(cmd, e); err != nil {
			return err
		}
	}
	return nil
}

// chooseExperiments splits the arguments into experiments and files. An argument is a file if it names no
// experiment, and comes after one that can use data.
func chooseExperiments(args []string) (chosen []study.Experiment, paths []string, err error) {
	all := study.Experiments()
	needsData := "" // the name of a chosen experiment that cannot run without files
	takesData := false
	for _, arg := range args {
		switch i := slices.IndexFunc(all, func(e study.Experiment) bool { return e.Name == arg }); {
		case i >= 0:
			chosen = append(chosen, all[i])
			takesData = takesData || all[i].NeedsData || all[i].TakesData
			if all[i].NeedsData {
				needsData = arg
			}
		case takesData:
			paths = append(paths, arg)
		default:
			return nil, nil, config.Errorf("there is no experiment %q; meanwatch study lists them", arg)
		}
	}
	if needsData != "" && paths == nil {
		return nil, nil, config.Errorf("%s needs visits: meanwatch study %[1]s FILE", needsData)
	}
	return chosen, paths, nil
}

// prepare reads the files and creates the output folder, so that they fail before minutes are spent on simulation.
func (s *studyRun) prepare(cmd *cobra.Command, paths []string) error {
	if paths != nil {
		data, err := load(cmd, &s.flags, paths, nil)
		if err != nil {
			return err
		}
		for _, warning := range data.warnings {
			say(cmd, "warning: %s", warning)
		}
		s.options.Data, err = study.PoolOf(data.settings, &data.state)
		if err != nil {
			return err
		}
	}
	if s.out == "" {
		return nil
	}
	return os.MkdirAll(s.out, 0o750)
}

// conduct runs one experiment, and prints and saves its report.
func (s *studyRun) conduct(cmd *cobra.Command, e study.Experiment) error {
	bar := progress.Steps(cmd.ErrOrStderr(), e.Name, int64(cmp.Or(s.options.Runs, e.Runs)))
	s.options.Done = bar.Step
	report, err := e.Run(cmd.Context(), s.options)
	bar.End()
	if err != nil {
		return err
	}
	if s.asJSON {
		err = json.NewEncoder(cmd.OutOrStdout()).Encode(report)
	} else {
		err = report.WriteText(cmd.OutOrStdout())
	}
	if err != nil || s.out == "" {
		return err
	}
	return report.Save(s.out)
}

func listExperiments(w io.Writer, asJSON bool) error {
	if asJSON {
		return json.NewEncoder(w).Encode(study.Experiments())
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "EXPERIMENT\tRUNS\tWHAT IT MEASURES")
	for _, e := range study.Experiments() {
		if e.NeedsData {
			e.Name += " FILE"
		}
		if e.TakesData {
			e.Name += " [FILE]"
		}
		fmt.Fprintf(table, "%s\t%d\t%s\n", e.Name, e.Runs, e.Summary)
	}
	return table.Flush()
}
