package finding

const estimating topic = "Identification"

// The findings of the identification.
var (
	Disturbance = estimating.define("disturbance", good,
		"A passing sound, such as a cough, was given less weight.",
		"None.")
	GapBridged = estimating.define("gap-bridged", good,
		"A stretch of the turn was lost, and its responses were filled in from either side. The estimated error includes that.",
		"None, unless the result is also called inaccurate: then measure again.")
	Inaccurate = estimating.define("inaccurate", doubtfulOrFailed,
		"The error budget of the finished file, or for raw responses the estimator, expects audible errors.",
		"The message names their largest source.")
	InaccurateSector = estimating.define("inaccurate-sector", goodOrDoubtful,
		"One loudspeaker has a large error in one sector. It is only noted if the whole file is inaudibly accurate.",
		"Check it, or measure again.")
	PoorFit = estimating.define("poor-fit", doubtful,
		"The responses explain little of the recording.",
		"Turn more slowly, or check the excitation and the angles.")
	Partial = estimating.define("partial", doubtful,
		"The result holds only a sector of the circle.",
		"Record a whole turn.")
	PartialTurn = estimating.define("partial-turn", doubtful,
		"The recording does not cover the whole circle.",
		"Record a whole turn.")
	LowOrder = estimating.define("low-order", doubtful,
		"The turn was too fast for a head's high frequencies.",
		"Turn more slowly.")
	Converged = estimating.define("converged", good,
		"An iterative method reached its solution.",
		"None.")
	NotConverged = estimating.define("not-converged", doubtful,
		"An iterative or adaptive method had not settled.",
		"Allow more iterations, or use the method `auto`.")
)
