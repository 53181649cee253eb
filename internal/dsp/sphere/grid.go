package sphere

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/kdtree"
	"gonum.org/v1/gonum/spatial/r3"
)

// Grid is a set of measured points, in any arrangement. It is safe for concurrent use.
type Grid struct {
	points []r3.Vec
	tree   *kdtree.Tree
	// mesh is the radius of a typical gap between the points, in degrees.
	mesh float64
}

// NewGrid indexes one or more points, which it keeps.
func NewGrid(points []r3.Vec) *Grid {
	nodes := make([]node, len(points))
	for i, p := range points {
		nodes[i] = node{[3]float64{p.X, p.Y, p.Z}, i}
	}
	g := &Grid{points: points, tree: kdtree.New(nodeList(nodes), false)}
	g.mesh = g.typicalGap()
	return g
}

// Mesh is the radius of a typical gap between the points.
func (g *Grid) Mesh() float64 { return g.mesh }

// Nearest is the index of the point nearest to p, and the angle between them.
func (g *Grid) Nearest(p r3.Vec) (index int, angle float64) {
	found, squaredChord := g.tree.Nearest(node{at: [3]float64{p.X, p.Y, p.Z}})
	return found.(node).index, 2 * math.Asin(min(1, math.Sqrt(squaredChord)/2)) / degree
}

// neighbour is a point of the grid and its straight distance from another.
type neighbour struct {
	index int
	chord float64
}

// within lists the points up to an angle from p, nearest first.
func (g *Grid) within(p r3.Vec, angle float64) []neighbour {
	keeper := kdtree.NewDistKeeper(math.Pow(chord(min(angle, 180)), 2) + 1e-12)
	g.tree.NearestSet(keeper, node{at: [3]float64{p.X, p.Y, p.Z}})
	found := make([]neighbour, 0, keeper.Len())
	for _, c := range keeper.Heap {
		if n, ok := c.Comparable.(node); ok {
			found = append(found, neighbour{n.index, math.Sqrt(c.Dist)})
		}
	}
	slices.SortFunc(found, func(a, b neighbour) int { return cmp.Or(cmp.Compare(a.chord, b.chord), a.index-b.index) })
	return found
}

func chord(angle float64) float64 { return 2 * math.Sin(angle*degree/2) }

// node and nodeList put points into gonum's k-d tree.
type node struct {
	at    [3]float64
	index int
}

func (n node) Dims() int { return 3 }

func (n node) Compare(c kdtree.Comparable, d kdtree.Dim) float64 { return n.at[d] - c.(node).at[d] }

func (n node) Distance(c kdtree.Comparable) float64 {
	o := c.(node)
	x, y, z := n.at[0]-o.at[0], n.at[1]-o.at[1], n.at[2]-o.at[2]
	return x*x + y*y + z*z
}

type nodeList []node

func (l nodeList) Index(i int) kdtree.Comparable         { return l[i] }
func (l nodeList) Len() int                              { return len(l) }
func (l nodeList) Slice(start, end int) kdtree.Interface { return l[start:end] }

// Pivot sorts, where gonum's own choice is random, so that ties fall the same way in every run.
func (l nodeList) Pivot(d kdtree.Dim) int {
	slices.SortFunc(l, func(a, b node) int { return cmp.Or(cmp.Compare(a.at[d], b.at[d]), a.index-b.index) })
	return len(l) / 2
}

// Around lists the indices of up to count points within an angle of p, the nearest first.
func (g *Grid) Around(p r3.Vec, angle float64, count int) (indices []int) {
	near := g.within(p, angle)
	for _, n := range near[:min(count, len(near))] {
		indices = append(indices, n.index)
	}
	return indices
}
