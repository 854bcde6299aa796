package models

import "unsafe"

type errorString struct{ text string }

func (e *errorString) Error() string { return e.text }

func newError(text string) error { return &errorString{text} }

// An opaqueError has a text that the model does not know, and will not invent.
type opaqueError struct {
	format string // stands for the text in a trace
}

func (*opaqueError) Error() string { return Opaque() }

// Sentinel returns an error that equals no other. It is also the value of an
// error variable whose package has no source.
//
//model:func github.com/pkg/errors.New github.com/pkg/errors.Errorf golang.org/x/xerrors.New
//model:func github.com/cockroachdb/errors.New github.com/cockroachdb/errors.AssertionFailedf
func Sentinel(format string) error { return &opaqueError{format} }

type wrapError struct {
	opaqueError
	cause error
}

func (e *wrapError) Unwrap() error { return e.cause }

//model:func github.com/pkg/errors.Wrap github.com/pkg/errors.Wrapf github.com/pkg/errors.WithStack github.com/pkg/errors.WithMessage
//model:func github.com/cockroachdb/errors.Wrap github.com/cockroachdb/errors.Wrapf github.com/cockroachdb/errors.WithStack
func Wrap(cause error) error {
	if cause == nil {
		return nil
	}
	return &causedError{wrapError{opaqueError{"a wrapped error"}, cause}}
}

type causedError struct{ wrapError }

func (e *causedError) Cause() error { return e.cause }

// Safe marks an argument that only a message shows.
//
//model:func github.com/cockroachdb/errors.Safe
func Safe(v any) any { return v }

type joinError struct {
	opaqueError
	causes []error
}

func (e *joinError) Unwrap() []error { return e.causes }

// Errorf keeps the operands of %w, and looks at no others.
//
//model:func fmt.Errorf golang.org/x/xerrors.Errorf github.com/cockroachdb/errors.Errorf github.com/cockroachdb/errors.Newf
func Errorf(format string, args ...any) error {
	var causes []error
	wraps := 0
	for at := 0; len(args) > 0 && at < len(format); at++ {
		if format[at] != '%' {
			continue
		}
		for at++; at < len(format) && !isVerb(format[at]); at++ {
			if format[at] == '[' || format[at] == '*' {
				unsupported("fmt.Errorf with * or an argument index")
			}
		}
		if at == len(format) || format[at] == '%' {
			continue
		}
		if format[at] == 'w' {
			wraps++
			if cause, ok := args[0].(error); ok {
				causes = append(causes, cause)
			}
		}
		args = args[1:]
	}
	switch {
	case len(causes) == 0:
		return &opaqueError{format}
	case wraps == 1:
		return &wrapError{opaqueError{format}, causes[0]}
	}
	return &joinError{opaqueError{format}, causes}
}

func isVerb(c byte) bool { return c == '%' || 'a' <= c|0x20 && c|0x20 <= 'z' }

func unwrap(err error) error {
	if wrapper, ok := err.(interface{ Unwrap() error }); ok {
		return wrapper.Unwrap()
	}
	return nil
}

//model:func errors.Is github.com/cockroachdb/errors.Is
func Is(err, target error) bool {
	if err == nil || target == nil {
		return err == target
	}
	if (*eface)(unsafe.Pointer(&target)).t.describe().canCompare() && err == target {
		return true
	}
	if matcher, ok := err.(interface{ Is(error) bool }); ok && matcher.Is(target) {
		return true
	}
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		for _, cause := range joined.Unwrap() {
			if Is(cause, target) {
				return true
			}
		}
	}
	return Is(unwrap(err), target)
}

//model:func errors.As
func As(err error, target any) bool {
	if err == nil {
		return false
	}
	pointer := *(*eface)(unsafe.Pointer(&target))
	want := pointer.t.describe().elem()
	if want == 0 {
		panic("errors: target must be a non-nil pointer")
	}
	switch have := *(*eface)(unsafe.Pointer(&err)); {
	case have.t == want:
		move(pointer.data, have.address(), sizeOf(want))
		return true
	case want.describe().kind() == kindInterface && want.describe().holds(have.t):
		*(*error)(pointer.data) = err
		return true
	}
	if matcher, ok := err.(interface{ As(any) bool }); ok && matcher.As(target) {
		return true
	}
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		for _, cause := range joined.Unwrap() {
			if As(cause, target) {
				return true
			}
		}
	}
	return As(unwrap(err), target)
}

//model:var io.EOF
var EOF = newError("EOF")

//model:var os.ErrClosed io/fs.ErrClosed internal/oserror.ErrClosed
var ErrClosed = newError("file already closed")

//model:var os.ErrInvalid io/fs.ErrInvalid internal/oserror.ErrInvalid
var ErrInvalid = newError("invalid argument")

//model:var os.ErrExist io/fs.ErrExist internal/oserror.ErrExist
var ErrExist = newError("file already exists")

//model:var os.ErrNotExist io/fs.ErrNotExist internal/oserror.ErrNotExist
var ErrNotExist = newError("file does not exist")

//model:var os.ErrPermission io/fs.ErrPermission internal/oserror.ErrPermission
var ErrPermission = newError("permission denied")
