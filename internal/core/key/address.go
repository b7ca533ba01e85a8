package key

import (
	"net/netip"
	"slices"
	"strings"
)

// ParseAddr reads an IP address. An IPv4 address written as IPv6 becomes IPv4,
// and a zone is dropped, so that one host has one form.
func ParseAddr(s string) (netip.Addr, error) {
	addr, err := netip.ParseAddr(s)
	if err != nil {
		return netip.Addr{}, Invalid("", "must be an IPv4 or IPv6 address")
	}
	return addr.Unmap().WithZone(""), nil
}

// ParseRange reads a CIDR range or a single address. A range with host bits
// set is refused: its writer may have meant the host and not the network.
func ParseRange(s string) (netip.Prefix, error) {
	if !strings.Contains(s, "/") {
		addr, err := ParseAddr(s)
		return netip.PrefixFrom(addr, addr.BitLen()), err
	}
	p, err := netip.ParsePrefix(s)
	if err != nil {
		return netip.Prefix{}, Invalid("", "must be an IP address or a CIDR range, such as 203.0.113.0/24")
	}
	if p != p.Masked() {
		return netip.Prefix{}, Invalid("", "a range must start at its network's first address, as 203.0.113.0/24 does; give one host without a length")
	}
	if p.Addr().Is4In6() {
		return netip.PrefixFrom(p.Addr().Unmap(), p.Bits()-96), nil
	}
	return p, nil
}

// InRanges reports whether one of the ranges holds addr. None holds the zero Addr.
func InRanges(ranges []netip.Prefix, addr netip.Addr) bool {
	return slices.ContainsFunc(ranges, func(p netip.Prefix) bool { return p.Contains(addr) })
}

// rangesCover reports whether a key limited to inner works only where one
// limited to outer does. No ranges means everywhere.
func rangesCover(outer, inner []netip.Prefix) bool {
	if len(outer) == 0 || len(inner) == 0 {
		return len(outer) == 0
	}
	for _, in := range inner {
		if !slices.ContainsFunc(outer, func(out netip.Prefix) bool { return out.Bits() <= in.Bits() && out.Contains(in.Addr()) }) {
			return false
		}
	}
	return true
}

// RangesNarrowed reports whether some address that before allows, after does not.
func RangesNarrowed(before, after []netip.Prefix) bool { return !rangesCover(after, before) }
