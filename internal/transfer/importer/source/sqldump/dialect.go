package sqldump

import (
	"fmt"
	"strings"
)

type dialect uint8

const (
	standard dialect = iota // nothing has told yet
	postgres
	mysql
	sqlite
)

// adopt lets the first mark decide, since SQLite's dumps may have backticks too.
func (s *scanner) adopt(marked dialect) {
	if s.dialect == standard {
		s.dialect, s.backslashes = marked, marked == mysql
	}
}

// marks is what the comments have told of the program that wrote the dump.
type marks struct {
	hasHeader bool
	unclosed  [len(frames)]bool
}

// frames are the first and last comments of the programs that write both or neither.
var frames = [...]struct {
	opening, closing string
	dialect          dialect
}{
	{"-- PostgreSQL database dump", "-- PostgreSQL database dump complete", postgres},
	{"-- PostgreSQL database cluster dump", "-- PostgreSQL database cluster dump complete", postgres},
	{"-- MySQL dump 10.", "-- Dump completed", mysql},
	{"-- MariaDB dump 10.", "-- Dump completed", mysql},
}

var adminerDialects = map[string]dialect{"MySQL": mysql, "MariaDB": mysql, "PostgreSQL": postgres, "SQLite": sqlite}

func (s *scanner) noteComment(comment string) {
	for i, frame := range frames {
		if strings.HasPrefix(comment, frame.closing) {
			s.unclosed[i] = false
		} else if strings.HasPrefix(comment, frame.opening) {
			if s.unclosed[i] {
				s.failUnclosed(frame.closing)
			}
			s.unclosed[i], s.hasHeader = true, true
			s.adopt(frame.dialect)
		}
	}
	if strings.HasPrefix(comment, "-- phpMyAdmin SQL Dump") {
		s.hasHeader = true
		s.adopt(mysql)
	} else if strings.HasPrefix(comment, "-- Adminer ") {
		for _, name := range strings.Fields(comment) {
			if marked, ok := adminerDialects[name]; ok {
				s.hasHeader = true
				s.adopt(marked)
			}
		}
	}
}

func (s *scanner) checkClosed() {
	for i, frame := range frames {
		if s.unclosed[i] {
			s.failUnclosed(frame.closing)
		}
	}
}

func (s *scanner) failUnclosed(closing string) {
	s.fail(s.lastLine(), fmt.Errorf("%w: its closing comment %q is missing; make the dump again", errCutShort, closing))
}

func (s *scanner) lastLine() int {
	if s.last == '\n' {
		return s.line - 1
	}
	return s.line
}

// set follows the settings that change how later statements read.
func (d *dump) set() {
	d.accept("session", "local")
	setting := strings.ToLower(string(d.text))
	if !d.accept("standard_conforming_strings", "search_path", "sql_mode") || !d.acceptSymbol('=') && !d.accept("to") {
		return
	}
	value := string(d.text)
	switch setting {
	case "standard_conforming_strings":
		d.adopt(postgres)
		d.backslashes = strings.EqualFold(value, "off")
	case "search_path":
		d.schema = ""
		if !d.atEnd() && !d.is("default") && !strings.ContainsAny(value, "$,") {
			d.schema = value
		}
	case "sql_mode":
		d.adopt(mysql)
		d.backslashes = d.dialect == mysql && !strings.Contains(strings.ToUpper(value), "NO_BACKSLASH_ESCAPES")
	}
}
