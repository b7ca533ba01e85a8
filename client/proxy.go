package client

import (
	"net/http"
	"sync"
)

// WithProxyForKeys lets calls that send customers' keys go through the proxy in
// HTTP_PROXY or HTTPS_PROXY, as all other calls do.
//
// Without it, verification goes straight to the server. So do the calls that
// look up, revoke or import a key by its secret, unless the URL is https, when
// the proxy carries them unread. A Transport given in [WithHTTPClient] makes its
// own choice of proxy.
func WithProxyForKeys() Option {
	return Option{func(c *Client) { c.proxyKeys = true }}
}

var directTransport = sync.OnceValue(func() *http.Transport {
	direct := new(http.Transport)
	if usual, ok := http.DefaultTransport.(*http.Transport); ok {
		direct = usual.Clone()
	}
	direct.Proxy = nil
	return direct
})

// httpFor returns the HTTP client that is to send req, which was made from r.
func (c *Client) httpFor(r request, req *http.Request) *http.Client {
	private := r.anonymous || r.sendsKeys && req.URL.Scheme != "https"
	if !private || c.proxyKeys || c.http.Transport != nil && c.http.Transport != http.DefaultTransport {
		return &c.http
	}
	if proxy, err := http.ProxyFromEnvironment(req); proxy == nil && err == nil {
		return &c.http
	}
	direct := c.http
	direct.Transport = directTransport()
	return &direct
}
