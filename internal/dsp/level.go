package dsp

import "math"

// FloorDB stands for silence, so that levels stay finite and fit in JSON.
const FloorDB = -300

// Sample is a type that audio is held in.
type Sample interface{ ~float32 | ~float64 }

// PowerDB is 10·log₁₀ of a ratio of powers, never below FloorDB.
func PowerDB(ratio float64) float64 { return max(10*math.Log10(ratio), FloorDB) }

// AmplitudeDB is 20·log₁₀ of the size of a ratio of amplitudes, never below FloorDB.
func AmplitudeDB(ratio float64) float64 { return PowerDB(ratio * ratio) }

// Amplitude undoes AmplitudeDB.
func Amplitude(dB float64) float64 { return math.Pow(10, dB/20) }

// Power undoes PowerDB.
func Power(dB float64) float64 { return math.Pow(10, dB/10) }

// Energy is the sum of the squares.
func Energy[T Sample](x []T) float64 {
	sum := 0.0
	for _, v := range x {
		sum += float64(v) * float64(v)
	}
	return sum
}

// BinPower is the squared size of a spectrum's bin.
func BinPower(v complex128) float64 { return real(v)*real(v) + imag(v)*imag(v) }

// Peak is the greatest absolute value, and its index; 0 at 0 for an empty x.
func Peak[T Sample](x []T) (size float64, at int) {
	for i, v := range x {
		if a := math.Abs(float64(v)); a > size {
			size, at = a, i
		}
	}
	return size, at
}

// Converted returns a copy of x in another precision.
func Converted[To, From Sample](x []From) []To {
	out := make([]To, len(x))
	for i, v := range x {
		out[i] = To(v)
	}
	return out
}
