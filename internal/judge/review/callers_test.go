package review_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/casvet/casvet/internal/driver/settings"
	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/judge/review"
	"github.com/casvet/casvet/internal/source/program/programtest"
)

// tally loses a count if two calls of bump overlap.
const tally = `
type tally struct{ n atomic.Int64 }
func NewTally() *tally { return new(tally) }
func (t *tally) bump() int64 { n := t.n.Load() + 1; t.n.Store(n); return n }
`

// findingsIn lists the checks that have findings on any object.
func findingsIn(t *testing.T, src string) string {
	t.Helper()
	prog := programtest.Source(t, prelude+src)
	var all []string
	for _, o := range object.Find(prog) {
		all = append(all, strings.Fields(shown(review.Object(prog, o, nil, settings.Settings{Budget: 20_000})))...)
	}
	return strings.Join(slices.Compact(all), " ")
}

// Each source is clean with its first word for HOLE, and faulty with the second.
func TestCallSitesKeepCallsApart(t *testing.T) {
	const server = "type Server struct { mu, other sync.Mutex; rw sync.RWMutex; busy atomic.Bool; jobs chan int; t tally; p *tally }\n"
	for _, c := range []struct{ name, src, clean, faulty string }{
		{"a lock far up the calls", `
func (s *Server) Do() { s.mu.Lock(); HOLE; s.a() }
func (s *Server) a() { s.b() }
func (s *Server) b() { s.c() }
func (s *Server) c() { s.d() }
func (s *Server) d() { s.e() }
func (s *Server) e() { log.Print(s.t.bump()) }`, "defer s.mu.Unlock()", "s.mu.Unlock()"},
		{"the outer of two locks", `
func (s *Server) A() { s.mu.Lock(); defer s.mu.Unlock(); s.inner() }
func (s *Server) B() { HOLE; log.Print(s.t.bump()) }
func (s *Server) inner() { s.other.Lock(); defer s.other.Unlock(); log.Print(s.t.bump()) }`,
			"s.mu.Lock(); defer s.mu.Unlock()", "s.rw.Lock(); defer s.rw.Unlock()"},
		{"a lock that is tried", `
func (s *Server) Do() { if HOLE }`, "s.mu.TryLock() { log.Print(s.t.bump()); s.mu.Unlock() }", "s.rw.TryRLock() { log.Print(s.t.bump()); s.rw.RUnlock() }"},
		{"a lock that a helper takes around a literal", `
func (s *Server) with(f func()) { s.mu.Lock(); defer s.mu.Unlock(); HOLE f() }
func (s *Server) Do() { s.with(func() { log.Print(s.t.bump()) }) }`, "", "go"},
		{"a loop that a group starts", `
func New() *Server { s := new(Server); var wg sync.WaitGroup; HOLE { wg.Go(s.loop) }; return s }
func (s *Server) loop() { for range s.jobs { log.Print(s.p.bump()) } }
func init() { New().p = new(tally) }`, "", "for range 2"},
		{"a goroutine for each client", `
type client struct { in chan int; t *tally }
func (s *Server) Accept() { c := &client{make(chan int), HOLE}; go c.loop() }
func (c *client) loop() { for range c.in { log.Print(c.t.bump()) } }`, "new(tally)", "s.p"},
		{"a callback that its taker runs under a lock", `
type list struct { mu sync.Mutex; n atomic.Int64 }
func (l *list) each(f func()) { l.mu.Lock(); defer l.mu.Unlock(); l.n.Store(l.n.Load() + 1); f() }
func (l *list) size() int64 { return l.n.Load() }
func (s *Server) Do(l *list) int64 { l.each(s.count); HOLE; return l.size() }
func (s *Server) count() { log.Print(s.p.bump()) }`, "", "s.count()"},
		{"an executor that gets one job at a time", `
func (s *Server) Wake(run func(func())) { if HOLE { run(s.drain) } }
func (s *Server) drain() { log.Print(s.p.bump()); s.busy.Store(false) }`, "s.busy.CompareAndSwap(false, true)", "run != nil"},
		{"a call before the maker returns", `
var all []*Server
func New() HOLE }
func (s *Server) Do() { s.mu.Lock(); defer s.mu.Unlock(); log.Print(s.p.bump()) }`,
			"*Server { s := &Server{p: new(tally)}; all = append(all, s); log.Print(s.p.bump()); return s", "{ s := &Server{p: new(tally)}; all = append(all, s); log.Print(s.p.bump())"},
		{"a mutex inside one of the object's fields", `
type Conn struct { in struct { sync.Mutex; n atomic.Int64 } }
func (c *Conn) Write() int64 { c.in.Lock(); defer c.in.Unlock(); return c.next() }
func (c *Conn) next() int64 { n := c.in.n.Load() + 1; c.in.n.Store(n); return n }
func (s *Server) Do() { s.mu.Lock(); defer s.mu.Unlock(); log.Print(s.p.bump()) }
func Read(all []*Conn) { c := all[0]; HOLE; log.Print(c.next()) }`, "c.in.Lock(); defer c.in.Unlock()", ""},
		{"calls by the maker, before and after a helper has the value", `
func (t *tally) again() int64 { return t.bump() }
func (t *tally) fan() { log.Print(t.bump()); done := make(chan int); go func() { t.n.Load(); close(done) }(); <-done }
func Run() { t := new(tally); t.fan(); HOLE t.again(); t.again() }`, "", "go"},
		{"a part that its owner lends to a worker", `
type worker struct { in chan int; t *tally }
func newWorker(t *tally) *worker { return &worker{make(chan int), t} }
func New() *Server { s := &Server{p: new(tally)}; HOLE { go newWorker(s.p).loop() }; return s }
func (w *worker) loop() { for range w.in { log.Print(w.t.bump()) } }`, "", "for range 2"},
		{"a goroutine for each element", `
type Pool struct { shards []*tally; jobs chan int }
func (p *Pool) Start() { for i := range p.shards { go p.work(p.shards[HOLE]) } }
func (p *Pool) work(t *tally) { for range p.jobs { log.Print(t.bump()) } }`, "i", "i/2"},
		{"a service, and not a piece of work", `
func (s *Server) Start(HOLE) { go func() { for range s.jobs { log.Print(s.t.bump()) } }() }`, "", "conn interface{ Close() }"},
		{"a call before the goroutine starts", `
var global tally
func reload() { log.Print(global.bump()) }
func watch(c chan int) { for range c { reload() } }
func init() { HOLE }`, "reload(); go watch(nil)", "go watch(nil); reload()"},
		{"workers with values of their own", `
func Run(shared map[int]*tally, in chan *tally) { for range 4 { go func() { for t := range in { _ = t; log.Print(HOLE.bump()) } }() } }`, "t", "shared[0]"},
		{"a caller that is not for concurrent use", `
// Do is HOLE for concurrent use.
func (s *Server) Do(w interface{ Flush() error }) { w.Flush(); log.Print(s.p.bump()) }`, "not safe", "safe"},
	} {
		t.Run(c.name, func(t *testing.T) {
			src := tally + server + c.src
			if got := findingsIn(t, strings.Replace(src, "HOLE", c.clean, 1)); got != "" {
				t.Errorf("clean: %q", got)
			}
			if got := findingsIn(t, strings.Replace(src, "HOLE", c.faulty, 1)); got != "casmissing" {
				t.Errorf("faulty: %q", got)
			}
		})
	}
}

func TestOwnCodeSaysWhoMayOverlap(t *testing.T) {
	for _, c := range []struct{ name, src, clean, faulty, want string }{
		{"a flag that guards nothing", `
type T struct { ready atomic.Bool; table []int }
func (t *T) Grow() { if !t.ready.Load() { t.ready.Store(true); HOLE }`, "}; t.table = append(t.table, 1)", "t.table = append(t.table, 1) }", "casrace"},
		{"the last reference", `
type T struct { refs, n atomic.Int32; buf *int }
func New() *T { t := &T{buf: new(int)}; t.refs.Store(1); return t }
func (t *T) Done() { if t.refs.Add(-1) == 0 { t.buf = nil } }
func (t *T) Put() bool { HOLE; return t.n.CompareAndSwap(0, 1) && t.buf != nil }`, "", "if t.refs.Load() <= 0 { return false }", "casrace"},
		{"a close with no guard", `
type File interface{ Sync() error }
type T struct { synced, at atomic.Int64; f File }
func New(f File) *T { return &T{f: f} }
func (t *T) Write() { t.at.Add(1) }
func (t *T) mark() { for at := t.at.Load(); ; { if old := t.synced.Load(); old >= at || t.synced.CompareAndSwap(old, at) { return } } }
func (t *T) Flush() { t.mark() }
func (t *T) HOLE() error { if t.synced.Load() < t.at.Load() { t.mark(); return t.f.Sync() }; return nil }`, "Close", "Commit", "caslinear"},
		{"a loop that serves a connection", `
type Conn interface{ Read() (int, error) }
type T struct { open atomic.Bool; last int; c Conn }
func New(c Conn) *T { return &T{c: c} }
func (t *T) Handle() { HOLE { n, err := t.c.Read(); t.last = n; if err != nil { t.open.CompareAndSwap(false, true); return } } }`, "for", "", "casrace"},
		{"a start and a stop with no guard", `
type T struct { n atomic.Int32; up atomic.Bool; wg sync.WaitGroup; quit chan int }
func New() *T { return &T{quit: make(chan int)} }
func (t *T) Start() { HOLE; for range 2 { t.wg.Add(1); go func() { defer t.wg.Done(); n := t.n.Load(); t.n.CompareAndSwap(n, n); <-t.quit }() } }
func (t *T) Stop() { close(t.quit); t.wg.Wait() }`, "", "if !t.up.CompareAndSwap(false, true) { return }", "caspanic"},
		{"a turn that is read and then taken", `
type T struct { turn atomic.Int32; size int32 }
func (t *T) Next() int32 { if t.size == 0 { t.size = 4 }; n := t.turn.Load(); t.turn.Add(1); return n % t.size }
HOLE`, "func (t *T) Turns() int32 { return t.turn.Load() }", "", "casmissing"},
		{"a value that is used up, beside a CAS of another's", `
type cache struct { last atomic.Int32 }
func (c *cache) note(id int32) { for old := c.last.Load(); old < id && !c.last.CompareAndSwap(old, id); old = c.last.Load() {} }
// T is HOLE.
type T struct { c *cache; void atomic.Bool }
func New() *T { return &T{c: new(cache)} }
func (t *T) Void() bool { return t.void.CompareAndSwap(false, true) }
func (t *T) Record() { if c := t.c; c != nil && !t.void.Load() { t.c = nil; c.note(1) } }`, "a receipt", "safe for concurrent use", "casrace"},
		{"a channel that other code serves", `
type T struct { out chan int; sent atomic.Int32; open atomic.Bool }
func New() *T { return &T{out: make(chan int, 1)} }
func (t *T) Send() { if !t.open.Load() { t.out <- 1; t.open.Store(true) } }
HOLE`, "func Pump(all []*T) { <-all[0].out }", "", "cas"},
		{"a second way to take from a single consumer's queue", `
type T struct { n atomic.Int32 }
func (t *T) Push() { t.n.Add(1) }
// Pop is for HOLE.
func (t *T) Pop() bool { if t.n.Load() == 0 { return false }; t.n.Add(-1); return true }
func (t *T) PopAll() int32 { n := t.n.Load(); t.n.Add(-n); return n }`, "a single consumer", "any consumer", "casmissing"},
		{"a second close while the first waits", `
type T struct { n atomic.Int32; done chan int }
func New() *T { return &T{done: make(chan int)} }
func (t *T) Push() { t.n.Add(1) }
func (t *T) Pop() { t.n.Store(0) }
func (t *T) Wait() { HOLE { close(t.done) }; for t.n.Load() > 0 {} }`, "", "select { case <-t.done: return; default: };", "caspanic"},
		{"a function for tests, unless all are", `
var id atomic.Int32
func NewMock() int32 { id.Add(1); return id.Load() }
HOLE`, "func Last() int32 { return id.Load() }", "", "casmissing"},
		{"a read before a ticket is drawn", `
type T struct { next, serving atomic.Int32; n int }
func (t *T) Inc() int { n := 0; HOLE; for mine := t.next.Add(1) - 1; t.serving.Load() != mine; {}; t.n++; defer t.serving.Add(1); return t.n + n*0 }`, "", "n = t.n", "casrace"},
		{"a call that is skipped, and says so", `
type T struct { busy atomic.Bool; run func(string) }
func New(run func(string)) *T { return &T{run: run} }
func (t *T) Sync(k string) { if !t.busy.CompareAndSwap(false, true) { HOLE; return }; t.run(k); t.busy.Store(false) }`, `log.Print("busy")`, "", "caslinear"},
		{"a time stamp that lets an effect through", `
type T struct { last atomic.Int64; out func() }
func New(out func()) *T { return &T{out: out} }
func (t *T) Last() int64 { return t.last.Load() }
func (t *T) Warn(now time.Time) { if now.Unix() > t.last.Load() { t.last.Store(now.Unix()); HOLE } }`, "", "t.out()", "casmissing"},
		{"a finish that anyone may call", `
type T struct { state atomic.Int32; done chan int }
func New() *T { return &T{done: make(chan int)} }
func (t *T) Begin() bool { return t.state.CompareAndSwap(0, 1) }
func (t *T) Finish() { if t.state.HOLE != 2 { t.state.Store(2); close(t.done) } }`, "Swap(2)", "Load()", "caspanic"},
		{"a write after one of two locks is released", `
type T struct { a, b sync.RWMutex; on atomic.Bool; n int }
func (t *T) Flip() bool { return t.on.CompareAndSwap(false, true) }
func (t *T) Set() int { n := t.n; t.on.Store(false); t.a.Lock(); t.b.Lock(); t.a.Unlock(); HOLE; t.n = 1; return n }`, "t.b.Unlock()", "defer t.b.Unlock()", "casrace"},
		{"a wait that a collaborator would end", `
type T struct { mu sync.Mutex; on atomic.Bool; write func(*sync.WaitGroup) }
func New(write func(*sync.WaitGroup)) *T { return &T{write: write} }
func (t *T) Flip() bool { t.mu.Lock(); defer t.mu.Unlock(); return t.on.CompareAndSwap(false, true) }
func (t *T) HOLE() { t.mu.Lock(); defer t.mu.Unlock(); t.on.Store(false); var wg sync.WaitGroup; wg.Add(1); t.write(&wg); wg.Wait() }
func Use(all []interface{ sync() }) { all[0].sync() }`, "sync", "Sync", "casprogress"},
		{"a busy flag behind a test", `
type T struct { mu sync.Mutex; busy, off atomic.Bool; due int; run func(int) }
func New(run func(int)) *T { return &T{run: run} }
func (t *T) take() int { t.mu.Lock(); defer t.mu.Unlock(); n := t.due; t.due = 0; return n }
func (t *T) Sweep() {
	if t.off.Load() { return }
	HOLE
	if !t.busy.CompareAndSwap(false, true) { return }
	defer t.busy.Store(false)
	t.run(t.take())
}`, "", "t.mu.Lock(); t.due++; t.mu.Unlock()", "caslinear"},
		{"a plain write beside an atomic load", `
type T struct { mu sync.Mutex; n int64 }
func (t *T) Add() { t.mu.Lock(); defer t.mu.Unlock(); t.n++ }
func (t *T) Len() int64 { HOLE; return atomic.LoadInt64(&t.n) }`, "t.mu.Lock(); defer t.mu.Unlock()", "", "casrace"},
		{"a single writer that neither puts nor takes", `
// T has HOLE.
type T struct { n int64 }
func (t *T) Advance() int64 { at := t.n; atomic.AddInt64(&t.n, 1); return at }`, "a single writer", "a position", "casrace"},
		{"a limit that is backed out of", `
type T struct { n atomic.Int32 }
func (t *T) Admit() bool { HOLE; if t.n.Add(1) > 1 { t.n.Add(-1); return false }; return true }
func (t *T) Clear() bool { return t.n.CompareAndSwap(5, 0) }`, "", "if t.n.Load() == 0 { t.n.Store(1); return true }", "caslinear"},
	} {
		t.Run(c.name, func(t *testing.T) {
			if got := findingsIn(t, strings.Replace(c.src, "HOLE", c.clean, 1)); strings.Contains(got, "cas") {
				t.Errorf("clean: %q", got)
			}
			if got := findingsIn(t, strings.Replace(c.src, "HOLE", c.faulty, 1)); !strings.Contains(got, c.want) {
				t.Errorf("faulty: %q", got)
			}
		})
	}
}
