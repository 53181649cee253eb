//go:build unix

package sofa

import (
	"errors"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"hrtfrig/hrir"
	"hrtfrig/internal/guard"
)

func writtenFile(t *testing.T) string {
	path := filepath.Join(t.TempDir(), "set.sofa")
	if err := Write(path, hrir.NewSet(48000, []hrir.Direction{{Distance: 1}}, 4)); err != nil {
		t.Fatal(err)
	}
	return path
}

// The lock stands for one that a child process has inherited, or that Python holds.
func TestAFileThatAnotherProcessHasLockedIsRead(t *testing.T) {
	path := writtenFile(t)
	held, err := os.Open(path)
	if err != nil || syscall.Flock(int(held.Fd()), syscall.LOCK_EX|syscall.LOCK_NB) != nil {
		t.Fatal(err)
	}
	if _, err := Read(path); errors.Join(err, held.Close()) != nil {
		t.Error(err)
	}
}

func TestAPanicOnTheLibrarysThreadReachesTheCaller(t *testing.T) {
	path := writtenFile(t)
	if err := withDataset(path, false, func(*dataset) error { panic("boom") }); !errors.Is(err, guard.ErrPanic) {
		t.Error(err)
	}
	if _, err := Read(path); err != nil {
		t.Error(err)
	}
}
