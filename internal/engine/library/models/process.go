package models

import "unsafe"

// Nothing stands for what has no effect that a program can see: the scheduler
// may switch at any time anyway, and output is not part of an object's state.
//
//model:func runtime.Gosched runtime.goyield runtime.osyield runtime.procyield time.Sleep
//model:func sync.runtime_doSpin internal/sync.runtime_doSpin
//model:func runtime.KeepAlive runtime.SetFinalizer runtime.GC runtime.LockOSThread runtime.UnlockOSThread
//model:func sync.runtime_registerPoolCleanup crypto/internal/boring/bcache.registerCache (runtime.Cleanup).Stop
//model:func sync.runtime_notifyListCheck (*internal/godebug.Setting).IncNonDefault
//model:func internal/race.Acquire internal/race.Release internal/race.ReleaseMerge internal/race.Enable
//model:func internal/race.Disable internal/race.Read internal/race.Write internal/race.ReadRange internal/race.WriteRange
//model:func log.Print log.Printf log.Println (*log.Logger).Print (*log.Logger).Printf (*log.Logger).Println
//model:func log/slog.Debug log/slog.Info log/slog.Warn log/slog.Error
//model:func (*log/slog.Logger).Debug (*log/slog.Logger).Info (*log/slog.Logger).Warn (*log/slog.Logger).Error
//model:func (*expvar.Int).Add (*expvar.Int).Set (*expvar.Float).Add (*expvar.Float).Set (*expvar.String).Set
//model:func (*expvar.Map).Add (*expvar.Map).AddFloat (*expvar.Map).Set expvar.Publish
//model:func log/slog.DebugContext log/slog.InfoContext log/slog.WarnContext log/slog.ErrorContext log/slog.Log log/slog.LogAttrs
//model:func (*log/slog.Logger).DebugContext (*log/slog.Logger).InfoContext (*log/slog.Logger).WarnContext
//model:func (*log/slog.Logger).ErrorContext (*log/slog.Logger).Log (*log/slog.Logger).LogAttrs
//model:idle
func Nothing() {}

// Never answers questions about the runtime to which no is always a right answer.
//
//model:func sync.runtime_canSpin internal/sync.runtime_canSpin internal/synctest.IsInBubble testing.Testing
//model:idle
func Never() bool { return false }

//model:func runtime.NumCPU runtime.GOMAXPROCS
//model:idle
func CPUs() int { return 2 }

//model:func runtime.procPin sync.runtime_procPin sync/atomic.runtime_procPin
func ProcPin() int { return pin() }

//model:func runtime.procUnpin sync.runtime_procUnpin sync/atomic.runtime_procUnpin
func ProcUnpin() { unpin() }

// Getenv models an empty environment.
//
//model:func os.Getenv (*internal/godebug.Setting).Value
func Getenv() string { return "" }

//model:func internal/godebug.New
func NewSetting() *uintptr { return new(uintptr) }

//model:var crypto/internal/fips140.Enabled
var FIPS bool

//model:func internal/race.Errors
func RaceErrors() int { return 0 }

//model:func os.LookupEnv syscall.Getenv
func LookupEnv() (string, bool) { return "", false }

//model:var os.Args
var Args = []string{"program"}

//model:func os.Getpid syscall.Getpid
func Getpid() int { return 4242 }

// Same stands for weak pointers, which need never be cleared, and for tricks that hide a pointer from the compiler.
//
//model:func weak.Make (weak.Pointer[T]).Value internal/abi.NoEscape runtime.noescape
func Same(p unsafe.Pointer) unsafe.Pointer { return p }

//model:func runtime.AddCleanup
func AddCleanup() (cleanup [2]uintptr) { return cleanup }

// Caller reports that the stack cannot be read, as it may.
//
//model:func runtime.Caller
func Caller() (pc uintptr, file string, line int, ok bool) { return 0, "", 0, false }

//model:func runtime.Callers runtime.Stack
func Callers() int { return 0 }

//model:func os.Exit syscall.Exit
func Exit(code int) {
	if code == 0 {
		fatal("os.Exit(0)")
	}
	fatal("os.Exit")
}

// NewLogger returns a logger that, like all others here, discards its output.
//
//model:func log.New log.Default log/slog.Default log/slog.New log/slog.With (*log/slog.Logger).With (*log/slog.Logger).WithGroup
func NewLogger() *uintptr { return new(uintptr) }

// Attribute returns a slog.Attr, which only a logger looks at.
//
//model:func log/slog.String log/slog.Int log/slog.Int64 log/slog.Uint64 log/slog.Float64
//model:func log/slog.Bool log/slog.Duration log/slog.Time log/slog.Any
//model:idle
func Attribute() (key string, value [3]uintptr) { return Opaque(), value }

// NewHandle returns something that may be kept and passed on. What would look inside has no model.
//
//model:func expvar.NewInt expvar.NewFloat expvar.NewString expvar.NewMap regexp.MustCompile
func NewHandle() *uintptr { return new(uintptr) }

// Flags keep their defaults.
//
//model:func flag.Int flag.Int64 flag.Uint flag.Uint64 flag.Duration flag.Float64
func NumberFlag(_ string, value uint64) *uint64 { return &value }

//model:func flag.Bool
func BoolFlag(_ string, value bool) *bool { return &value }

//model:func flag.String
func StringFlag(_, value string) *string { return &value }

//model:func log.Output (*log.Logger).Output
func LogOutput() error { return nil }

//model:func log.Fatal log.Fatalf log.Fatalln (*log.Logger).Fatal (*log.Logger).Fatalf (*log.Logger).Fatalln
func LogFatal() { fatal("log.Fatal") }

//model:func log.Panic log.Panicf log.Panicln (*log.Logger).Panic (*log.Logger).Panicf (*log.Logger).Panicln
func LogPanic() { panic("log.Panic") }

//model:func runtime.throw runtime.fatal sync.throw sync.fatal internal/sync.throw internal/sync.fatal
func Throw() { fatal("fatal error") }

//model:func runtime.memmove
func Memmove(to, from unsafe.Pointer, size int) { CopySlice(to, size, from, size, 1) }

//model:func runtime.memclrNoHeapPointers
func Memclr(p unsafe.Pointer, size int) { CopySlice(p, size, nil, size, 1) }

// Mallocgc allocates untyped memory, which is how libraries avoid clearing it.
//
//model:func runtime.mallocgc
func Mallocgc(size int) *byte { return unsafe.SliceData(make([]byte, size)) }

//model:func runtime/pprof.Labels
func Labels() []byte { return nil }

//model:func runtime/pprof.Do
func WithLabels(ctx context, _ []byte, f func(context)) { f(ctx) }

var harness uint32

//model:func casvetEnter
func HarnessEnter() { enter(unsafe.Pointer(&harness)) }

//model:func casvetLeave
func HarnessLeave() { leave() }
