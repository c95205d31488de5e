.PHONY: build run test test-browser test-postgres test-crashes coverage fuzz lint bench bench-growth dist clean

# RACE=-race puts the tests, and the binary that they start, under the race detector.
RACE ?=
# Chromium takes more processor time than all the other tests together, so it has a target of its own.
PACKAGES ?= $(filter-out %/test/browser,$(shell go list ./...))
TEST = KEYTURN_BIN="$(CURDIR)/bin/keyturn-test" scripts/test.sh $(RACE)
BENCH = KEYTURN_BIN="$(CURDIR)/bin/keyturn-bench" go test -run '^$$' -benchtime 1x -timeout 60m

build:
	go build -o bin/keyturn ./cmd/keyturn

run: build
	bin/keyturn serve

bin/keyturn-test: FORCE
	go build $(RACE) -o $@ ./cmd/keyturn

test: bin/keyturn-test
	@$(TEST) $(PACKAGES)

test-browser: bin/keyturn-test
	$(TEST) ./test/browser

test-postgres: bin/keyturn-test
	KEYTURN_TEST_DB=postgres $(TEST) ./test/routes ./test/cli ./test/mail ./test/services ./test/ways ./test/importing

test-crashes: bin/keyturn-test
	KEYTURN_CRASH_ROUNDS=200 $(TEST) -run TestCrash ./test/faults

coverage:
	scripts/coverage.sh

fuzz:
	scripts/fuzz.sh

# Needs golangci-lint, and `npm ci`.
lint:
	go vet ./...
	golangci-lint run ./...
	npx eslint .
	npx tsc -p .

# A copy, as an installed binary is: Linux may count all of a freshly linked file as resident.
bin/keyturn-bench: build
	rm -f $@ && cp bin/keyturn $@

# POCKETBASE=path measures that binary in the same run.
bench: bin/keyturn-bench
	$(BENCH) -bench 'Speed|Login' ./test/bench

bench-growth: bin/keyturn-bench
	$(BENCH) -bench Growth ./test/bench

dist:
	scripts/dist.sh

clean:
	rm -rf bin dist

FORCE:
