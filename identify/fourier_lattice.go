package identify

import (
	"math"
	"sort"
)

// Bounds on the phases in a block. The upper one is the resolution in time of masks and weights.
const (
	narrowestBlock = 32
	widestBlock    = 512
	vectorWidth    = 16 // columns that the matrix kernels take at once
)

// blockAngleError is the RMS error in radians allowed for taking the speed to be the same
// throughout a block. It leaves −70 dB at order 20.
const blockAngleError = 1.5e-5

// lattice lays the recording out with a row for each period and a column for each phase. A column
// samples one smooth function of the azimuth. Neighbouring columns do so at the same azimuths but
// for a small rotation, so a block of them shares one system of equations.
type lattice struct {
	first  int64 // frame of row 0, phase 0
	end    int64
	period int
	rows   int
	speed  float64 // radians per frame, typical of the circle
	blocks []*block
}

// block is a run of phases. One row of it is a cell.
type block struct {
	phase, width int
	// angles are in radians at the middle of each cell.
	angles []float64
	// weights are 1 for a sound cell, less for a disturbed one, and 0 for one that is masked.
	weights []float32
}

func newLattice(take Take, path azimuthPath, spans []Span, period int) *lattice {
	l := &lattice{first: spans[0].First, end: spans[len(spans)-1].End, period: period}
	l.rows = int((l.end - l.first + int64(period) - 1) / int64(period))
	var unevenness float64
	l.speed, unevenness = path.speeds()
	width := widestBlock
	for width > narrowestBlock && unevenness*float64(width)/math.Sqrt(12) > blockAngleError {
		width /= 2
	}
	// A block ends where the last row does, so that no frame is lost there.
	lastPhase := int((l.end - l.first) % int64(period))
	for phase := 0; phase < period; {
		end := min(phase+width, period)
		if phase < lastPhase {
			end = min(end, lastPhase)
		}
		l.blocks = append(l.blocks, l.newBlock(take, spans, phase, end-phase))
		phase = end
	}
	return l
}

func (l *lattice) newBlock(take Take, spans []Span, phase, width int) *block {
	b := &block{phase, width, make([]float64, l.rows), make([]float32, l.rows)}
	for row := range l.rows {
		cell := l.cell(b, row)
		i := sort.Search(len(spans), func(i int) bool { return spans[i].End >= cell.End })
		if i < len(spans) && spans[i].First <= cell.First {
			b.angles[row] = take.Azimuth(float64(cell.First+cell.End-1)/2) * math.Pi / 180
			b.weights[row] = 1
		}
	}
	return b
}

// cell is the frames of a block in a row.
func (l *lattice) cell(b *block, row int) Span {
	first := l.first + int64(row)*int64(l.period) + int64(b.phase)
	return Span{First: first, End: first + int64(b.width)}
}

// paddedWidth is the columns that the kernels work on. Those beyond the block's width are ignored.
func (b *block) paddedWidth() int { return padded(b.width) }

func padded(columns int) int { return (columns + vectorWidth - 1) / vectorWidth * vectorWidth }

// speeds gives the mean speed over the angle travelled, and the RMS departure from it over time,
// in radians per frame.
func (p azimuthPath) speeds() (typical, unevenness float64) {
	var travel, weighted, sum, squares, frames float64
	for i, v := range p.degrees[1:] {
		n := float64(p.frame(i+1) - p.frame(i))
		if n == 0 {
			continue
		}
		step := (v - p.degrees[i]) * math.Pi / 180
		travel, weighted = travel+math.Abs(step), weighted+math.Abs(step)*step/n
		sum, squares, frames = sum+step, squares+step*step/n, frames+n
	}
	if travel == 0 {
		return 0, 0
	}
	typical = weighted / travel
	return typical, math.Sqrt(max(0, (squares-2*typical*sum)/frames+typical*typical))
}
