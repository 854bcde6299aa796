package both

import "sync/atomic"

type Level struct{ n atomic.Int64 }

func (l *Level) Up()        { l.n.Store(l.n.Load() + 1) }
func (l *Level) Down()      { l.n.Store(l.n.Load() - 1) }
func (l *Level) Get() int64 { return l.n.Load() }
