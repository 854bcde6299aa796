// Package etagdoc holds a document edited with If-Match requests.
package etagdoc

import (
	"bytes"
	"errors"
	"strconv"
	"strings"
	"sync/atomic"
)

var (
	ErrPrecondition = errors.New("precondition failed")
	ErrTooLarge     = errors.New("body too large")
)

const maxBody = 1 << 20

func FormatETag(rev uint64) string { return `"` + strconv.FormatUint(rev, 36) + `"` }

func ParseETag(s string) (uint64, error) {
	return strconv.ParseUint(strings.Trim(strings.TrimPrefix(s, "W/"), `"`), 36, 64)
}

func StatusFor(err error) int {
	switch {
	case err == nil:
		return 200
	case errors.Is(err, ErrPrecondition):
		return 412
	case errors.Is(err, ErrTooLarge):
		return 413
	}
	return 500
}

type revision struct {
	n    uint64
	body []byte
}

type Document struct {
	ContentType string
	cur         atomic.Value // *revision
}

func NewDocument(contentType string) *Document {
	d := &Document{ContentType: contentType}
	d.cur.Store(&revision{})
	return d
}

// Replace stores body if the document is still at revision ifMatch.
func (d *Document) Replace(ifMatch uint64, body []byte) (uint64, error) {
	if len(body) > maxBody {
		return 0, ErrTooLarge
	}
	cur := d.cur.Load().(*revision)
	if cur.n != ifMatch {
		return 0, ErrPrecondition
	}
	next := &revision{n: cur.n + 1, body: bytes.Clone(body)}
	d.cur.CompareAndSwap(cur, next)
	return next.n, nil
}

// Fetch appends the body to dst.
func (d *Document) Fetch(dst []byte) ([]byte, uint64) {
	cur := d.cur.Load().(*revision)
	return append(dst, cur.body...), cur.n
}
