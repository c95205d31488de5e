package mail

import (
	"errors"
	"fmt"
	"net/mail"
	"strings"
	"unicode/utf8"

	gomail "github.com/wneessen/go-mail"
	"golang.org/x/net/idna"
)

// letter is a message with its envelope.
type letter struct {
	*gomail.Msg
	from, to *mail.Address
}

func newLetter(from, to, subject string) (*letter, error) {
	l := &letter{Msg: gomail.NewMsg(gomail.WithNoDefaultUserAgent())}
	var err error
	if l.from, err = wireAddress(from); err != nil {
		return nil, fmt.Errorf("correct MAIL_FROM: %w", err)
	}
	if l.to, err = wireAddress(to); err != nil {
		return nil, fmt.Errorf("%w: %w", errRecipient, err)
	}
	l.SetAddrHeaderFromMailAddress(gomail.HeaderFrom, l.from)
	l.SetAddrHeaderFromMailAddress(gomail.HeaderTo, l.to)
	l.Subject(subject)
	l.SetGenHeader("Auto-Submitted", "auto-generated")
	return l, nil
}

// needsUTF8 reports whether a local part is not ASCII. Unlike a domain, it has no other spelling.
func (l *letter) needsUTF8() bool { return !isASCII(l.from.Address + l.to.Address) }

// wireAddress parses an address and spells its domain in punycode, which every relay takes.
func wireAddress(text string) (*mail.Address, error) {
	address, err := mail.ParseAddress(text)
	if err != nil {
		return nil, errors.New("it is not an e-mail address")
	}
	if local, domain := split(address); !isASCII(domain) {
		if domain, err = idna.Lookup.ToASCII(domain); err != nil {
			return nil, errors.New("its domain is not a valid international name")
		}
		address.Address = local + "@" + domain
	}
	return address, nil
}

// senderDomain is empty for a sender that newLetter refuses.
func senderDomain(from string) (domain string) {
	if address, err := wireAddress(from); err == nil {
		_, domain = split(address)
	}
	return domain
}

func split(address *mail.Address) (local, domain string) {
	at := strings.LastIndexByte(address.Address, '@')
	return address.Address[:at], address.Address[at+1:]
}

// path is the address in angle brackets, quoted where it must be.
func path(address *mail.Address) string { return (&mail.Address{Address: address.Address}).String() }

func isASCII(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf })
}
