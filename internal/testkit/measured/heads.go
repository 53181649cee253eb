package measured

import (
	"os"
	"path/filepath"
)

// Head is one that the simulator can put on its table.
type Head struct {
	Name string
	// File is in Folder unless it is absolute, and empty for the analytic head.
	File string
	// Lowest is the elevation in degrees below which it was not measured.
	Lowest float64
	// Askew says that its own file is not in its own frame, so that correcting the pose leads away from the file.
	Askew bool
}

// The heads. The first two are there wherever 'make test' has run.
var (
	Analytic  = Head{Name: "analytic", Lowest: -90}
	KEMARHead = Head{Name: "KEMAR", File: KEMARFile, Lowest: -40}
	KU100     = Head{Name: "KU100", File: "FHK_HRIR_L2354.sofa", Lowest: -90}
	CIPIC     = Head{Name: "CIPIC 003", File: "CIPIC_subject_003_hrir_final.sofa", Lowest: -44}
	NH898     = Head{Name: "NH898", File: "hrtf_c_nh898.sofa", Lowest: -30, Askew: true}
)

// Path is the value for simulation.head.
func (h Head) Path() string {
	if h.File == "" || filepath.IsAbs(h.File) {
		return h.File
	}
	return filepath.Join(Folder(), h.File)
}

// Present reports whether the head can be loaded on this machine.
func (h Head) Present() bool {
	_, err := os.Stat(h.Path())
	return h.File == "" || err == nil
}
