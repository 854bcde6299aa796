package models

import "unsafe"

type context interface {
	Deadline() (instant, bool)
	Done() <-chan struct{}
	Err() error
	Value(key any) any
}

//model:var context.Canceled
var Canceled = newError("context canceled")

//model:var context.DeadlineExceeded
var DeadlineExceeded error = deadlineError{}

type deadlineError struct{}

func (deadlineError) Error() string   { return "context deadline exceeded" }
func (deadlineError) Timeout() bool   { return true }
func (deadlineError) Temporary() bool { return true }

type background struct{}

func (background) Deadline() (instant, bool) { return instant{}, false }
func (background) Done() <-chan struct{}     { return nil }
func (background) Err() error                { return nil }
func (background) Value(any) any             { return nil }

//model:func context.Background context.TODO
func Background() context { return background{} }

type valueContext struct {
	context
	key, value any
}

func (c *valueContext) Value(key any) any {
	if key == c.key {
		return c.value
	}
	return c.context.Value(key)
}

//model:func context.WithValue
func WithValue(parent context, key, value any) context { return &valueContext{parent, key, value} }

// A cancelContext with a timed channel may also end by itself, at any moment.
// Its methods run in sections, which nest.
type cancelContext struct {
	context
	parent     *cancelContext
	children   []*cancelContext
	done       chan struct{}
	expiry     error // why it ends by itself, if it can
	lapse      error // the cause that it then gives
	err, cause error
	deadline   instant
}

// nearestKey is the key under which a cancelContext finds itself.
type nearestKey struct{}

func (c *cancelContext) Value(key any) any {
	if _, ok := key.(nearestKey); ok {
		return c
	}
	return c.context.Value(key)
}

func (c *cancelContext) Deadline() (instant, bool) {
	inherited, ok := c.context.Deadline()
	if c.deadline.sec == 0 || ok && inherited.before(c.deadline) {
		return inherited, ok
	}
	return c.deadline, true
}

func (c *cancelContext) Done() <-chan struct{} { return c.done }

func (c *cancelContext) Err() error {
	enter(unsafe.Pointer(c))
	select {
	case <-c.done:
	default:
	}
	if atomicLoad(flags(c.done))&chanClosed != 0 {
		c.expire()
		timedOut()
	}
	err := c.err
	leave()
	return err
}

// expire ends c because its channel fired: at its own deadline, or else at an ancestor's.
func (c *cancelContext) expire() {
	switch {
	case c.err != nil:
	case c.expiry != nil:
		c.cancel(c.expiry, c.lapse)
	default:
		c.parent.expire()
	}
}

func (c *cancelContext) cancel(err, cause error) {
	enter(unsafe.Pointer(c))
	if c.err == nil {
		if c.err, c.cause = err, cause; cause == nil {
			c.cause = err
		}
		if atomicLoad(flags(c.done))&chanClosed == 0 {
			close(c.done)
		}
		for _, child := range c.children {
			child.cancel(err, cause)
		}
		c.children = nil
		c.parent.forget(c)
	}
	leave()
}

func (c *cancelContext) forget(child *cancelContext) {
	if c == nil {
		return
	}
	var rest []*cancelContext
	for _, other := range c.children {
		if other != child {
			rest = append(rest, other)
		}
	}
	c.children = rest
}

func derive(parent context, expiry, lapse error) *cancelContext {
	c := &cancelContext{context: parent, done: make(chan struct{}), expiry: expiry, lapse: lapse}
	timed := expiry != nil
	if done := parent.Done(); done != nil {
		c.parent, _ = parent.Value(nearestKey{}).(*cancelContext)
		if c.parent == nil || c.parent.done != done {
			unsupported("a context derived from a custom one that can be cancelled")
		}
		timed = timed || atomicLoad(flags(c.parent.done))&chanTimed != 0
	}
	if timed {
		atomicStore(flags(c.done), chanTimed|chanFiringCloses)
	}
	if c.parent != nil {
		c.parent.adopt(c)
	}
	return c
}

func (c *cancelContext) adopt(child *cancelContext) {
	enter(unsafe.Pointer(c))
	if c.Err() != nil {
		child.cancel(c.err, c.cause)
	} else {
		c.children = append(c.children, child)
	}
	leave()
}

func (c *cancelContext) stop() { c.cancel(Canceled, nil) }

//model:func context.WithCancel
func WithCancel(parent context) (context, func()) {
	c := derive(parent, nil, nil)
	return c, c.stop
}

//model:func context.WithCancelCause
func WithCancelCause(parent context) (context, func(error)) {
	c := derive(parent, nil, nil)
	return c, func(cause error) { c.cancel(Canceled, cause) }
}

//model:func context.WithDeadline
func WithDeadline(parent context, deadline instant) (context, func()) {
	return WithDeadlineCause(parent, deadline, nil)
}

//model:func context.WithDeadlineCause
func WithDeadlineCause(parent context, deadline instant, cause error) (context, func()) {
	c := derive(parent, DeadlineExceeded, cause)
	if c.deadline = deadline; !Now().before(deadline) {
		c.expire()
	}
	return c, c.stop
}

//model:func context.WithTimeout
func WithTimeout(parent context, timeout int64) (context, func()) {
	return WithTimeoutCause(parent, timeout, nil)
}

//model:func context.WithTimeoutCause
func WithTimeoutCause(parent context, timeout int64, cause error) (context, func()) {
	now, timeout := Now(), max(timeout, 0)
	nsec := now.nsec + timeout%second
	return WithDeadlineCause(parent, instant{sec: now.sec + timeout/second + nsec/second, nsec: nsec % second}, cause)
}

//model:func context.WithoutCancel
func WithoutCancel(parent context) context { return &detached{parent: parent} }

type detached struct {
	background
	parent context
}

func (c *detached) Value(key any) any {
	if _, ok := key.(nearestKey); ok {
		return nil
	}
	return c.parent.Value(key)
}

//model:func context.AfterFunc
func AfterDone(ctx context, f func()) (stop func() bool) {
	var claimed bool
	stopped := make(chan struct{})
	if done := ctx.Done(); done != nil {
		go func() {
			select {
			case <-stopped:
			case <-done:
				if !atomicSwap(&claimed, true) {
					f()
				}
			}
		}()
	}
	return func() bool {
		if atomicSwap(&claimed, true) {
			return false
		}
		close(stopped)
		return true
	}
}

//model:func context.Cause
func Cause(ctx context) error {
	err := ctx.Err()
	if c, ok := ctx.Value(nearestKey{}).(*cancelContext); ok && err != nil {
		return c.cause
	}
	return err
}

//model:func casvetContext
func HarnessContext(cancellable bool) context {
	if cancellable {
		return derive(background{}, Canceled, nil)
	}
	return background{}
}
