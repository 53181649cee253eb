package finding

const reading topic = "SOFA files that are read"

// The findings of a SOFA file that export, merge, compare or render is given.
var (
	SeveralDistances = reading.define("several-distances", good,
		"The file was measured at several distances, which are kept apart.",
		"Choose one with `--distance`.")
)
