package console

import (
	"crypto/subtle"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
)

const (
	largestRequest = 16 << 10
	tokenCookie    = "hrtfrig-token"
	contentPolicy  = "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; base-uri 'none'; form-action 'none'"
	// reportPolicy lets the console frame a report, which may run nothing.
	reportPolicy = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'self'"
)

// ServeHTTP refuses whatever another site or an unknown computer could have sent.
func (c *Console) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	h := w.Header()
	h.Set("Content-Security-Policy", contentPolicy)
	h.Set("X-Content-Type-Options", "nosniff")
	h.Set("Cross-Origin-Resource-Policy", "same-origin")
	h.Set("Referrer-Policy", "same-origin")
	h.Set("Cache-Control", "no-store")
	if err := c.admit(w, r); err != nil {
		answerError(w, err)
		return
	}
	r.Body = http.MaxBytesReader(w, r.Body, largestRequest)
	c.routes.ServeHTTP(w, r)
}

func (c *Console) admit(w http.ResponseWriter, r *http.Request) error {
	switch {
	case !c.knownHost(r.Host):
		return refuse(http.StatusForbidden, "this console is not reached by that name; use its address")
	case c.origins.Check(r) != nil:
		return refuse(http.StatusForbidden, "requests from other sites are refused")
	case r.ContentLength > largestRequest:
		return refuse(http.StatusRequestEntityTooLarge, "the request is too large")
	case c.options.Token == "":
		return nil
	}
	right := func(token string) bool {
		return subtle.ConstantTimeCompare([]byte(token), []byte(c.options.Token)) == 1
	}
	if r.URL.Path == "/" && right(r.URL.Query().Get("token")) {
		http.SetCookie(w, &http.Cookie{
			Name: tokenCookie, Value: url.QueryEscape(c.options.Token), Path: "/", HttpOnly: true, SameSite: http.SameSiteStrictMode,
		})
		return nil
	}
	if cookie, err := r.Cookie(tokenCookie); err == nil {
		if token, _ := url.QueryUnescape(cookie.Value); right(token) {
			return nil
		}
	}
	if token, found := strings.CutPrefix(r.Header.Get("Authorization"), "Bearer "); found && right(token) {
		return nil
	}
	return refuse(http.StatusUnauthorized, "this console needs its token; open the address that 'hrtfrig serve' printed")
}

// knownHost defeats DNS rebinding, by which a foreign name comes to point at this computer.
func (c *Console) knownHost(host string) bool {
	if name, _, err := net.SplitHostPort(host); err == nil {
		host = name
	}
	if address, err := netip.ParseAddr(strings.Trim(host, "[]")); err == nil {
		return address.IsLoopback() || c.options.Token != ""
	}
	named := func(name string) bool { return strings.EqualFold(name, host) }
	return named("localhost") || c.options.Token != "" && slices.ContainsFunc(c.options.Hosts, named)
}
