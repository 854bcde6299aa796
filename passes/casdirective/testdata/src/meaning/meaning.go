package meaning

import "sync/atomic"

//casvet:new NewFlag("x") // want `cannot use "x"`
//casvet:spec regster // want `unknown specification "regster"; did you mean "register"\?`
type Flag struct{ v atomic.Int32 }

func NewFlag(v int32) *Flag { return new(Flag) }

//casvet:args 1, 2
//casvet:args 1 // want `wrong number of arguments: have 1, want 2`
//casvet:args 1, 2.5 // want `cannot use 2.5 as int32`
//casvet:args 1, missing // want `undefined: missing`
func (f *Flag) Move(from, to int32) bool {
	return f.v.CompareAndSwap(from, to) //casvet:lp
}

//casvet:new NewFlag(1) // want `NewFlag\(1\) has type \*Flag, not Latch`
type Latch struct{ v atomic.Bool }

func (l *Latch) Close() bool { return l.v.CompareAndSwap(false, true) }

//casvet:new new(Plain) // want `Plain is not checked, since it has no CAS; add //casvet:check`
type Plain struct{ n int }

//casvet:single owner // want `Get is not an operation of a checked object`
func (p *Plain) Get() int {
	//casvet:lp // want `no operation of a checked object runs this statement`
	return p.n
}

//casvet:client // want `idle calls no operation of a checked object`
func idle() {}
