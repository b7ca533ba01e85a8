# RACE=1        test with the race detector, in the binary under test too
# DB=cassandra  use Apache Cassandra even where Docker could run ScyllaDB
# PKG=./dir/... test only these packages
# ARGS=...      more flags for keyhold serve, go test or the benchmark
# SOAK=40s      how long the soak lasts
PKG ?= ./...
SOAK ?= 10m

ifeq ($(RACE),1)
export KEYHOLD_TEST_RACE := 1
race := -race
endif
withdb := bin/withdb$(if $(filter cassandra,$(DB)), -cassandra)
node_modules := examples/zapier/node_modules/.package-lock.json
ts := clients/typescript
ts_modules := $(ts)/node_modules/.package-lock.json

# Go knows best what is out of date, so the binaries are always handed to it.
.PHONY: build dist run run-cassandra test test-faults soak lint compat baselines compat-data bench clean bin/oasdiff bin/keyhold bin/withdb bin/golangci-lint

build: bin/keyhold

run: bin/keyhold
	@bin/keyhold serve $(ARGS)

run-cassandra: bin/keyhold bin/withdb
ifeq ($(KEYHOLD_TEST_CASSANDRA),)
	@echo 'This database is temporary: Ctrl-C stops it with the service and deletes its data.' >&2
endif
	@$(withdb) sh -c 'export KEYHOLD_CASSANDRA="$$KEYHOLD_TEST_CASSANDRA"; bin/keyhold init && exec bin/keyhold serve "$$@"' sh $(ARGS)

# Everything is compiled first, on every core. The packages then run in turn, or
# their databases would starve each other into timeouts on a small machine.
test: bin/withdb bin/proxies
	@go list -export -test -deps $(race) $(PKG) >/dev/null
	$(withdb) go test -p=1 -count=1 -timeout=30m $(race) $(PKG) $(ARGS)

test-faults:
	go test -count=1 -timeout=30m $(race) -v ./integration/faults -long $(ARGS)

soak:
	go test -count=1 -timeout=0 -v ./integration/soak -duration=$(SOAK) $(ARGS)

# The other interfaces and the stored data are checked by `make test`.
compat: bin/oasdiff
	bin/oasdiff breaking --fail-on WARN --severity-levels compat/oasdiff-levels.txt compat/openapi.json internal/entry/api/openapi.json

baselines:
	cp internal/entry/api/openapi.json compat/openapi.json
	go test -count=1 ./compat -run TestGoAPI -update
	go test -count=1 ./internal/entry/cli -run TestBaseline -update

compat-data:
	$(if $(NAME),,$(error name the directory, as in: make compat-data NAME=v2))
	go test -count=1 ./compat -run TestWriteData -write=$(NAME) $(if $(filter 1,$(FORCE)),-force)

lint: bin/golangci-lint $(ts_modules) $(node_modules)
	bin/golangci-lint run --allow-parallel-runners
	go vet ./...
	npm --prefix examples/zapier run --silent lint
	$(MAKE) -C clients/python lint
	npm --prefix $(ts) run --silent lint

bench: bin/keyhold bin/withdb typescript
	@$(MAKE) --silent -C clients/python venv
	@go build -o bin/ ./bench ./bench/baseline ./bench/backend
	@bin/withdb -cassandra bin/bench $(ARGS)

dist: typescript
	@scripts/dist

clean:
	rm -rf bin dist $(ts)/dist

$(node_modules): examples/zapier/package-lock.json
	npm --prefix examples/zapier ci

# Only for Linux. Without them their tests are skipped, or fail under CI=true.
bin/proxies: examples/requirements.txt
	rm -rf $@
	-python3 -m pip install --quiet --disable-pip-version-check --require-hashes --only-binary :all: --no-deps --target $@ -r $<

.PHONY: typescript typescript-generate
typescript: $(ts)/dist/index.js

typescript-generate: $(ts_modules)
	node $(ts)/scripts/generate.js

$(ts)/dist/index.js: $(ts_modules) $(wildcard $(ts)/tsconfig.json $(ts)/src/*.ts $(ts)/src/*/*.ts)
	rm -rf $(ts)/dist && npm --prefix $(ts) run --silent build

$(ts_modules): $(ts)/package-lock.json
	npm --prefix $(ts) ci

bin/keyhold:
	@go build -o $@ ./cmd/keyhold

bin/withdb:
	@go build -o $@ ./internal/testkit/testdb/withdb

bin/golangci-lint:
	@go build -C tools -o ../$@ github.com/golangci/golangci-lint/v2/cmd/golangci-lint

bin/oasdiff:
	@go build -C tools/oasdiff -o ../../$@ github.com/oasdiff/oasdiff
