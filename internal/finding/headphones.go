package finding

const equalising topic = "Headphones"

// The findings of a measurement of headphones.
var (
	EarphonesUnequal = equalising.define("earphones-unequal", doubtful,
		"One earphone is much louder than the other.",
		"Check that no microphone has slipped.")
	MicrophonesUncorrected = equalising.define("microphones-uncorrected", good,
		"The filter also undoes the microphones' own responses.",
		"Give both microphones a correction file.")
	SeatingLeftOut = equalising.define("seating-left-out", good,
		"One seating of the headphones disagreed with the rest, and was left out.",
		"None.")
	SeatingsDisagree = equalising.define("seatings-disagree", doubtful,
		"The seatings of the headphones do not agree.",
		"Check the cushions' seal, and measure again.")
)
