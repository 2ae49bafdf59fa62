package cli

import (
	"cmp"

	"github.com/spf13/cobra"
	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/pipeline/config"
)

// LocalBroker is where meanwatch run listens, and so where the other commands look by default.
const LocalBroker = "127.0.0.1:9092"

// Flags are the flags that many commands share. A command adds those that it needs.
type Flags struct {
	ConfigPath string
	Brokers    []string
	Monitor    string

	logLevel, logFormat string
}

// AddConfig adds --config.
func (f *Flags) AddConfig(cmd *cobra.Command) {
	cmd.Flags().StringVarP(&f.ConfigPath, "config", "c", "", "the configuration `FILE`")
}

// AddMonitor adds --monitor.
func (f *Flags) AddMonitor(cmd *cobra.Command) {
	cmd.Flags().StringVarP(&f.Monitor, "monitor", "m", "", "the monitor's `NAME`; optional if there is only one")
}

// AddKafka adds --config, --brokers and the flags of the log.
func (f *Flags) AddKafka(cmd *cobra.Command, logLevel string) {
	f.AddConfig(cmd)
	cmd.Flags().StringSliceVarP(&f.Brokers, "brokers", "b", nil, "Kafka's `HOST:PORT`,...; overrides kafka.brokers")
	f.AddLog(cmd, logLevel)
}

// AddLog adds the flags of the log.
func (f *Flags) AddLog(cmd *cobra.Command, level string) {
	cmd.Flags().StringVar(&f.logLevel, "log-level", level, "debug, info, warn or error")
	cmd.Flags().StringVar(&f.logFormat, "log-format", "text", "text or json")
}

// Config reads the file that --config names, and applies --brokers. Without a file, it returns the
// defaults for one monitor, which is named by --monitor or else by fallback. If both are empty, it fails.
func (f *Flags) Config(fallback string) (c *config.Config, err error) {
	name := cmp.Or(f.Monitor, fallback)
	switch {
	case f.ConfigPath != "":
		c, err = config.Load(f.ConfigPath)
	case name == "":
		err = config.Errorf("give --config FILE; meanwatch init writes one from a sample of your data")
	default:
		c = config.Default(name)
		err = config.CheckName(name)
	}
	if err != nil {
		return nil, err
	}
	if len(f.Brokers) > 0 {
		c.Kafka.Brokers = f.Brokers
	}
	return c, config.CheckBrokers(c.Kafka.Brokers)
}

// Logger returns a log to standard error.
func (f *Flags) Logger(cmd *cobra.Command) (*zap.Logger, error) {
	level, err := zapcore.ParseLevel(f.logLevel)
	if err != nil {
		return nil, config.Errorf("--log-level %q is not debug, info, warn or error", f.logLevel)
	}
	settings := zap.NewProductionEncoderConfig()
	settings.EncodeTime = zapcore.ISO8601TimeEncoder
	settings.EncodeDuration = zapcore.StringDurationEncoder
	settings.ConsoleSeparator = " "
	encoder := zapcore.NewConsoleEncoder(settings)
	switch f.logFormat {
	case "text":
	case "json":
		encoder = zapcore.NewJSONEncoder(settings)
	default:
		return nil, config.Errorf("--log-format %q is not text or json", f.logFormat)
	}
	return zap.New(zapcore.NewCore(encoder, zapcore.Lock(zapcore.AddSync(cmd.ErrOrStderr())), level)), nil
}

// Connect reaches the configured brokers, or else the one that meanwatch run starts.
func (f *Flags) Connect(cmd *cobra.Command, c *config.Config) (*feed.Feed, error) {
	log, err := f.Logger(cmd)
	if err != nil {
		return nil, err
	}
	DefaultBrokers(c)
	return feed.Connect(cmd.Context(), c.Kafka, log)
}

// DefaultBrokers points a configuration that names no brokers at [LocalBroker].
func DefaultBrokers(c *config.Config) {
	if len(c.Kafka.Brokers) == 0 {
		c.Kafka.Brokers = []string{LocalBroker}
	}
}
