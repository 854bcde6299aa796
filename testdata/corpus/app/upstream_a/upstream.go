package upstream

import (
	"expvar"
	"flag"
	"fmt"
	"log/slog"
	"regexp"
	"sync/atomic"
	"time"
)

var (
	dialTimeout = flag.Duration("upstream.dial-timeout", 3*time.Second, "connect timeout")
	serviceName = regexp.MustCompile(`^[a-z][a-z0-9-]*$`)

	failuresTotal  = expvar.NewInt("upstream_failures_total")
	throttledTotal = expvar.NewInt("upstream_throttled_total")
)

const maxCredit = 4

func ValidateService(name string) error {
	if !serviceName.MatchString(name) {
		return fmt.Errorf("upstream: invalid service name %q", name)
	}
	return nil
}

type Backoff struct{ Base, Max time.Duration }

func (b Backoff) Delay(attempt int) time.Duration {
	d := b.Base
	for ; attempt > 0 && d < b.Max; attempt-- {
		d *= 2
	}
	return min(d, b.Max)
}

type Client struct {
	service string
	timeout time.Duration
	backoff Backoff
	log     *slog.Logger
	headers map[string]string
	credit  int32
}

func NewClient(service string, logger *slog.Logger) *Client {
	if logger == nil {
		logger = slog.Default()
	}
	return &Client{
		service: service,
		timeout: *dialTimeout,
		backoff: Backoff{50 * time.Millisecond, 2 * time.Second},
		log:     logger.With("service", service),
		headers: map[string]string{"User-Agent": "upstream/1"},
		credit:  maxCredit,
	}
}

func (c *Client) Header(key string) string           { return c.headers[key] }
func (c *Client) Deadline(attempt int) time.Duration { return c.timeout + c.backoff.Delay(attempt) }

// Failed records a failed request and reports whether to retry it.
func (c *Client) Failed() bool {
	failuresTotal.Add(1)
	var left int32
	for {
		cur := atomic.LoadInt32(&c.credit)
		left = max(cur-1, 0)
		if atomic.CompareAndSwapInt32(&c.credit, cur, left) {
			break
		}
	}
	if left <= maxCredit/2 {
		throttledTotal.Add(1)
		c.log.Warn("retries throttled")
		return false
	}
	return true
}

// Succeeded records a good response.
func (c *Client) Succeeded() {
	for {
		cur := atomic.LoadInt32(&c.credit)
		if cur == maxCredit || atomic.CompareAndSwapInt32(&c.credit, cur, cur+1) {
			return
		}
	}
}
