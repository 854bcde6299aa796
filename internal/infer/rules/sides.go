package rules

// A Side is one end of a container.
type Side uint8

// The sides.
const (
	NoSide Side = iota
	Producer
	Consumer
)

// SideOf says whether a method's name speaks of putting items in or of taking them out.
func SideOf(name string) Side { return earlier(Puts.At(name), Takes.At(name)) }

// SideIn returns the side that a sentence speaks of, if it speaks of only one.
func SideIn(s Sentence) Side {
	switch puts, takes := Puts.prose.in(s.Text), Takes.prose.in(s.Text); {
	case puts == takes:
		return NoSide
	case puts:
		return Producer
	}
	return Consumer
}

func earlier(puts, takes int) Side {
	switch {
	case takes >= 0 && (puts < 0 || takes < puts):
		return Consumer
	case puts >= 0:
		return Producer
	}
	return NoSide
}
