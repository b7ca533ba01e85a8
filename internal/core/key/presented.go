package key

import (
	"net/netip"
	"slices"
	"strings"
)

// ClientAddr returns the nearest address that is not a trusted proxy's. Each
// proxy appends the address it heard from, so the list is read from the right;
// whatever stands left of an untrusted hop is that hop's own invention. If a
// trusted proxy passes on something unreadable, the address is unknown.
func ClientAddr(peer string, forwardedFor []string, trusted []netip.Prefix) netip.Addr {
	return ClientBehind(parseHop(peer), forwardedFor, trusted)
}

// ClientBehind is ClientAddr for a peer's address in the form that ParseAddr gives.
func ClientBehind(addr netip.Addr, forwardedFor []string, trusted []netip.Prefix) netip.Addr {
	for _, list := range slices.Backward(forwardedFor) {
		for more := true; more; {
			if !InRanges(trusted, addr) {
				return addr
			}
			comma := strings.LastIndexByte(list, ',')
			addr, list, more = parseHop(strings.TrimSpace(list[comma+1:])), list[:max(comma, 0)], comma >= 0
		}
	}
	return addr
}

// parseHop reads an address with or without a port, or returns the zero Addr.
func parseHop(hop string) netip.Addr {
	if strings.HasPrefix(hop, "[") || strings.Count(hop, ":") == 1 {
		withPort, _ := netip.ParseAddrPort(hop)
		return withPort.Addr().Unmap().WithZone("")
	}
	addr, _ := ParseAddr(hop)
	return addr
}
