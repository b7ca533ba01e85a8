version: "2"

linters:
  default: standard
  enable:
    - bodyclose
    - depguard
    - errorlint
    - misspell
    - unconvert
  settings:
    # Imports point inward: entry, then database, then feature, then core, then core/key.
    depguard:
      rules:
        driver:
          files: ["!$test", "!**/internal/database/cassandra/**", "!**/internal/testkit/testdb/**", "!**/bench/**", "!**/integration/**"]
          deny:
            - pkg: github.com/gocql/gocql
              desc: only internal/database/cassandra knows the driver
        gin:
          files: ["**/internal/**", "!$test", "!**/internal/entry/**"]
          deny:
            - pkg: github.com/gin-gonic/gin
              desc: only the ways in know gin
        containers:
          files: ["!**/internal/testkit/testdb/withdb/**"]
          deny:
            - pkg: github.com/testcontainers/testcontainers-go
              desc: it is slow to link, so only withdb imports it
        key:
          files: ["**/internal/core/key/**", "!$test"]
          deny:
            - pkg: github.com/keyhold/keyhold/
              desc: key is the innermost package
        core:
          files: ["**/internal/core/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/keyhold/keyhold/internal/core/
          deny:
            - pkg: github.com/keyhold/keyhold/internal/
              desc: core knows no feature, database or way in
        feature:
          files: ["**/internal/feature/**", "!$test"]
          deny:
            - pkg: github.com/keyhold/keyhold/internal/database
              desc: a feature declares the store interface that it needs
            - pkg: github.com/keyhold/keyhold/internal/entry
              desc: imports point inward
        database:
          files: ["**/internal/database/**", "!$test"]
          deny:
            - pkg: github.com/keyhold/keyhold/internal/entry
              desc: imports point inward
            - pkg: github.com/keyhold/keyhold/internal/core/authority
              desc: a store judges no caller
        ways-in:
          files: ["**/internal/entry/api/**", "**/internal/entry/dashboard/**", "!$test"]
          deny:
            - pkg: github.com/keyhold/keyhold/internal/database
              desc: call a feature, which checks the caller
        testkit:
          files: ["**/internal/**", "**/client/**", "**/cmd/**", "**/keyholdtest/**", "!**/internal/testkit/**", "!$test"]
          deny:
            - pkg: github.com/keyhold/keyhold/internal/testkit
              desc: test support stays out of the product
  exclusions:
    paths:
      - node_modules
    presets:
      - std-error-handling

formatters:
  enable:
    - gofmt

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
