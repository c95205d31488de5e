package sqldump

import (
	"errors"
	"fmt"
	"io"

	"github.com/keyturn/keyturn/internal/transfer/importer/source/bounds"
)

const endOfInput = -1

var errCutShort = errors.New("the dump is cut short")

// input is the bytes of a dump. After its first error it seems to have ended, so every loop stops.
type input struct {
	from   io.Reader
	buffer []byte
	at     int
	ended  bool
	line   int
	last   byte
	err    error

	// While recording, raw collects what is taken, up to one byte more than a cell may have.
	recording bool
	raw       []byte
}

// peek returns the byte that lies a few places ahead.
func (in *input) peek(ahead int) int {
	if in.at+ahead < len(in.buffer) {
		return int(in.buffer[in.at+ahead])
	}
	return in.fillAndPeek(ahead)
}

func (in *input) fillAndPeek(ahead int) int {
	if !in.ended {
		whole := in.buffer[:cap(in.buffer)]
		held := copy(whole, in.buffer[in.at:])
		var err error
		for held <= ahead && err == nil {
			var n int
			n, err = in.from.Read(whole[held:])
			held += n
		}
		in.buffer, in.at, in.ended = whole[:held], 0, err != nil
		if err != nil && !errors.Is(err, io.EOF) {
			in.fail(in.line, err)
		}
	}
	if in.at+ahead >= len(in.buffer) {
		return endOfInput
	}
	return int(in.buffer[in.at+ahead])
}

func (in *input) take() int {
	c := in.peek(0)
	if c == endOfInput {
		return c
	}
	in.at++
	in.last = byte(c)
	if c == '\n' {
		in.line++
	}
	if in.recording && len(in.raw) <= bounds.Cell {
		in.raw = append(in.raw, byte(c))
	}
	return c
}

func (in *input) sees(text string) bool {
	for i := range len(text) {
		if in.peek(i) != int(text[i]) {
			return false
		}
	}
	return true
}

// takes passes over text if it comes next.
func (in *input) takes(text string) bool {
	if !in.sees(text) {
		return false
	}
	for range len(text) {
		in.take()
	}
	return true
}

// restOfLine passes over a line of any length and returns its start.
func (in *input) restOfLine() string {
	var start []byte
	for c := in.take(); c != '\n' && c != endOfInput; c = in.take() {
		if len(start) < maxName {
			start = append(start, byte(c))
		}
	}
	return string(start)
}

func (in *input) stop(err error) {
	if in.err == nil {
		in.err = err
	}
	in.buffer, in.at, in.ended = nil, 0, true
}

func (in *input) fail(line int, err error) {
	in.stop(fmt.Errorf("line %d: %w", line, err))
}

func (in *input) cutShort(line int, inside string) {
	in.fail(line, fmt.Errorf("%w inside %s that starts here; make the dump again", errCutShort, inside))
}

func isDigit(c int) bool { return c >= '0' && c <= '9' }

func isLetter(c int) bool {
	return c >= 'a' && c <= 'z' || c >= 'A' && c <= 'Z' || c == '_' || c >= 0x80
}

func isSpace(c int) bool { return c == ' ' || c >= '\t' && c <= '\r' }
