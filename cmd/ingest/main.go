// Command ingest runs meanwatch's ingest stage against a Kafka cluster.
package main

import (
	"os"

	"github.com/meanwatch/meanwatch/internal/cli"
)

func main() { os.Exit(cli.Main(cli.Ingest())) }
