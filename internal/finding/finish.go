package finding

const finishing topic = "Finishing"

// The findings of finishing and merging.
var (
	NoReference = finishing.define("no-reference", good,
		"The responses still hold the loudspeakers' and the microphones' own.",
		"Import the take with `--reference`.")
	WindowShortened = finishing.define("window-shortened", good,
		"The window closes early, before an echo.",
		"None.")
	WindowCutsEnergy = finishing.define("window-cuts-energy", doubtful,
		"The window cuts into the responses.",
		"Lengthen it with `--window`, unless what it cuts is an echo.")
	TrebleLacking = finishing.define("treble-lacking", good,
		"A loudspeaker is too weak in the treble to be divided out in full.",
		"Raise `--max-boost` as far as the noise allows, or use loudspeakers that reach higher.")
	Pose = finishing.define("pose", goodOrDoubtful,
		"The head sat askew or off the axis, which is corrected.",
		"If it was far off, check the seat, the table's zero and the loudspeakers' elevations.")
	AzimuthZero = finishing.define("azimuth-zero", goodOrDoubtful,
		"The set was turned so that the ITD vanishes ahead.",
		"If by much, check the table's zero.")
	UnmeasuredOmitted = finishing.define("unmeasured-omitted", good,
		"Directions that were not measured are left out.",
		"None.")
	UnmeasuredMarked = finishing.define("unmeasured-marked", good,
		"Directions that were not measured are extrapolated and marked.",
		"None.")
	DelaysApart = finishing.define("delays-apart", good,
		"Minimum-phase responses have their delays in `Data.Delay`, which some players cannot use.",
		"For those players, leave out `--minimum-phase`.")
	MergeAgreement = finishing.define("merge-agreement", anyLevel,
		"How well two merged sets agree where they overlap.",
		"If badly, check that both are of one person and seating.")
)
