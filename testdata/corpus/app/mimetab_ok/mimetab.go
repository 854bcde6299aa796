package mimetab

import (
	"sync/atomic"
)

var table atomic.Pointer[map[string]string]

func types() map[string]string {
	if p := table.Load(); p != nil {
		return *p
	}
	m := make(map[string]string)
	m[".css"] = "text/css"
	if !table.CompareAndSwap(nil, &m) {
		return *table.Load()
	}
	return m
}

// ByExtension returns the media type for ext.
func ByExtension(ext string) (string, bool) {
	t, ok := types()[ext]
	return t, ok
}
