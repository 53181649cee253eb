package finding

const reading topic = "SOFA files that are read"

// The findings of a SOFA file that export, merge, compare or render is given.
var (
	SeveralDistances = reading.define("several-distances", good,
		"The file was measured at several distances, which are kept apart.",
		"Choose one with `--distance`.")
	DirectionsMisplaced = reading.define("directions-misplaced", doubtful,
		"The sound contradicts the file's directions: turned, mirrored front to back, upside down, or in radians.",
		"Write the directions in SOFA's conventions.")
	DirectionsBroken = reading.define("directions-broken", doubtful,
		"Some directions are silent, swapped, reversed or out of time with the rest.",
		"Leave them out, or measure them again.")
	StoredVerdict = reading.define("stored-verdict", good,
		"The measurement that made the file was not judged good.",
		"Read the reasons, which the file carries.")
)
