package mail

import (
	"errors"
	"fmt"
	"net/textproto"
	"regexp"
	"strings"
)

// errRecipient marks the one failure that waiting, or the operator, cannot mend.
var errRecipient = errors.New("the recipient's address is refused")

var (
	// enhancedCode finds an RFC 3463 status, which relays send unannounced too, and qmail at the end.
	enhancedCode = regexp.MustCompile(`(?:^|[\s#(])([45]\.\d{1,3}\.\d{1,3})(?:$|[\s):,])`)
	// namesInReply finds addresses, links and host names, whose words prove nothing.
	namesInReply = regexp.MustCompile(`\S+@\S+|\S+://\S+|[\w-]+(\.[\w-]+)+`)
	linkSecret   = regexp.MustCompile(`(://[^\s#]+#)\S+`)

	blamesSender  = regexp.MustCompile(`(?i)sender|\bfrom address|mail from|return.path|relaying|relay (access|denied|not)|to relay|not relay|no relay|rcpthosts|authenticat|\b(helo|ehlo)\b`)
	blamesAddress = regexp.MustCompile(`(?i)(no such|unknown|invalid|bad|illegal) (local )?(user|mailbox|recipient)|(user|mailbox|recipient)( name| address)? (is )?(unknown|unavailable|not found|not allowed|does ?n[o']t exist)|no mailbox|unroute?able address`)
)

// refusesAddress reports whether an answer to RCPT says that the address itself is no good. Relays
// hold back until RCPT what they have against the sender, this machine or its sign-in, and use the same 550.
func refusesAddress(reply *textproto.Error) bool {
	words := namesInReply.ReplaceAllString(reply.Msg, "")
	if reply.Code < 500 || reply.Code == 530 || reply.Code == 552 || blamesSender.MatchString(words) {
		return false
	}
	switch status(reply) {
	case "5.1.1", "5.1.2", "5.1.3", "5.1.6", "5.1.10":
		return true
	case "", "5.0.0", "5.1.0", "5.5.0":
		// These tell nothing, so the text must.
		return blamesAddress.MatchString(words)
	}
	return false
}

func status(reply *textproto.Error) string {
	if found := enhancedCode.FindStringSubmatch(reply.Msg); found != nil {
		return found[1]
	}
	return ""
}

// quote makes an error fit for one line of the log. A content filter's reply may repeat the mail's link.
func quote(err error) string {
	text := err.Error()
	if reply, ok := errors.AsType[*textproto.Error](err); ok {
		text = fmt.Sprint(reply.Code, " ", reply.Msg)
	}
	return fmt.Sprintf("%.300s", linkSecret.ReplaceAllString(strings.Join(strings.Fields(text), " "), "$1"))
}
