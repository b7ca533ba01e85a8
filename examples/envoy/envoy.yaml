# Protects the backend on port 3000 with the Keyhold nodes on ports 8080 and 8081:
#   envoy -c envoy.yaml
# Envoy skips a key marked !ignore. It holds what the rest of the file refers to.
!ignore settings:
  listen: &listen {address: 127.0.0.1, port_value: 8000}
  nodes: &nodes
    - endpoint: {address: {socket_address: {address: 127.0.0.1, port_value: 8080}}}
    - endpoint: {address: {socket_address: {address: 127.0.0.1, port_value: 8081}}}
  backend: &backend
    - endpoint: {address: {socket_address: {address: 127.0.0.1, port_value: 3000}}}

  # The headers that may hold a key: Keyhold is shown them, and the backend is not.
  shown: &shown [{exact: x-api-key}, {exact: apikey}, {exact: authorization}, {exact: x-forwarded-for}]
  removed: &removed [x-api-key, apikey]

  # What the routes share.
  shared:
    - &per_route type.googleapis.com/envoy.extensions.filters.http.ext_authz.v3.ExtAuthzPerRoute
    - &no_key {"@type": *per_route, disabled: true}
    - &pass {cluster: backend, timeout: 0s} # a time limit would cut streams off
    - &keyhold {uri: "http://keyhold", cluster: keyhold, timeout: 6s}
    - &retry {num_retries: 1, retry_on: "5xx"}
    - &answer
      allowed_upstream_headers: {patterns: [{prefix: x-keyhold-}]}
      allowed_client_headers_on_success: {patterns: [{prefix: ratelimit}]}

  # The first match wins.
  routes: &routes
    # A backend could read a path parameter, or an escaped letter as in
    # /%62illing, as another route than Envoy does.
    - match:
        safe_regex: {regex: '(?i).*(;|%([01].|2[5de]|3[0-9b]|[46][1-9a-f]|[57][0-9a]|5f)).*'}
      direct_response: {status: 400}
      typed_per_filter_config: {keyhold: *no_key}
    # A browser's CORS preflight, which has no body and no upgrade, needs no key.
    - match:
        prefix: /
        headers:
          - {name: ":method", string_match: {exact: OPTIONS}}
          - {name: origin, string_match: {safe_regex: {regex: ".+"}}}
          - {name: access-control-request-method, string_match: {safe_regex: {regex: ".+"}}}
          - {name: upgrade, present_match: false}
          - {name: content-length, string_match: {safe_regex: {regex: "0?"}}, treat_missing_header_as_empty: true}
      route: *pass
      typed_per_filter_config:
        keyhold: *no_key
        no_body: {"@type": type.googleapis.com/envoy.config.route.v3.FilterConfig, config: {}}

    # Your routes. The rule ends path_prefix; Envoy appends the client's path and
    # keeps its method, which are the operation.
    - match: {prefix: /billing, case_sensitive: false}
      route: *pass
      typed_per_filter_config:
        keyhold:
          "@type": *per_route
          check_settings:
            http_service: {path_prefix: /v1/auth/permission=billing, server_uri: *keyhold, retry_policy: *retry, authorization_response: *answer}
    - match: {prefix: /management, case_sensitive: false}
      route: *pass
      typed_per_filter_config:
        keyhold:
          "@type": *per_route
          check_settings:
            http_service: {path_prefix: /v1/auth/permission=management, server_uri: *keyhold, retry_policy: *retry, authorization_response: *answer}
    - match: {prefix: /public/}
      route: *pass
      typed_per_filter_config:
        keyhold:
          "@type": *per_route
          check_settings:
            http_service: {path_prefix: /v1/auth/kind=any, server_uri: *keyhold, retry_policy: *retry, authorization_response: *answer}
    # A route that names no rule has the default one.
    - match: {prefix: /}
      route: *pass

# The rest needs no change.
static_resources:
  listeners:
    - address: {socket_address: *listen}
      filter_chains:
        - filters:
            - name: envoy.filters.network.http_connection_manager
              typed_config:
                "@type": type.googleapis.com/envoy.extensions.filters.network.http_connection_manager.v3.HttpConnectionManager
                stat_prefix: api
                use_remote_address: true
                upgrade_configs: [{upgrade_type: websocket}]
                # The rule and the backend must see one path.
                normalize_path: true
                merge_slashes: true
                path_with_escaped_slashes_action: REJECT_REQUEST
                # Every spelling goes: some backends take X.Keyhold.Kind for X-Keyhold-Kind.
                # So does X-Forwarded-For, or Keyhold would read past a client on a trusted address.
                early_header_mutation_extensions:
                  - name: strip
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.http.early_header_mutation.header_mutation.v3.HeaderMutation
                      mutations:
                        - remove_on_match: {key_matcher: {contains: keyhold}}
                        - remove: x-forwarded-for
                route_config:
                  virtual_hosts:
                    - {name: api, domains: ["*"], routes: *routes, request_headers_to_remove: *removed}
                http_filters:
                  - name: keyhold
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.filters.http.ext_authz.v3.ExtAuthz
                      failure_mode_allow: false
                      status_on_error: {code: ServiceUnavailable}
                      allowed_headers: {patterns: *shown}
                      http_service: {path_prefix: /v1/auth/default, server_uri: *keyhold, retry_policy: *retry, authorization_response: *answer}
                  # For preflights: no route can tell that a body is chunked, and the least limit is 1.
                  - name: no_body
                    disabled: true
                    typed_config: {"@type": type.googleapis.com/envoy.extensions.filters.http.buffer.v3.Buffer, max_request_bytes: 1}
                  # Authorization is the backend's own if the key is in X-API-Key and not in it too.
                  - name: remove_authorization
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.filters.http.lua.v3.Lua
                      default_source_code:
                        inline_string: |
                          function envoy_on_request(request)
                            local headers = request:headers()
                            if (headers:get("authorization") or ""):find(headers:get("x-api-key") or "", 1, true) then
                              headers:remove("authorization")
                            end
                          end
                  - name: envoy.filters.http.router
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.filters.http.router.v3.Router
                local_reply_config:
                  mappers:
                    - filter:
                        and_filter:
                          filters:
                            - response_flag_filter: {flags: [UAEX]}
                            - status_code_filter: {comparison: {value: {default_value: 503, runtime_key: unused}}}
                      headers_to_add: [{header: {key: retry-after, value: "1"}}]
                      body_format_override:
                        content_type: application/problem+json
                        json_format: {title: Service Unavailable, status: 503, code: unavailable}

  clusters:
    # With no node ready Envoy tries any, and one under --serve-stale still answers.
    - name: keyhold
      connect_timeout: 1.5s
      load_assignment: {cluster_name: keyhold, endpoints: [{lb_endpoints: *nodes}]}
      common_lb_config: {healthy_panic_threshold: {value: 1}}
      health_checks:
        - http_health_check: {path: /readyz}
          interval: 0.5s
          no_traffic_interval: 0.5s
          timeout: 1s
          unhealthy_threshold: 1
          healthy_threshold: 1
    - name: backend
      connect_timeout: 2s
      load_assignment: {cluster_name: backend, endpoints: [{lb_endpoints: *backend}]}
