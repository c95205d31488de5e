package verify

import (
	"net/http"
	"strconv"
	"strings"
)

// namesOtherFirm reports whether a request comes from a page that shows another firm
// than the caller's, as a tab does that was left open during a switch.
func namesOtherFirm(r *http.Request, firmID int64) bool {
	named := strings.Join(r.Header["X-Firm-Id"], ",")
	isWholeNumber := named != "" && strings.Trim(named, "0123456789") == ""
	return firmID != 0 && isWholeNumber && strings.TrimLeft(named, "0") != strconv.FormatInt(firmID, 10)
}
