.PHONY: build run test test-postgres lint clean

# RACE=-race runs the tests, and the binary that they start, under the race detector.
RACE ?=
TEST = KEYTURN_BIN=$(CURDIR)/bin/keyturn-test go test $(RACE) -count=1 -timeout 60m

build:
	go build -o bin/keyturn ./cmd/keyturn

run: build
	bin/keyturn serve

test:
	go build $(RACE) -o bin/keyturn-test ./cmd/keyturn
	$(TEST) ./...

clean:
	rm -rf bin dist
