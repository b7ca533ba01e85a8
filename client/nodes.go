package client

import (
	"errors"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"
)

// rest is how long a node that has failed is left alone.
const rest = 3 * time.Second

// A node is one of a client's servers. Its set's mutex guards all but url.
type node struct {
	url       string
	failedAt  time.Time // zero unless the last call or probe failed
	probing   bool
	lackingAt time.Time // when it last turned out to have no routes for local verification
}

// A nodeSet says which node to call. It stays with one until that fails, because
// a node's cache is warm with the keys that it has been asked about, and without
// Redis its rate limits are its own.
type nodeSet struct {
	all []*node

	mu      sync.Mutex
	current int
}

func parseNodes(urls string) (*nodeSet, error) {
	set := new(nodeSet)
	for _, text := range splitURLs(urls) {
		u, err := url.Parse(text)
		if err != nil || (u.Scheme != "http" && u.Scheme != "https") || u.Hostname() == "" {
			return nil, errors.New("the server's URL must begin with http:// or https:// and name a host")
		}
		if u.User != nil || strings.ContainsAny(text, "?#") {
			return nil, errors.New("the server's URL must have no user, query or fragment")
		}
		base := strings.TrimRight(u.String(), "/")
		if !slices.ContainsFunc(set.all, func(n *node) bool { return n.url == base }) {
			set.all = append(set.all, &node{url: base})
		}
	}
	return set, nil
}

// splitURLs cuts at each comma that is not part of a path.
func splitURLs(list string) (urls []string) {
	for part := range strings.SplitSeq(list, ",") {
		if last := len(urls) - 1; last >= 0 && strings.Count(urls[last], "/") > 2 && !strings.HasSuffix(urls[last], "/") && !strings.Contains(part, ":") {
			urls[last] += "," + part
		} else {
			urls = append(urls, strings.TrimSpace(part))
		}
	}
	return urls
}

// String is the same for two clients of the same nodes.
func (s *nodeSet) String() string {
	urls := make([]string, len(s.all))
	for i, n := range s.all {
		urls[i] = n.url
	}
	slices.Sort(urls)
	return strings.Join(urls, ",")
}

// order returns every node, the best first, and those that are due a probe,
// which the caller must make and pass to probed. Nodes that have failed come
// last, the one that failed longest ago first.
func (s *nodeSet) order(local bool) (nodes, due []*node) {
	if len(s.all) == 1 {
		return s.all, nil
	}
	now := time.Now()
	lacking := func(n *node) int {
		if local && now.Sub(n.lackingAt) < rest {
			return 1
		}
		return 0
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	nodes = slices.Concat(s.all[s.current:], s.all[:s.current])
	slices.SortStableFunc(nodes, func(a, b *node) int {
		if order := a.failedAt.Compare(b.failedAt); order != 0 {
			return order
		}
		return lacking(a) - lacking(b)
	})
	if s.all[s.current].failedAt.After(nodes[0].failedAt) {
		s.current = slices.Index(s.all, nodes[0])
	}
	for _, n := range nodes[1:] {
		if !n.failedAt.IsZero() && !n.probing && now.Sub(n.failedAt) >= rest {
			n.probing, due = true, append(due, n)
		}
	}
	return nodes, due
}

// called records how a call to n went.
func (s *nodeSet) called(n *node, failed bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if n.failedAt = (time.Time{}); failed {
		n.failedAt = time.Now()
	}
}

func (s *nodeSet) probed(n *node, failed bool) {
	s.called(n, failed)
	s.mu.Lock()
	defer s.mu.Unlock()
	n.probing = false
}

// lacks records that n is of a release without local verification.
func (s *nodeSet) lacks(n *node) {
	s.mu.Lock()
	defer s.mu.Unlock()
	n.lackingAt = time.Now()
}
