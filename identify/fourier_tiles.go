package identify

import (
	"context"
	"fmt"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/parallel"
)

// The recording is read in tiles that fit the processor's cache.
const (
	tileRows   = 96
	tilePhases = 2048
	// leastJobs keeps several cores busy when the period is short. It does not depend on the
	// machine, so neither does the order of the sums.
	leastJobs = 8
)

// tile is some rows of one block, as the recording has them.
type tile struct {
	block    int // index in the lattice
	band     int // of rows; tiles of one block and band come in turn, to one goroutine
	firstRow int
	ears     [2]dsp.Matrix // paddedWidth wide; rows of weight 0 hold anything finite
}

// stripes groups neighbouring blocks, given by index, that are read together.
func (l *lattice) stripes(blocks []int) (stripes [][]int) {
	for i, b := range blocks {
		if n := len(stripes) - 1; n >= 0 && blocks[i-1] == b-1 &&
			l.blocks[b].phase+l.blocks[b].width-l.blocks[stripes[n][0]].phase <= tilePhases {
			stripes[n] = append(stripes[n], b)
		} else {
			stripes = append(stripes, []int{b})
		}
	}
	return stripes
}

// bands is the number of parts into which the rows are divided.
func (l *lattice) bands() int {
	return max(1, min(leastJobs*tilePhases/(l.period+tilePhases), l.rows/(2*tileRows)))
}

func (l *lattice) allBlocks() []int {
	all := make([]int, len(l.blocks))
	for i := range all {
		all[i] = i
	}
	return all
}

// scan streams the given blocks through a visitor for each goroutine.
func (l *lattice) scan(ctx context.Context, recording Recording, blocks []int, newVisitor func() func(tile)) error {
	stripes, bands := l.stripes(blocks), l.bands()
	return parallel.Do(ctx, len(stripes)*bands, func() func(int) error {
		visit, columns := newVisitor(), min(l.period, tilePhases)+vectorWidth
		buffers := [2]dsp.Matrix{dsp.NewMatrix(tileRows, columns), dsp.NewMatrix(tileRows, columns)}
		return func(job int) error {
			stripe, band := stripes[job/bands], job%bands
			end := l.rows * (band + 1) / bands
			for row := l.rows * band / bands; row < end; row += tileRows {
				if err := ctx.Err(); err != nil {
					return err
				}
				rows := min(tileRows, end-row)
				if err := l.read(recording, buffers, stripe, row, rows); err != nil {
					return err
				}
				for _, i := range stripe {
					t := tile{block: i, band: band, firstRow: row}
					for ear, buffer := range buffers {
						t.ears[ear] = buffer.Part(0, l.blocks[i].phase-l.blocks[stripe[0]].phase, rows, l.blocks[i].paddedWidth())
					}
					visit(t)
				}
			}
			return nil
		}
	})
}

// read leaves out masked cells, which may hold anything or be unreadable.
func (l *lattice) read(recording Recording, buffers [2]dsp.Matrix, stripe []int, firstRow, rows int) error {
	origin := l.blocks[stripe[0]].phase
	for r := range rows {
		for i := 0; i < len(stripe); i++ {
			start, frames := l.blocks[stripe[i]], 0
			for ; i < len(stripe) && l.blocks[stripe[i]].weights[firstRow+r] > 0; i++ {
				frames += l.blocks[stripe[i]].width
			}
			if frames == 0 {
				continue
			}
			at, first := start.phase-origin, l.cell(start, firstRow+r).First
			if err := recording.ReadAt(buffers[0].Row(r)[at:][:frames], buffers[1].Row(r)[at:][:frames], first); err != nil {
				return fmt.Errorf("reading the recording at frame %d: %w", first, err)
			}
		}
	}
	return nil
}
