//go:build !linux

package client

import "net"

// hungUp needs Linux. Elsewhere it is left to net/http to notice.
func hungUp(net.Conn) bool { return false }
