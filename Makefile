.PHONY: build run test test-postgres test-crashes fuzz lint bench bench-growth dist clean

# RACE=-race puts the tests, and the binary that they start, under the race detector.
RACE ?=
TEST = KEYTURN_BIN="$(CURDIR)/bin/keyturn-test" scripts/test.sh $(RACE)
BENCH = KEYTURN_BIN="$(CURDIR)/bin/keyturn-bench" go test -run '^$$' -benchtime 1x -timeout 60m

build:
	go build -o bin/keyturn ./cmd/keyturn

run: build
	bin/keyturn serve

bin/keyturn-test: FORCE
	go build $(RACE) -o $@ ./cmd/keyturn

test: bin/keyturn-test
	$(TEST) ./...

test-postgres: bin/keyturn-test
	KEYTURN_TEST_DB=postgres $(TEST) ./test/routes ./test/cli ./test/mail ./test/services ./test/ways ./test/importing

test-crashes: bin/keyturn-test
	KEYTURN_CRASH_ROUNDS=200 $(TEST) -run TestCrash ./test/faults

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
