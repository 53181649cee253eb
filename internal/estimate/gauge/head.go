package gauge

import "math"

// headSeconds is the time that sound takes over the radius of an average head.
const headSeconds = 0.0875 / 343

// Laterality is the sine of the angle from the median plane to a source, positive to the left.
func Laterality(azimuth, elevation float64) float64 {
	return math.Sin(azimuth*math.Pi/180) * math.Cos(elevation*math.Pi/180)
}

// Separation is the angle between two directions. All are in degrees.
func Separation(azimuthA, elevationA, azimuthB, elevationB float64) float64 {
	const radians = math.Pi / 180
	sinA, cosA := math.Sincos(elevationA * radians)
	sinB, cosB := math.Sincos(elevationB * radians)
	return math.Acos(max(-1, min(1, sinA*sinB+cosA*cosB*math.Cos((azimuthA-azimuthB)*radians)))) / radians
}

// SphereITD is Woodworth's ITD of a rigid sphere, in samples.
func SphereITD(lateral, rate float64) float64 {
	return (lateral + math.Asin(lateral)) * headSeconds * rate
}

// NearEarLead is how many samples earlier than the head's centre the nearer ear hears a source.
func NearEarLead(lateral, rate float64) float64 { return math.Abs(lateral) * headSeconds * rate }
