package playback

// field is the finite field of q = pᵉ elements. An element is a polynomial over the integers
// modulo p, written as the digits of a number to the base p.
type field struct {
	p          int
	power, log []int32 // of a generator
}

// characteristic is the prime of which the odd number q ≥ 3 is a power, or 0 if there is none.
func characteristic(q int) int {
	for p := 3; p*p <= q; p += 2 {
		if q%p != 0 {
			continue
		}
		for q%p == 0 {
			q /= p
		}
		if q != 1 {
			return 0
		}
		return p
	}
	return q
}

// newField tries each value for tᵉ until the powers of t are all the elements but 0.
func newField(q int) field {
	f := field{p: characteristic(q), power: make([]int32, q-1), log: make([]int32, q)}
	top := q / f.p
	for reduction := 1; ; reduction++ {
		element := 1
		for n := range f.power {
			f.power[n], f.log[element] = int32(element), int32(n)
			element = f.addScaled(element%top*f.p, element/top, reduction)
			if element == 1 && n == q-2 {
				return f
			}
			if element <= 1 {
				break
			}
		}
	}
}

// addScaled is a + scale·b, for a scale below p.
func (f field) addScaled(a, scale, b int) int {
	sum := 0
	for place := 1; a > 0 || b > 0; place *= f.p {
		sum += (a%f.p + scale*(b%f.p)) % f.p * place
		a, b = a/f.p, b/f.p
	}
	return sum
}

func (f field) add(a, b int) int { return f.addScaled(a, 1, b) }

func (f field) multiply(a, b int) int {
	if a == 0 || b == 0 {
		return 0
	}
	return int(f.power[int(f.log[a]+f.log[b])%len(f.power)])
}

// character is 0 for 0, 1 for a square and −1 otherwise.
func (f field) character(a int) float64 {
	if a == 0 {
		return 0
	}
	return float64(1 - 2*(f.log[a]%2))
}
