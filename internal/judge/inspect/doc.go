// Package inspect judges a rig and its takes by what the microphones hear: Check and CheckSide
// before the turn, a Monitor during it, and Take after it, which also says how to repair what can
// be repaired. It is numerics on recordings, and touches no file and no device.
//
// A lag or delay is in samples and positive for later. An ITD is the right ear's onset less the
// left's, so it is positive for a source on the left.
package inspect

// The codes of the findings. docs/methods/checks.md explains each.
const (
	CodeNoSound           = "no-sound"
	CodeNoHead            = "no-head"
	CodeMicrophoneSilent  = "microphone-silent"
	CodeMicrophoneMoved   = "microphone-moved"
	CodeImbalance         = "ears-imbalanced"
	CodeEarsSwapped       = "ears-swapped"
	CodeSideUnknown       = "side-unknown"
	CodeLoudspeakerSilent = "loudspeaker-silent"
	CodeLoudspeakerLevel  = "loudspeaker-level"
	CodeLoudspeakerDelay  = "loudspeaker-delay"
	CodeLevelChanged      = "level-changed"
	CodeTooLoud           = "too-loud"
	CodeClipping          = "clipping"
	CodeHeadroom          = "little-headroom"
	CodeLoopbackSilent    = "loopback-silent"
	CodeLoopbackMismatch  = "loopback-mismatch"
	CodeClockDrift        = "clock-drift"
	CodeAccuracy          = "predicted-accuracy"
	CodeDropout           = "dropout"
	CodeXrun              = "xrun-flagged"
	CodeSilence           = "silence"
	CodeDamagedSamples    = "damaged-samples"
	CodeTableStalled      = "table-stalled"
	CodeTableReversed     = "table-reversed"
	CodeAngleMismatch     = "angle-mismatch"
	CodeTurnNotClosed     = "turn-not-closed"
	CodeWrongLatency      = "wrong-latency"
	CodeLatencyChanged    = "latency-changed"
	CodeJump              = "sudden-change"
	CodeNotJudged         = "not-judged"
)

var earNames = [2]string{"left", "right"}
