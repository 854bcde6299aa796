// Package grade names the progress classes and the consistency conditions.
package grade

// Progress is a progress class.
type Progress string

// The progress classes, in the order in which the report prefers them.
const (
	WaitFree              Progress = "wait-free"
	LockFree              Progress = "lock-free"
	StarvationFree        Progress = "starvation-free"
	DeadlockFree          Progress = "deadlock-free"
	ObstructionFree       Progress = "obstruction-free"
	PartialStarvationFree Progress = "partial-starvation-free"
	PartialDeadlockFree   Progress = "partial-deadlock-free"
	NoProgress            Progress = "none"
	UnknownProgress       Progress = "unknown"
)

// Claimable lists the classes that a directive or flag may demand.
var Claimable = []Progress{
	WaitFree, LockFree, StarvationFree, DeadlockFree, ObstructionFree,
	PartialStarvationFree, PartialDeadlockFree,
}

// Consistency is a correctness condition on histories.
type Consistency string

// The conditions, in the order in which the report prefers them.
const (
	Linearizable       Consistency = "linearizable"
	Sequential         Consistency = "sequential"
	Quiescent          Consistency = "quiescent"
	NoConsistency      Consistency = "none"
	UnknownConsistency Consistency = "unknown"
)

// Conditions lists the conditions that a directive may name.
var Conditions = []Consistency{Linearizable, Sequential, Quiescent, NoConsistency}
