package totp

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"net/url"
	"strings"

	"github.com/pquerna/otp"
	"github.com/pquerna/otp/hotp"
	"github.com/pquerna/otp/totp"

	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

const (
	stepMillis = 30_000
	totpDigits = 6
	qrPixels   = 320
	// labelRunes keeps the longest names within what a QR code holds and a camera reads.
	labelRunes = 64
)

// Secret is a new TOTP secret in the three forms that an authenticator app can take.
type Secret struct {
	Text, URL, QRCode string
}

func newSecret(issuer string, user *userdb.User) (Secret, error) {
	issuer, account := labelPart(issuer), labelPart(cmp.Or(user.Email, user.Username))
	key, err := totp.Generate(totp.GenerateOpts{Issuer: issuer, AccountName: account})
	if err != nil {
		return Secret{}, err
	}
	// The library's own URL leaves & and + in the issuer unescaped.
	escape := func(text string) string { return strings.ReplaceAll(url.QueryEscape(text), "+", "%20") }
	key, err = otp.NewKeyFromURL(fmt.Sprintf("otpauth://totp/%s:%s?secret=%s&issuer=%[1]s&algorithm=SHA1&digits=6&period=30", escape(issuer), strings.ReplaceAll(escape(account), "%40", "@"), key.Secret()))
	if err != nil {
		return Secret{}, err
	}
	picture, err := key.Image(qrPixels, qrPixels)
	if err != nil {
		return Secret{}, err
	}
	var encoded bytes.Buffer
	if err := png.Encode(&encoded, withQuietZone(picture)); err != nil {
		return Secret{}, err
	}
	return Secret{Text: key.Secret(), URL: key.URL(), QRCode: "data:image/png;base64," + base64.StdEncoding.EncodeToString(encoded.Bytes())}, nil
}

// withQuietZone adds the white margin without which a code cannot be read on a dark page.
func withQuietZone(code image.Image) image.Image {
	const margin = 24
	framed := image.NewPaletted(image.Rect(0, 0, qrPixels+2*margin, qrPixels+2*margin), color.Palette{color.White, color.Black})
	draw.Draw(framed, framed.Rect.Inset(margin), code, image.Point{}, draw.Src)
	return framed
}

// labelPart removes what would make an app split the label "issuer:account" in the wrong place.
func labelPart(text string) string {
	part := []rune(strings.Join(strings.Fields(strings.NewReplacer(":", " ", "/", " ").Replace(text)), " "))
	return cmp.Or(string(part[:min(len(part), labelRunes)]), "Account")
}

// matchingStep returns the step, at most one from now and later than after, whose code this is.
func matchingStep(secret, code string, now store.Time, after int64) (int64, bool) {
	current := int64(now) / stepMillis
	for step := max(current-1, after+1); secret != "" && step <= current+1; step++ {
		if ok, _ := hotp.ValidateCustom(code, uint64(step), secret, hotp.ValidateOpts{Digits: totpDigits, Algorithm: otp.AlgorithmSHA1}); ok {
			return step, true
		}
	}
	return 0, false
}
