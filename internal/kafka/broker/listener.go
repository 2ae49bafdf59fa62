package broker

import (
	"errors"
	"fmt"
	"net"
	"os"

	"go.uber.org/zap"
)

// A listener is the broker's port. It stays open while the engine behind it is replaced.
type listener struct {
	net.Listener
	advertised *net.TCPAddr
}

// listen opens the port, and warns if other machines can reach it.
func listen(address string, log *zap.Logger) (*listener, error) {
	socket, err := net.Listen("tcp", address)
	if errors.Is(err, errPortBusy) {
		return nil, fmt.Errorf("%s is in use; stop what listens there, or choose another port", address)
	}
	if err != nil {
		return nil, err
	}
	advertised := *socket.Addr().(*net.TCPAddr)
	if !advertised.IP.IsLoopback() {
		log.Warn("the embedded broker is open to the network, without authentication or encryption", zap.String("listen", address))
	}
	if advertised.IP.IsUnspecified() {
		advertised.IP = ownAddress()
	}
	return &listener{socket, &advertised}, nil
}

// ownAddress returns the address that the host's name stands for, or else loopback.
func ownAddress() net.IP {
	name, _ := os.Hostname()
	addresses, _ := net.LookupIP(name)
	for _, ip := range addresses {
		if ip.To4() != nil {
			return ip
		}
	}
	return net.IPv4(127, 0, 0, 1)
}

// Addr is what the broker tells clients to connect to, so it is never a wildcard.
func (l *listener) Addr() net.Addr { return l.advertised }
