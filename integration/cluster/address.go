package cluster

import (
	"fmt"
	mathrand "math/rand/v2"
	"net"
	"strings"
	"sync/atomic"
)

// Ports come from below the range of outgoing connections, one of which could otherwise take a
// killed broker's port. A random start keeps test processes apart.
var (
	firstPort  = mathrand.N(portRange)
	portsTaken atomic.Int32
)

const lowestPort, portRange = 12000, 18000

// FreeAddress returns a loopback address that a server can listen on, and again after a restart.
func FreeAddress() string { return freeAddresses(1)[0] }

func freeAddresses(n int) []string {
	var addresses []string
	for tries := 0; len(addresses) < n; tries++ {
		address := fmt.Sprintf("127.0.0.1:%d", lowestPort+(firstPort+int(portsTaken.Add(1)))%portRange)
		if l, err := net.Listen("tcp", address); err == nil {
			l.Close()
		} else if tries < 100 {
			continue // Past that, let the broker's start say what is wrong.
		}
		addresses = append(addresses, address)
	}
	return addresses
}

func portOf(address string) string { return address[strings.LastIndex(address, ":")+1:] }
