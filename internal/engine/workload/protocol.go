package workload

import (
	"slices"

	"github.com/casvet/casvet/internal/infer/plan"
)

// A Tag is what the protocol remembers of one caller.
type Tag uint64

// The fields of a Tag, from the low end.
const (
	callBits = 10 // the running call, plus one
	holdBits = 2  // for each pair without tokens: how often it is held
	slotBits = 3  // for each slot: the pair whose token the caller keeps there

	maxRoles = 8
	maxPairs = 7
	maxOnces = 24

	overlapShift = callBits
	roleShift    = overlapShift + 1
	holdShift    = roleShift + maxRoles
	slotShift    = holdShift + holdBits*maxPairs
	passedShift  = slotShift + slotBits*plan.Slots
)

func (t Tag) field(shift, bits int) int { return int(t >> shift & (1<<bits - 1)) }

// Call returns the index of the running call, or -1.
func (t Tag) Call() int { return t.field(0, callBits) - 1 }

// Overlapped reports whether another call ran beside the running observer.
func (t Tag) Overlapped() bool { return t>>overlapShift&1 != 0 }

// Passed returns the points that the running call has passed.
func (t Tag) Passed() uint8 { return uint8(t >> passedShift) }

// Passing returns t with more points passed.
func (t Tag) Passing(points uint8) Tag { return t | Tag(points)<<passedShift }

// Holding reports whether the caller owes a releasing call.
func (t Tag) Holding() bool { return t.field(holdShift, passedShift-holdShift) != 0 }

func (t Tag) holds(pair int) int { return t.field(holdShift+holdBits*(pair-1), holdBits) }
func (t Tag) slot(slot int) int  { return t.field(slotShift+slotBits*slot, slotBits) }

// A Phase is what the protocol remembers of the whole run.
type Phase uint32

const (
	pastSetup Phase = 1 << iota
	ended           // a call that Ends has begun
	onceShift = iota - 1
)

// Ended reports whether a call has begun that some others may not follow.
func (p Phase) Ended() bool { return p&ended != 0 }

func (c *Call) alone() bool { return c.Exclusive || c.Setup || c.Hidden && !c.Watches }

// Allows reports whether the idle caller t may begin a call.
func (w *Workload) Allows(tags []Tag, phase Phase, t, call int) bool {
	c := &w.Calls[call]
	if c.Early && phase&ended != 0 || c.Setup && phase&pastSetup != 0 || c.once != 0 && phase>>(onceShift+c.once)&1 != 0 {
		return false
	}
	for other, tag := range tags {
		if other != t && c.role != 0 && tag>>(roleShift+c.role-1)&1 != 0 {
			return false
		}
		if running := tag.Call(); running >= 0 {
			if r := &w.Calls[running]; c.alone() || r.alone() || c.Lock != "" && c.Lock == r.Lock || c.Ends && r.Early || slices.Contains(c.Avoids, r.Method) {
				return false
			}
		}
	}
	return c.pair == 0 || w.pairAllows(tags, tags[t], c)
}

func (w *Workload) pairAllows(tags []Tag, tag Tag, c *Call) bool {
	switch {
	case c.Hold == plan.NoHold:
		return true
	case c.Hold != plan.Acquires && c.Token:
		return tag.slot(int(c.seeds[0])) == c.pair
	case c.Hold != plan.Acquires:
		return tag.holds(c.pair) > 0
	case w.Blocking[c.Index] && tag.Holding():
		return false
	case c.Token:
		return int(c.seeds[0]) == freeSlot(tags)
	}
	return tag.holds(c.pair) < 1<<holdBits-1
}

func freeSlot(tags []Tag) int {
	var all Tag
	for _, tag := range tags {
		all |= tag
	}
	for slot := range plan.Slots {
		if all.slot(slot) == 0 {
			return slot
		}
	}
	return -1
}

// hold returns what an acquisition adds to a Tag.
func (c *Call) hold() Tag {
	if c.Token {
		return Tag(c.pair) << (slotShift + slotBits*c.seeds[0])
	}
	return 1 << (holdShift + holdBits*(c.pair-1))
}

// Begin updates the tags for caller t beginning a call, and returns the new phase.
func (w *Workload) Begin(tags []Tag, phase Phase, t, call int) Phase {
	c := &w.Calls[call]
	for other, tag := range tags {
		if running := tag.Call(); running >= 0 {
			if w.Calls[running].AtRest {
				tags[other] |= 1 << overlapShift
			}
			if c.AtRest {
				tags[t] |= 1 << overlapShift
			}
		}
	}
	tags[t] |= Tag(call + 1)
	if c.role != 0 {
		tags[t] |= 1 << (roleShift + c.role - 1)
	}
	if c.pair != 0 && c.Hold == plan.Acquires {
		tags[t] += c.hold()
	}
	if c.once != 0 {
		phase |= 1 << (onceShift + c.once)
	}
	if c.Ends {
		phase |= ended
	}
	if !c.Setup && w.hasSetup {
		phase |= pastSetup
	}
	return phase
}

// End returns the tag of a caller whose running call has returned.
func (w *Workload) End(tag Tag, failed bool) Tag {
	c := &w.Calls[tag.Call()]
	if c.pair != 0 && (c.Hold == plan.Releases || c.Hold == plan.Acquires && failed) {
		tag -= c.hold()
	}
	const perCall = 1<<callBits - 1 | 1<<overlapShift | 0xFF<<passedShift
	return tag &^ perCall
}
