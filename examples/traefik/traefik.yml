# Traefik's static configuration. Run it from this directory:
#   traefik --configFile traefik.yml
entryPoints:
  web:
    # Without forwardedHeaders.trustedIPs, a client's X-Forwarded-* are discarded.
    address: 127.0.0.1:8000
    http:
      # Some backends take X_Keyhold_Kind or X.Keyhold.Kind for X-Keyhold-Kind.
      aliasHeadersStrategy: delete

  # forwardAuth takes one address, so it asks here, and Traefik picks a node.
  # Keep it on loopback: it believes X-Forwarded-For.
  keyhold:
    address: 127.0.0.1:8079
    forwardedHeaders:
      trustedIPs: [127.0.0.1]
      notAppendXForwardedFor: true

ping:
  entryPoint: keyhold

providers:
  file:
    filename: routes.yml

global:
  checkNewVersion: false
  sendAnonymousUsage: false
