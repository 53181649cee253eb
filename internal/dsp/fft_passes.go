package dsp

// run reads the radix inputs of a butterfly a whole part of src apart, and writes its outputs
// a span apart.
func (p *pass) run(dst, src []complex128) {
	part := len(src) / p.radix
	switch p.radix {
	case 2:
		p.radix2(dst, src, part)
	case 3:
		p.radix3(dst, src, part)
	case 4:
		p.radix4(dst, src, part)
	case 5:
		p.radix5(dst, src, part)
	default:
		p.oddRadix(dst, src, part)
	}
}

func (p *pass) radix2(dst, src []complex128, part int) {
	n := p.span
	for at := 0; at < part; at += n {
		in0, in1 := src[at:][:n], src[at+part:][:n]
		out0, out1 := dst[2*at:][:n], dst[2*at+n:][:n]
		for k, w := range p.twiddles[:n] {
			a, b := in0[k], in1[k]*w
			out0[k], out1[k] = a+b, a-b
		}
	}
}

func (p *pass) radix3(dst, src []complex128, part int) {
	n, sin := p.span, -imag(p.roots[1])
	for at := 0; at < part; at += n {
		in, out := src[at:], dst[3*at:]
		for k := range n {
			w := p.twiddles[2*k:][:2]
			a, b, c := in[k], in[k+part]*w[0], in[k+2*part]*w[1]
			middle, side := a-scaled(b+c, 0.5), timesMinusJ(scaled(b-c, sin))
			out[k], out[k+n], out[k+2*n] = a+b+c, middle+side, middle-side
		}
	}
}

func (p *pass) radix4Portably(dst, src []complex128, part int) {
	n := p.span
	for at := 0; at < part; at += n {
		in0, in1, in2, in3 := src[at:][:n], src[at+part:][:n], src[at+2*part:][:n], src[at+3*part:][:n]
		out := dst[4*at:]
		out0, out1, out2, out3 := out[:n], out[n:][:n], out[2*n:][:n], out[3*n:][:n]
		for k, a := range in0 {
			w := p.twiddles[3*k : 3*k+3 : 3*k+3]
			b, c, d := in1[k]*w[0], in2[k]*w[1], in3[k]*w[2]
			evenSum, evenDifference, oddSum, oddDifference := a+c, a-c, b+d, timesMinusJ(b-d)
			out0[k], out1[k] = evenSum+oddSum, evenDifference+oddDifference
			out2[k], out3[k] = evenSum-oddSum, evenDifference-oddDifference
		}
	}
}

func (p *pass) radix5(dst, src []complex128, part int) {
	n := p.span
	cos1, sin1, cos2, sin2 := real(p.roots[1]), -imag(p.roots[1]), real(p.roots[2]), -imag(p.roots[2])
	for at := 0; at < part; at += n {
		in, out := src[at:], dst[5*at:]
		for k := range n {
			w := p.twiddles[4*k:][:4]
			a, b, c, d, e := in[k], in[k+part]*w[0], in[k+2*part]*w[1], in[k+3*part]*w[2], in[k+4*part]*w[3]
			sum1, sum2, difference1, difference2 := b+e, c+d, timesMinusJ(b-e), timesMinusJ(c-d)
			out[k] = a + sum1 + sum2
			middle, side := a+scaled(sum1, cos1)+scaled(sum2, cos2), scaled(difference1, sin1)+scaled(difference2, sin2)
			out[k+n], out[k+4*n] = middle+side, middle-side
			middle, side = a+scaled(sum1, cos2)+scaled(sum2, cos1), scaled(difference1, sin2)-scaled(difference2, sin1)
			out[k+2*n], out[k+3*n] = middle+side, middle-side
		}
	}
}

// oddRadix pairs the inputs r and radix−r, which leaves only real factors.
func (p *pass) oddRadix(dst, src []complex128, part int) {
	n, radix := p.span, p.radix
	var space [largestRadix / 2]struct{ sum, difference complex128 }
	pairs := space[:radix/2]
	for at := 0; at < part; at += n {
		in, out := src[at:], dst[radix*at:]
		for k := range n {
			w := p.twiddles[(radix-1)*k:][:radix-1]
			first := in[k]
			total := first
			for r := range pairs {
				a, b := in[k+(r+1)*part]*w[r], in[k+(radix-1-r)*part]*w[radix-2-r]
				pairs[r].sum, pairs[r].difference = a+b, timesMinusJ(b-a)
				total += a + b
			}
			out[k] = total
			for f := 1; f <= len(pairs); f++ {
				middle, side, turn := first, complex128(0), 0
				for r := range pairs {
					turn += f
					if turn >= radix {
						turn -= radix
					}
					middle += scaled(pairs[r].sum, real(p.roots[turn]))
					side += scaled(pairs[r].difference, imag(p.roots[turn]))
				}
				out[k+f*n], out[k+(radix-f)*n] = middle+side, middle-side
			}
		}
	}
}
