package trace

// A Prefix is calls that are made one at a time before a run, round after round.
type Prefix struct {
	Text   string // "19 calls of Fail()"
	Round  []Repeat
	Rounds int64
	// Background says that goroutines of the object run after each call, until they end or wait.
	Background bool
	// Leap, if set, stands for some of the rounds.
	Leap *Leap
}

// A Repeat is one call of a round.
type Repeat struct {
	Op    int     // index into the plan's Ops
	Seeds []int64 // in the first round, the slot included
	Steps []int64 // what each later round adds to them
	Draws []uint8 // its first random draws; later ones alternate
}

// A Leap is rounds that are too many to make, and that only add to some words.
type Leap struct {
	After, Rounds int64
	Words         []Shift
	// Unseen says that no call shows those words, so the specification does without the leap.
	Unseen bool
}

// A Shift is what a leap adds to one 8-byte word.
type Shift struct {
	// Path leads from the harness's state to the word: each offset but the last is of
	// a pointer to follow. It is nil if only a package variable leads there.
	Path  []int64
	Delta uint64
}

// A Discipline is an order in which a container gives back its items.
type Discipline string

// The disciplines.
const (
	Queue Discipline = "queue"
	Stack Discipline = "stack"
)
