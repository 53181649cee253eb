package rig

// Degrees is an angle, written "4", "4deg" or "4°".
type Degrees float64

// Metres is a length, written "1.5m" or "150 cm".
type Metres float64

// Hertz is a frequency, written "48000" or "48kHz".
type Hertz float64

// Decibels is a level or a gain, written "-20dB".
type Decibels float64

// Ratio is a share, written "3%" or "0.03".
type Ratio float64

// Celsius is a temperature, written "20" or "20°C".
type Celsius float64

// DegreesPerSecond is a speed, written "18deg/s" or "3rpm".
type DegreesPerSecond float64

// DegreesPerSecond2 is an acceleration, written "10deg/s2".
type DegreesPerSecond2 float64

// Path names a file or folder. In a profile it is relative to the profile; Load resolves it.
type Path string
