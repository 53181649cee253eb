package wavfile

import "math"

const signBit = 1 << 31

// exponentCarry has its sign bit set just for the bits of a NaN or an infinity. Results can be
// or-ed together, which checks a block without a branch per sample.
func exponentCarry(bits uint32) uint32 { return bits&0x7f800000 + 0x00800000 }

// decode spreads interleaved frames over dst from index at on, and reports whether all are finite.
func (f format) decode(dst [][]float32, at int, raw []byte) (finite bool) {
	stride := int(f.frameBytes())
	end := at + len(raw)/stride
	if f.float && f.width == 4 && f.channels == 2 && len(dst) >= 2 && len(dst[0]) >= end && len(dst[1]) >= end {
		return decodeStereoFloat(dst[0][at:end], dst[1][at:end], raw)
	}
	finite = true
	for c, channel := range dst {
		if len(channel) > at {
			finite = f.decodeChannel(channel[at:min(end, len(channel))], raw[c*f.width:], stride) && finite
		}
	}
	return finite
}

// decodeStereoFloat serves a session's own recording, checking both ears in one word.
func decodeStereoFloat(left, right []float32, raw []byte) (finite bool) {
	const both = 1<<32 | 1
	var carries uint64
	right = right[:len(left)]
	for i := range left {
		frame := le.Uint64(raw[8*i : 8*i+8 : 8*i+8])
		carries |= frame&(0x7f800000*both) + 0x00800000*both
		left[i], right[i] = math.Float32frombits(uint32(frame)), math.Float32frombits(uint32(frame>>32))
	}
	return carries&(signBit*both) == 0
}

func (f format) decodeChannel(dst []float32, raw []byte, stride int) (finite bool) {
	var carries uint32
	switch {
	case f.float && f.width == 4:
		for i := range dst {
			bits := le.Uint32(raw[i*stride:])
			carries |= exponentCarry(bits)
			dst[i] = math.Float32frombits(bits)
		}
	case f.float:
		for i := range dst {
			dst[i] = float32(math.Float64frombits(le.Uint64(raw[i*stride:])))
			carries |= exponentCarry(math.Float32bits(dst[i]))
		}
	case f.width == 1: // the only unsigned width
		for i := range dst {
			dst[i] = float32(int(raw[i*stride])-128) / (1 << 7)
		}
	case f.width == 2:
		for i := range dst {
			dst[i] = float32(int16(le.Uint16(raw[i*stride:]))) / (1 << 15)
		}
	case f.width == 3:
		for i := range dst {
			b := raw[i*stride:][:3]
			dst[i] = float32(int32(uint32(b[0])<<8|uint32(b[1])<<16|uint32(b[2])<<24)) / (1 << 31)
		}
	default:
		for i := range dst {
			dst[i] = float32(int32(le.Uint32(raw[i*stride:]))) / (1 << 31)
		}
	}
	return carries&signBit == 0
}
