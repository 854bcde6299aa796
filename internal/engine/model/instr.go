package model

// A Reg is the index of a register in a frame.
type Reg int32

// None stands for an absent optional register.
const None Reg = -1

// An Op is an operation. Its comment names the fields of Instr that it reads.
type Op uint8

// Operations on registers.
const (
	Const   Op = iota // Dst = Imm
	Literal           // Dst, Dst+1 = the string Text
	Address           // Dst = &Global, initialised on first use
	Closure           // Dst = the func value of Func, which captures nothing
	Move              // Dst = A, N registers
	Extract           // Dst = the Type at byte Imm + B*Type.Size (B may be None) of the N registers from A

	Add    // Dst = A op B, as numbers of Kind
	Sub    //
	Mul    //
	Div    // faults on an integer zero
	Rem    // likewise
	And    //
	Or     //
	Xor    //
	AndNot //
	Shl    // B is unsigned
	Shr    // likewise

	Eq // Dst = A op B, as scalars of Kind
	Ne //
	Lt // also for strings
	Le // likewise

	Neg        // Dst = -A, as a number of Kind
	Not        // Dst = !A
	Equal      // Dst = A == B, as values of Type; may fault
	Convert    // Dst = the number A, of kind Kind(Imm), as Kind
	Math       // Dst = the float64 function Text of package math (Sqrt, Floor, Ceil, Trunc, Log, Exp) of A
	Implements // Dst = the type with ID A (0 for none) implements Type
)

// Operations on memory. An access faults if its pointer is nil.
const (
	Alloc   Op = iota + Implements + 1 // Dst = pointer to A (None for 1) zero values of Type, or if that is nil of the type with ID B
	Offset                             // Dst = A + Imm; faults if A is nil
	Index                              // Dst = A + B*Imm, unchecked
	Check                              // raises Fault(Imm) unless A < B (N = 0) or A <= B (N = 1), unsigned
	Load                               // Dst = the Type at A + Imm
	Store                              // the Type at A + Imm = B
	Copy                               // moves C bytes from B to A; if B is nil, clears them
	SizeOf                             // Dst = size of the type with ID A
	Compare                            // Dst = order of the values at A and B, of the type with ID C: 0 if ==, -1 if A sorts first, else 1 (always, where addresses would decide); may fault
)

// Synchronisation. Atomic operations work on the Type at A + Imm: a scalar, or
// the interface in an atomic.Value, whose misuse they detect.
const (
	AtomicLoad  Op = iota + Compare + 1 // Dst = word
	AtomicStore                         // word = B
	AtomicSwap                          // Dst = word; word = B
	AtomicAdd                           // word += B; Dst = word
	AtomicAnd                           // Dst = word; word &= B
	AtomicOr                            // Dst = word; word |= B
	CAS                                 // Dst = word == B; if so, word = C

	Await    // blocks until the uint32 at A, masked with B, is zero (N = 0) or not (N = 1); then adds C to it
	Enter    // starts a section, on the object at A, that is one step and never races; it must not block
	Leave    // ends it
	MakeChan // Dst = a channel of A elements of Type
	Select   // runs one of Cases, blocking if N = 1; Dst = its index or -1, Dst+1 = a receive's ok
	Close    // closes the channel A
	Go       // starts Func(Args) in a new goroutine
)

// The environment.
const (
	Choose  Op = iota + Go + 1 // Dst = any of 0 to A-1
	Random                     // Dst = 0 or 1; a loop that draws is taken to end
	Clock                      // notes that time was read, so a loop that does so is taken to end; if N = 1, that the call timed out or was cancelled
	Native                     // the N registers from Dst = what the Service Imm makes of Args
	Outside                    // Dst = the index of the outcome that Cut has
	Built                      // Dst = the object has been built, and its calls have begun
)

// Control. A call puts its results in the N registers from Dst.
const (
	Jump        Op = iota + Built + 1 // to Imm
	Branch                            // to Imm if A, else to N
	Call                              // Func(Args)
	CallValue                         // the func value A, with Args
	CallMethod                        // method Text of the interface A, A+1, with its data word and then Args
	Return                            // Args
	Panic                             // with the interface A, A+1
	Recover                           // Dst, Dst+1 = recover()
	Resume                            // if the frame's panic was not recovered, passes it to the caller
	Fatal                             // ends the program, as os.Exit or unlocking a free mutex does; Text says why
	Unsupported                       // ends the path as not explored; Text names the construct
)

// An Instr is one instruction.
type Instr struct {
	Op       Op
	Kind     Kind
	Deferred bool // of a call: it runs a deferred function, which may recover
	Dst      Reg
	A, B, C  Reg
	N        int32
	Imm      int64
	Type     *Type
	Func     *Func
	Global   *Global
	Cut      *Cut
	Args     []Reg // one for each register passed
	Cases    []Case
	Text     string
}

// A Case is one communication of a Select.
type Case struct {
	Chan  Reg
	Send  bool
	Value Reg // first register of the value sent or received
	Words int
}

// What an Lt or Le with this N gives for addresses in different objects. With 0 it is unsupported.
const (
	FalseIfApart = 1 + iota
	TrueIfApart
)
