// Keyhold is a self-hosted API-key service and its command-line client.
package main

import (
	"os"

	"github.com/keyhold/keyhold/internal/entry/cli"
)

func main() {
	os.Exit(cli.Main(os.Args[1:]))
}
