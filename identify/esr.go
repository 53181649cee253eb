package identify

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/parallel"
	"hrtfrig/internal/finding"
	"hrtfrig/verdict"
)

// poorFitDB is the most that a sound fit leaves unexplained of the recording.
const poorFitDB = -10

// energyBalance sums the energies of an error signal and of the recording that it belongs to.
type energyBalance struct{ unexplained, recorded float64 }

// ratioDB is the ESR of a fit, or the ESA of an adaptive filter, over both ears.
func ratioDB(ears [2]energyBalance) (float64, error) {
	recorded := ears[0].recorded + ears[1].recorded
	if recorded == 0 {
		return 0, errors.New("the recording is silent: check the microphones and their channels")
	}
	return dsp.PowerDB((ears[0].unexplained + ears[1].unexplained) / recorded), nil
}

// judgeFit doubts responses that explain little of the recording.
func judgeFit(name string, ratioDB float64) verdict.Findings {
	if ratioDB <= poorFitDB {
		return nil
	}
	return verdict.Findings{finding.PoorFit.At(verdict.Doubtful,
		"the responses explain little of the recording (%s %.1f dB): turn more slowly, raise the level, or check the excitation and the angles",
		name, ratioDB)}
}

// unmaskedSpans is Usable without Masked, in order.
func unmaskedSpans(take Take) ([]Span, error) {
	masks := slices.SortedFunc(slices.Values(take.Masked), func(a, b Span) int { return cmp.Compare(a.First, b.First) })
	var spans []Span
	next, end := take.Usable.First, take.Usable.End
	for _, mask := range masks {
		if mask.First >= mask.End || mask.First >= end {
			continue
		}
		if mask.First > next {
			spans = append(spans, Span{First: next, End: mask.First})
		}
		next = max(next, mask.End)
	}
	if next < end {
		spans = append(spans, Span{First: next, End: end})
	}
	if len(spans) == 0 {
		return nil, errors.New("every usable frame of the recording is masked: record the turn again")
	}
	return spans, nil
}

// streamEars reads the spans in blocks that start every blockFrames from the start of each. It
// hands a block's ears to visit, both at once, and waits for them before it reads on.
func streamEars(ctx context.Context, recording Recording, spans []Span, blockFrames int,
	visit func(ear int, y []float32, first int64)) error {
	block := Samples{make([]float32, blockFrames), make([]float32, blockFrames)}
	for _, span := range spans {
		for first := span.First; first < span.End; first += int64(blockFrames) {
			if err := ctx.Err(); err != nil {
				return err
			}
			n := min(int64(blockFrames), span.End-first)
			if err := recording.ReadAt(block[0][:n], block[1][:n], first); err != nil {
				return fmt.Errorf("reading the recording at frame %d: %w", first, err)
			}
			err := onBothEars(func(ear int) error {
				if !finite(dsp.Energy(block[ear][:n])) {
					return fmt.Errorf("the recording holds values that are not numbers between frames %d and %d: the file is damaged", first, first+n)
				}
				visit(ear, block[ear][:n], first)
				return nil
			})
			if err != nil {
				return err
			}
		}
	}
	return nil
}

func onBothEars(work func(ear int) error) error {
	return parallel.Do(context.Background(), 2, func() func(int) error { return work })
}
