# Protects the backend on port 3000 with the Keyhold nodes on ports 8080 and 8081.
# Traefik reads this file as a Go template.
{{ $nodes := `[{url: "http://127.0.0.1:8080"}, {url: "http://127.0.0.1:8081"}]` }}
{{ $backend := `[{url: "http://127.0.0.1:3000"}]` }}

# Your routes: a pattern for the path, and its rule. The first match wins.
{{ $routes := list
  (list `(?i)^/billing`    "permission=billing")
  (list `(?i)^/management` "permission=management")
  (list `^/public/`        "kind=any")
  (list `^/`               "default")
}}

http:
  middlewares:
    # The headers that may hold a key. An empty value removes one.
    remove-key:
      headers:
        customRequestHeaders: {X-API-Key: "", apikey: ""}
    remove-authorization:
      headers:
        customRequestHeaders: {Authorization: ""}

    # The rest needs no change.

    # Traefik removes the client's headers that match, then copies the answer's.
    {{ range $i, $route := $routes }}
    keyhold-{{ $i }}:
      forwardAuth:
        address: http://127.0.0.1:8079/v1/auth/{{ last $route }}
        authResponseHeadersRegex: (?i)^(x.keyhold.|ratelimit)
        maxResponseBodySize: 65536
    {{ end }}
    # Only forwardAuth removes headers by pattern. Traefik answers this one itself.
    remove-identity:
      forwardAuth:
        address: http://127.0.0.1:8079/ping
        authResponseHeadersRegex: (?i)^(x.keyhold.|ratelimit)
        maxResponseBodySize: 65536
    # No rule can tell that a body is chunked, and a limit of 0 would be none.
    no-body:
      buffering: {maxRequestBodyBytes: 1}
    # No client has this address.
    reject:
      ipAllowList: {sourceRange: [255.255.255.255], rejectStatusCode: 400}
    other-node:
      retry: {attempts: 2, status: ["502-504"]}
    unavailable:
      errors: {status: ["502", "504"], statusRewrites: {"502": 503, "504": 503}, service: none}

  routers:
    # A path that the backend could read as another might get the wrong rule.
    ambiguous:
      entryPoints: [web]
      rule: PathRegexp(`(?i)//|/[.][.]?(/|$)|[;\x5c\x00-\x1f]|%(2[5f]|3b)`)
      priority: 10002
      middlewares: [reject]
      service: none
    # A browser's CORS preflight, which has no body and no upgrade, needs no key.
    preflight:
      entryPoints: [web]
      rule: >-
        Method(`OPTIONS`) && HeaderRegexp(`Origin`, `.`) && HeaderRegexp(`Access-Control-Request-Method`, `.`)
        && !HeaderRegexp(`Upgrade`, `.`) && !HeaderRegexp(`Content-Length`, `[^0]`)
      priority: 10001
      middlewares: [no-body, remove-identity, remove-key, remove-authorization]
      service: backend
    {{ range $i, $route := $routes }}
    route-{{ $i }}:
      entryPoints: [web]
      rule: PathRegexp(`{{ first $route }}`)
      priority: {{ sub 9999 (mul 2 $i) }}
      middlewares: [keyhold-{{ $i }}, remove-key, remove-authorization]
      service: backend
    # Authorization is the backend's own if the key is in X-API-Key, unless it looks like a key too.
    route-{{ $i }}-own-authorization:
      entryPoints: [web]
      rule: >-
        PathRegexp(`{{ first $route }}`) && HeaderRegexp(`X-API-Key`, `.`)
        && !HeaderRegexp(`Authorization`, `_(live|test)_[0-9A-Za-z]{44}_`)
      priority: {{ sub 10000 (mul 2 $i) }}
      middlewares: [keyhold-{{ $i }}, remove-key]
      service: backend
    {{ end }}
    keyhold:
      entryPoints: [keyhold]
      rule: PathPrefix(`/v1/auth/`)
      middlewares: [unavailable, other-node]
      service: keyhold

  services:
    backend:
      loadBalancer:
        servers: {{ $backend }}
    # A node that is ready or else any, since one under --serve-stale still answers.
    keyhold:
      failover: {service: ready-nodes, fallback: all-nodes}
    ready-nodes:
      loadBalancer:
        servers: {{ $nodes }}
        serversTransport: keyhold
        healthCheck: {path: /readyz, interval: 500ms, timeout: 1s}
    all-nodes:
      loadBalancer:
        servers: {{ $nodes }}
        serversTransport: keyhold
    none:
      loadBalancer:
        servers: []

  serversTransports:
    keyhold:
      forwardingTimeouts: {dialTimeout: 1500ms, responseHeaderTimeout: 1500ms}
