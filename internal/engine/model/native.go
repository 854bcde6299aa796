package model

// A Service is what a Native instruction asks of the machine. Its comment gives
// the arguments and the results.
type Service int64

// The services.
const (
	Draw         Service = iota // () a random uint64; a loop that draws is taken to end
	Pin                         // () the number of a processor that is now this goroutine's alone
	Unpin                       // ()
	Initializing                // () whether a package variable is being given its value
	Started                     // () whether the object started the goroutine
	IsTally                     // (p, size) whether an update of that word can be left out, since nothing reads it
	Sleep                       // () notes that the goroutine gives way here
	Looping                     // () whether the goroutine is in a loop
	FormatBasic                 // (verb string, x any) what fmt makes of x, a scalar or a string, without its methods
	FieldOf                     // (type ID, i) the type ID, offset and name of a struct's i-th field; zeros past the last
)
