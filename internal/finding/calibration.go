package finding

const calibrating topic = "Calibration"

// The findings of the calibration.
var (
	NothingHeard = calibrating.define("nothing-heard", failed,
		"Neither microphone heard any loudspeaker.",
		"Check the amplifiers, the microphones' power and the profile's inputs.")
	Dead = calibrating.define("dead", failed,
		"One loudspeaker is silent.",
		"Check its cable, its amplifier and its output in the profile.")
	SharedLoudspeaker = calibrating.define("shared-loudspeaker", failed,
		"Two outputs drive one loudspeaker.",
		"Check the routing of both.")
	Reversed = calibrating.define("reversed", goodOrFailed,
		"One loudspeaker has the opposite polarity of the others.",
		"Swap its wires, or set `calibration.tolerances.polarity` to `any`.")
	WrongLevel = calibrating.define("wrong-level", failed,
		"One loudspeaker is much louder or softer than the others.",
		"Check its amplifier, or give it a gain in the profile.")
	WrongDistance = calibrating.define("wrong-distance", failed,
		"One loudspeaker is not as far away as the profile says.",
		"Move it, or correct the profile.")
	NarrowBand = calibrating.define("narrow-band", failed,
		"One loudspeaker lacks bass or treble.",
		"Look for a damaged or covered driver. If it is sound, ask less in `calibration.tolerances.band_low` or `band_high`.")
	SmallLoudspeakers = calibrating.define("small-loudspeakers", good,
		"All loudspeakers lack bass or treble alike.",
		"None, if that is their make. They need a quieter room or a longer turn, which `auto` allows for.")
	Rattling = calibrating.define("rattling", failed,
		"One loudspeaker rattles or buzzes.",
		"Tighten its mounting and grille.")
	Distorting = calibrating.define("distorting", failed,
		"One loudspeaker distorts more than is allowed.",
		"Lower the level, or replace the driver.")
	InputClipped = calibrating.define("input-clipped", failed,
		"An input clipped.",
		"Lower the microphones' gain or the level.")
	Noisy = calibrating.define("noisy", failed,
		"The room is too loud for this level.",
		"Quieten it, or raise the level or `calibration.sweep`.")
	ChainInverted = calibrating.define("chain-inverted", good,
		"The microphones or the amplifiers invert the signal.",
		"None: it is divided out.")
	MicrophoneInverted = calibrating.define("microphone-inverted", good,
		"One microphone inverts the signal.",
		"None: it is divided out.")
	MicrophonesApart = calibrating.define("microphones-apart", doubtful,
		"The two microphones are not in one place.",
		"Put both at the centre of the head's position.")
	MicrophoneOffCentre = calibrating.define("microphone-off-centre", failed,
		"The delays put the microphones off the arc's centre.",
		"Move them as the message says.")
	CommonDistance = calibrating.define("common-distance", doubtful,
		"All loudspeakers seem nearer or farther than the profile says.",
		"Correct the profile's distances.")
	SensitivityDiffers = calibrating.define("sensitivity-differs", doubtful,
		"The calibrator disagrees with the profile's sensitivity.",
		"Check the calibrator's seal and setting.")
	LostBuffers = calibrating.define("lost-buffers", anyLevel,
		"The latency jumped during sweeps, which were repeated.",
		"Raise `audio.buffer`.")
	DriverXruns = calibrating.define("driver-xruns", good,
		"The audio driver was late, and some sweeps were repeated.",
		"None.")
	SweepLowered = calibrating.define("sweep-lowered", good,
		"The sweeps were played softer, to keep to `limits.spl`.",
		"None.")
	SlotTooShort = calibrating.define("slot-too-short", doubtful,
		"The room rings on for longer than each loudspeaker's share of the period.",
		"Set `excitation.taps` and `table.revolution` to `auto`, or damp the room.")
	SlowRoom = calibrating.define("slow-room", good,
		"The room's echoes or noise ask for a turn of more than a minute, or leave audible errors in any.",
		"The message says what would shorten it: absorbers, less noise, or fewer loudspeakers.")
	SetupChanged = calibrating.define("setup-changed", good,
		"The last calibration is of another set-up, so the two are not compared.",
		"None.")
	Drift = calibrating.define("drift", doubtful,
		"One loudspeaker has changed since the last calibration.",
		"Find out why: the sessions since then may be affected.")
	GainDrift = calibrating.define("gain-drift", doubtful,
		"One microphone's gain has changed since the last calibration.",
		"Check its preamplifier.")
	CalibrationMissing = calibrating.define("calibration-missing", failed,
		"The rig has no calibration.",
		"Run `hrtfrig calibrate`.")
	CalibrationFailed = calibrating.define("calibration-failed", failed,
		"The last calibration failed.",
		"Cure its fault, and calibrate again.")
	CalibrationDifferentSetup = calibrating.define("calibration-different-setup", failed,
		"The calibration is of another set-up.",
		"Calibrate again.")
	CalibrationOld = calibrating.define("calibration-old", doubtfulOrFailed,
		"The calibration is older than `calibration.max_age`.",
		"Calibrate again.")
	CalibrationTemperature = calibrating.define("calibration-temperature", doubtful,
		"The room's temperature has changed since the calibration.",
		"Calibrate again.")
)
