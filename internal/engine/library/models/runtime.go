package models

import "unsafe"

type runtimeError string

func (e runtimeError) Error() string { return string(e) }
func (runtimeError) RuntimeError()   {}

// Raise panics with a runtime.Error.
func Raise(text string) { panic(runtimeError(text)) }

type deferred struct {
	call func()
	next *deferred
}

// PushDeferred adds a call to a frame's list.
func PushDeferred(list **deferred, call func()) { *list = &deferred{call, *list} }

// PopDeferred removes the newest call, if there is one.
func PopDeferred(list **deferred) (func(), bool) {
	d := *list
	if d == nil {
		return nil, false
	}
	*list = d.next
	return d.call, true
}

// Append implements append(s, more...).
func Append(data unsafe.Pointer, n, capacity int, more unsafe.Pointer, count int, elem typeID) (unsafe.Pointer, int, int) {
	size := sizeOf(elem)
	if n+count > capacity {
		capacity = grow(capacity, n+count, size)
		grown := allocate(capacity, elem)
		CopySlice(grown, n, data, n, size)
		data = grown
	}
	CopySlice(unsafe.Add(data, n*size), count, more, count, size)
	return data, n + count, capacity
}

// grow picks a capacity as the runtime does for up to 256 bytes, because
// whether an append copies decides whether two slices share their elements.
func grow(old, needed, size int) int {
	if size == 0 {
		return needed
	}
	bytes, class := max(needed, 2*old)*size, 16
	if bytes <= 32 {
		class = 8
	}
	return (bytes + class - 1) / class * class / size
}

// CopySlice implements copy, and clear if from is nil.
func CopySlice(to unsafe.Pointer, room int, from unsafe.Pointer, count, size int) int {
	n := min(room, count)
	if n*size > 0 {
		move(to, from, n*size)
	}
	return n
}

// FloatMin implements min.
func FloatMin(x, y float64) float64 {
	switch {
	case x == y:
		return bitsFloat(floatBits(x) | floatBits(y)) // -0 is less than +0
	case x < y || IsNaN(x):
		return x
	}
	return y
}

// FloatMax implements max.
func FloatMax(x, y float64) float64 { return -FloatMin(-x, -y) }

// ComplexAdd implements (a+bi) + (c+di).
func ComplexAdd(a, b, c, d float64) (float64, float64) { return a + c, b + d }

// ComplexSub implements (a+bi) - (c+di).
func ComplexSub(a, b, c, d float64) (float64, float64) { return a - c, b - d }

// ComplexMul implements (a+bi) * (c+di).
func ComplexMul(a, b, c, d float64) (float64, float64) { return a*c - b*d, a*d + b*c }

// ComplexDiv implements (a+bi) / (c+di) by Smith's method, as the runtime does.
func ComplexDiv(a, b, c, d float64) (re, im float64) {
	if Abs(c) >= Abs(d) {
		ratio := d / c
		scale := c + ratio*d
		re, im = (a+b*ratio)/scale, (b-a*ratio)/scale
	} else {
		ratio := c / d
		scale := d + ratio*c
		re, im = (a*ratio+b)/scale, (b*ratio-a)/scale
	}
	if IsNaN(re) && IsNaN(im) {
		unsupported("complex division with a zero, infinite or NaN operand")
	}
	return re, im
}
