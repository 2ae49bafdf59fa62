// Package cli holds what the three programs share: exit codes, common flags, logging, the HTTP
// listener, and running a stage.
package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/meanwatch/meanwatch/internal/output/display"
	"github.com/meanwatch/meanwatch/pipeline/config"
)

// version is set by a release build.
var version string

// Main runs a program until it is done or gets a signal, and returns its exit code: 0 on success,
// 1 on failure, and 2 on a fault in the command line or the configuration.
func Main(root *cobra.Command) int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // A second signal then ends the program at once.
	return Execute(ctx, root)
}

// Execute is [Main] without the signals.
func Execute(ctx context.Context, root *cobra.Command) int {
	commandLineIsValid := false
	root.Version = buildVersion()
	root.SilenceErrors, root.SilenceUsage = true, true
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		err := errors.Join(flagsFromEnvironment(cmd.Flags()), cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups())
		commandLineIsValid = err == nil
		return err
	}
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	if errors.Is(err, context.Canceled) && ctx.Err() != nil {
		err = errors.New("interrupted")
	}
	for line := range strings.Lines(strings.TrimSpace(err.Error())) {
		fmt.Fprintf(root.ErrOrStderr(), "%s: %s\n", root.Name(), display.Plain(strings.TrimSpace(line)))
	}
	if !commandLineIsValid {
		fmt.Fprintf(root.ErrOrStderr(), "See %s --help.\n", cmd.CommandPath())
		return 2
	}
	if _, isConfig := errors.AsType[*config.Error](err); isConfig {
		return 2
	}
	return 1
}

// flagsFromEnvironment gives a flag such as --data-dir the value of MEANWATCH_DATA_DIR, unless it is set.
func flagsFromEnvironment(flags *pflag.FlagSet) (err error) {
	flags.VisitAll(func(flag *pflag.Flag) {
		name := "MEANWATCH_" + strings.ToUpper(strings.ReplaceAll(flag.Name, "-", "_"))
		value := os.Getenv(name)
		if value == "" || flag.Changed || flag.Name == "version" || flag.Name == "help" {
			return
		}
		if invalid := flags.Set(flag.Name, value); invalid != nil {
			err = fmt.Errorf("%s: %w", name, invalid)
		}
	})
	return err
}

// buildVersion returns the version that a release build has set, or else that of the Go module.
func buildVersion() string {
	if info, ok := debug.ReadBuildInfo(); version == "" && ok {
		return info.Main.Version
	}
	return version
}
