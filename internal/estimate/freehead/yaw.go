package freehead

import (
	"context"
	"math"

	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/gonum/stat"
)

// FindYaw is the yaw in degrees that the tracker reads while the head faces ahead: the one with
// which the ITD best follows the poses. directionWith gives Take.Direction for such a yaw. Ears that
// are swapped, or a yaw that runs the other way, put it 180° off. found is false if none fits.
func FindYaw(
	ctx context.Context, t Take, directionWith func(yaw float64) func(frame float64) (r3.Vec, bool),
) (yaw float64, found bool, err error) {
	t.Direction = directionWith(0)
	shots, err := t.snapshots(ctx, 0)
	if err != nil {
		return 0, false, err
	}
	heard := t.witnesses(shots)
	best := 0.0
	for step, reach := 15.0, 12.0; step > 0.1; step, reach = step/4, 4 {
		centre := yaw
		for i := -reach; i <= reach; i++ {
			t.Direction = directionWith(centre + i*step)
			if fit := t.sidedness(heard); fit > best {
				best, yaw = fit, centre+i*step
			}
		}
	}
	// A head's ITD follows a sphere's to 0.99; a head that hardly turned follows nothing.
	const leastFit = 0.95
	return math.Remainder(yaw, 360), best > leastFit, nil
}

// sidedness is the correlation of the ITDs with a sphere's, which goes as θ + sin θ of the lateral angle.
func (t *Take) sidedness(heard []witness) float64 {
	var itds, spheres []float64
	for _, w := range heard {
		if p, known := w.direction(t, 0); known {
			itds, spheres = append(itds, w.itd), append(spheres, math.Asin(max(-1, min(p.Y, 1)))+p.Y)
		}
	}
	const fewest = 100
	if len(itds) < fewest {
		return 0
	}
	return stat.Correlation(itds, spheres, nil)
}
