// Command aggregator runs meanwatch's aggregator stage against a Kafka cluster.
package main

import (
	"os"

	"github.com/meanwatch/meanwatch/internal/cli"
)

func main() { os.Exit(cli.Main(cli.Aggregator())) }
