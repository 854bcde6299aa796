// Package models stands in for the runtime and the standard library when the
// checker executes a program. It is never linked: package library embeds its
// source, and the extractor lowers it like any other Go.
//
// A call only copies registers, so a model may view its arguments through any
// types of the same layout, and may leave out trailing parameters. Functions
// without a //model directive that are exported implement the language itself,
// and the extractor calls them by name.
package models

import "unsafe"

// A typeID is the number of a type in the model.
type typeID int

// Calls of the functions in this file become single instructions, which package
// model describes. Text for fatal, unsupported and mathFunc must be a constant.

// awaitClear blocks until *word&mask == 0, and in the same step adds delta.
func awaitClear(word *uint32, mask uint32, delta int32) { primitive() }

// awaitSet blocks until *word&mask != 0, and in the same step adds delta.
func awaitSet(word *uint32, mask uint32, delta int32) { primitive() }

// enter starts a section that is one step and never races; leave ends it.
func enter(object unsafe.Pointer) { primitive() }
func leave()                      { primitive() }

// choose returns every number below n, each in a run of its own.
func choose(n int) int { return result[int]() }

// random is like choose(2), but a loop that calls it is taken to end.
func random() bool { return result[bool]() }

// draw returns a random number of 64 bits.
func draw() uint64 { return result[uint64]() }

// pin takes a processor that no other goroutine has pinned, and unpin gives it back.
func pin() int { return result[int]() }
func unpin()   { primitive() }

// looping reports whether the goroutine is in a loop.
func looping() bool { return result[bool]() }

// formatBasic is the real Sprintf, for one number, boolean or string without its methods.
func formatBasic(spec string, x eface) string { return result[string]() }

// fieldOf returns the i-th field of a struct, or a zero type after the last.
func fieldOf(t typeID, i int) (field typeID, offset int, name string) { return 0, 0, result[string]() }

func readClock() { primitive() }
func timedOut()  { primitive() }

func allocate(n int, t typeID) unsafe.Pointer { return result[unsafe.Pointer]() }

// move copies size bytes, or clears them if from is nil.
func move(to, from unsafe.Pointer, size int) { primitive() }

func sizeOf(t typeID) int                       { return result[int]() }
func compare(x, y unsafe.Pointer, t typeID) int { return result[int]() }

func mathFunc(name string, x float64) float64 { return result[float64]() }
func floatBits(x float64) uint64              { return result[uint64]() }
func bitsFloat(x uint64) float64              { return result[float64]() }

func fatal(why string)        { primitive() }
func unsupported(what string) { primitive() }

func atomicLoad[T any](word *T) T                            { return result[T]() }
func atomicStore[T any](word *T, v T)                        { primitive() }
func atomicSwap[T any](word *T, v T) T                       { return result[T]() }
func atomicAdd[T any](word *T, delta T) T                    { return result[T]() }
func atomicCompareAndSwap[T any](word *T, old, value T) bool { return result[bool]() }

func primitive() {}

func result[T any]() (zero T) { return zero }
