// Command meanwatch watches the mean profile of a fleet, on a stream or in a file.
package main

import (
	"os"

	"github.com/meanwatch/meanwatch/internal/cli"
	"github.com/meanwatch/meanwatch/internal/cli/commands"
)

func main() { os.Exit(cli.Main(commands.Root())) }
