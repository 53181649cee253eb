// Package measured finds the measured heads and recordings that tests and benchmarks read but
// that the repository does not hold.
package measured

import (
	"os"
	"path/filepath"
	"testing"
)

// KEMARFile is the MIT KEMAR head as Debian's libmysofa1 installs it.
const KEMARFile = "/usr/share/libmysofa/MIT_KEMAR_normal_pinna.sofa"

// Folder is $HRTFRIG_DATA, or else shared/data beside the checkout that holds the working folder.
func Folder() string {
	if folder := os.Getenv("HRTFRIG_DATA"); folder != "" {
		return folder
	}
	root, _ := os.Getwd()
	for root != filepath.Dir(root) {
		if _, err := os.Stat(filepath.Join(root, "go.mod")); err == nil {
			break
		}
		root = filepath.Dir(root)
	}
	return filepath.Join(root, "..", "shared", "data")
}

// File is the path of a file in Folder. It skips the test if the file is absent.
func File(t testing.TB, name string) string {
	t.Helper()
	return orSkip(t, filepath.Join(Folder(), name), "set HRTFRIG_DATA to the folder of measured data")
}

// KEMAR is KEMARFile. It skips the test if the file is absent.
func KEMAR(t testing.TB) string {
	t.Helper()
	return orSkip(t, KEMARFile, "install libmysofa1")
}

func orSkip(t testing.TB, path, cure string) string {
	t.Helper()
	if _, err := os.Stat(path); err != nil {
		t.Skipf("%s is absent: %s", path, cure)
	}
	return path
}
