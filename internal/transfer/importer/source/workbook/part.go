package workbook

import (
	"bufio"
	"encoding/xml"
	"errors"
	"io"

	"github.com/keyturn/keyturn/internal/transfer/importer/source/bounds"
)

// maxTag is far below a cell's limit because a tag's attributes take ten times their length in memory.
const maxTag = 64 << 10

// part walks the XML of one entry. It goes by local names, which the strict and transitional forms share.
type part struct {
	decoder *xml.Decoder
	source  *tokenGuard
	open    []xml.Name
}

type element struct {
	name       string
	attributes []xml.Attr
}

func (e element) attribute(name string) string {
	for _, a := range e.attributes {
		if a.Name.Local == name && a.Name.Space != "xmlns" {
			return a.Value
		}
	}
	return ""
}

// read hands a part's root to visit, then inflates the rest, since the checksum comes last.
func (a *archive) read(name string, visit func(p *part, root element) error) error {
	entry := a.entries[name]
	if entry == nil {
		return damaged("a part is missing")
	}
	content, err := entry.Open()
	if err != nil {
		return damaged("a part cannot be unpacked (" + err.Error() + ")")
	}
	defer content.Close()
	source := &tokenGuard{Reader: bufio.NewReaderSize(&inflater{from: content, archive: a, entry: entry}, 32<<10)}
	p := &part{decoder: xml.NewDecoder(source), source: source}
	for {
		token, err := p.token()
		if err != nil {
			return err
		}
		if root, ok := token.(xml.StartElement); ok {
			if err := visit(p, element{root.Name.Local, root.Attr}); err != nil {
				return err
			}
			_, err = io.Copy(io.Discard, source.Reader)
			return err
		}
	}
}

// token matches tags itself: the decoder would also keep every namespace that is declared.
func (p *part) token() (xml.Token, error) {
	p.source.startToken()
	token, err := p.decoder.RawToken()
	if p.source.err != nil {
		return nil, p.source.err
	}
	if err != nil { // which may quote a cell
		return nil, errMalformed
	}
	switch tag := token.(type) {
	case xml.StartElement:
		if len(p.open) == bounds.Nesting {
			return nil, bounds.ErrNesting
		}
		p.open = append(p.open, tag.Name)
	case xml.EndElement:
		last := len(p.open) - 1
		if last < 0 || p.open[last] != tag.Name {
			return nil, errMalformed
		}
		p.open = p.open[:last]
	}
	return token, nil
}

var errMalformed = damaged("a part is not well-formed XML in UTF-8")

// children visits the children of the element that was just opened, and skips what visit leaves unread.
func (p *part) children(visit func(element) error) error {
	for depth := len(p.open); len(p.open) >= depth; {
		token, err := p.token()
		if tag, ok := token.(xml.StartElement); ok && len(p.open) == depth+1 {
			err = visit(element{tag.Name.Local, tag.Attr})
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// each visits the children of one name.
func (p *part) each(name string, visit func(element) error) error {
	return p.children(func(e element) error {
		if e.name != name {
			return nil
		}
		return visit(e)
	})
}

// appendText adds the text of the element that was just opened.
func (p *part) appendText(text []byte) ([]byte, error) {
	for depth := len(p.open); len(p.open) >= depth; {
		token, err := p.token()
		if err != nil {
			return nil, err
		}
		if more, ok := token.(xml.CharData); ok {
			if len(text)+len(more) > bounds.Cell {
				return nil, bounds.ErrCell
			}
			text = append(text, more...)
		}
	}
	return text, nil
}

// tokenGuard stops the decoder, which holds a token whole, inside one that is too long.
type tokenGuard struct {
	*bufio.Reader
	length int
	last   byte
	inTag  bool
	err    error
}

func (g *tokenGuard) startToken() {
	g.length, g.inTag = 0, false
	if g.last == '<' { // the decoder has read it to find the end of a text
		g.length = 1
	}
}

func (g *tokenGuard) ReadByte() (byte, error) {
	c, err := g.Reader.ReadByte()
	if g.length++; g.length == 2 {
		g.inTag = g.last == '<' && c != '!'
	}
	g.last = c
	if g.length > maxTag {
		if g.inTag {
			err = damaged("a tag is over 64 KiB")
		} else if g.length > bounds.Cell+maxTag {
			err = bounds.ErrCell
		}
	}
	if err != nil && !errors.Is(err, io.EOF) {
		g.err = err
	}
	return c, err
}
