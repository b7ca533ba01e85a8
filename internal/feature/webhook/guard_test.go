package webhook

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strings"
	"sync/atomic"
	"testing"
)

// Nothing here is dialled: guard only judges the text of an address.
func TestGuardDecides(t *testing.T) {
	judge := func(addr netip.Addr, want bool) {
		t.Helper()
		if got := guard("tcp", netip.AddrPortFrom(addr, 443).String(), nil) == nil; got != want {
			t.Errorf("%s allowed: %t, want %t", addr, got, want)
		}
	}
	for want, addresses := range map[bool]string{
		false: `0.0.0.0 0.1.2.3 10.0.0.1 100.64.0.0 100.127.255.255 127.0.0.1 127.255.0.1 169.254.0.1 172.16.0.0
			172.31.255.255 192.0.0.1 192.168.1.1 198.19.0.1 224.0.0.1 239.1.1.1 240.0.0.1 255.255.255.255
			:: ::1 ::127.0.0.1 ::ffff:0:10.0.0.1 fe80::1 fe80::1%eth0 fec0::1 fc00::1 fd00::1 ff02::1 64:ff9b:1::1 2001::1 2600::1%eth0`,
		true: `9.255.255.255 11.0.0.0 100.63.255.255 100.128.0.0 172.15.255.255 172.32.0.0 223.255.255.255 2600::1 2a00::1`,
	} {
		for text := range strings.FieldsSeq(addresses) {
			addr := netip.MustParseAddr(text)
			if judge(addr, want); addr.Is4() {
				b := addr.As4()
				judge(netip.AddrFrom16(addr.As16()), want)
				judge(netip.MustParseAddr("64:ff9b::"+text), want)
				judge(netip.AddrFrom16([16]byte{0x20, 0x02, b[0], b[1], b[2], b[3], 15: 1}), want)
			}
		}
	}
	if guard("tcp", "not an address", nil) == nil {
		t.Error("what is no address was allowed")
	}
}

func TestGuardStopsTheConnection(t *testing.T) {
	var requests atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { requests.Add(1) }))
	defer server.Close()
	get := func(allowPrivate bool, host string) error {
		resp, err := newClient(allowPrivate).Get(strings.Replace(server.URL, "127.0.0.1", host, 1))
		if err == nil {
			err = resp.Body.Close()
		}
		return err
	}
	for _, host := range []string{"127.0.0.1", "localhost", "[::ffff:127.0.0.1]"} {
		if err := get(false, host); !errors.Is(err, errNotPublic) {
			t.Errorf("%s: got %v, want the guard's refusal", host, err)
		}
	}
	if err := get(true, "127.0.0.1"); err != nil || requests.Load() != 1 {
		t.Errorf("with the guard off: %v, and %d requests in all, want 1", err, requests.Load())
	}
	if newClient(false).Transport.(*http.Transport).Proxy != nil {
		t.Error("the client would use a proxy")
	}
}
