package atomicfile

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
)

func TestAFileIsReplacedWholeOrNotAtAll(t *testing.T) {
	folder := t.TempDir()
	path := filepath.Join(folder, "result")
	holds := func(want string) {
		t.Helper()
		if got, err := os.ReadFile(path); err != nil || string(got) != want {
			t.Errorf("the file holds %q, want %q: %v", got, want, err)
		}
	}
	if err := Write(path, []byte("first")); err != nil {
		t.Fatal(err)
	}
	full := errors.New("the disk is full")
	err := Produce(path, func(temporary string) error {
		err := os.WriteFile(temporary, []byte("sec"), 0o644)
		holds("first")
		return errors.Join(err, full)
	})
	if !errors.Is(err, full) {
		t.Errorf("the error is %v", err)
	}
	holds("first")
	if err := Write(path, []byte("third")); err != nil {
		t.Fatal(err)
	}
	holds("third")
	if entries, err := os.ReadDir(folder); err != nil || len(entries) != 1 {
		t.Errorf("the folder holds %v: %v", entries, err)
	}
}
