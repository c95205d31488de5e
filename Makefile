.PHONY: build run example test test-browser test-kits test-postgres test-crashes coverage fuzz lint bench bench-kits bench-growth dist clean

# RACE=-race puts the tests, and the binary that they start, under the race detector.
RACE ?=
# Chromium, Next.js and Python take more processor time than all the other tests together, so they have targets of their own.
OWN_TARGETS = %/test/browser %/test/kits
PACKAGES ?= $(filter-out $(OWN_TARGETS) $(addprefix %/,$(EXCEPT)),$(shell go list ./...))
PYTHON = $(CURDIR)/bin/python/bin/python
TEST = KEYTURN_BIN="$(CURDIR)/bin/keyturn-test" scripts/test.sh $(RACE)
BENCH = KEYTURN_BIN="$(CURDIR)/bin/keyturn-bench" go test -run '^$$' -benchtime 1x -timeout 60m

# Debugging tables and Gin's MessagePack are a large part of a first build's time and of the program's size.
build:
	CGO_CFLAGS="$${CGO_CFLAGS:--O2}" go build -tags nomsgpack -gcflags all=-dwarf=false -ldflags '-s -w' -o bin/keyturn ./cmd/keyturn

run: build
	bin/keyturn serve

# Needs `npm ci`.
example: build
	@scripts/example.sh

bin/keyturn-test: FORCE
	go build $(RACE) -o $@ ./cmd/keyturn

test: bin/keyturn-test
	@$(TEST) $(PACKAGES)

test-browser: bin/keyturn-test bin/python
	$(TEST) ./test/browser

test-kits: bin/keyturn-test bin/python
	$(TEST) ./test/kits
	cd kits/python && KEYTURN_BIN="$(CURDIR)/bin/keyturn-test" $(PYTHON) -m pytest -q

bin/python: kits/python/environment.yml
	rm -rf $@ && micromamba create -q -y -p "$(CURDIR)/$@" -f $< && touch $@

test-postgres: bin/keyturn-test
	KEYTURN_TEST_DB=postgres $(TEST) ./test/routes ./test/firms ./test/cli ./test/mail ./test/services ./test/ways ./test/importing

test-crashes: bin/keyturn-test
	KEYTURN_CRASH_ROUNDS=200 $(TEST) -run TestCrash ./test/faults

coverage:
	scripts/coverage.sh

fuzz:
	scripts/fuzz.sh

# Needs golangci-lint, micromamba and `npm ci`.
lint: bin/python
	go vet ./...
	golangci-lint run ./...
	npx eslint .
	npx tsc -p .
	npx tsc -p kits/node
	$(PYTHON) -m ruff check --config kits/python/pyproject.toml kits examples test
	$(PYTHON) -m ruff format --check --config kits/python/pyproject.toml kits examples test
	cd kits/python && $(PYTHON) -m mypy

# A copy, as an installed binary is: Linux may count all of a freshly linked file as resident.
bin/keyturn-bench: build
	rm -f $@ && cp bin/keyturn $@

# POCKETBASE=path measures that binary in the same run, and ROWS=pattern only the rows that match.
bench: bin/keyturn-bench
	$(BENCH) -bench 'Speed|Login' ./test/bench

bench-kits: build bin/python
	go test -run '^$$' -bench . ./pkg/verify
	node kits/node/bench/check.js
	cd kits/python && KEYTURN_BIN="$(CURDIR)/bin/keyturn" $(PYTHON) bench.py

bench-growth: bin/keyturn-bench
	$(BENCH) -bench Growth ./test/bench

dist:
	scripts/dist.sh

clean:
	rm -rf bin dist

FORCE:
