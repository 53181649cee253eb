//go:build unix

package sessiondir

import "golang.org/x/sys/unix"

// FreeBytes is the space that a session at path, which need not exist yet, could use.
func FreeBytes(path string) (int64, error) {
	var stat unix.Statfs_t
	err := unix.Statfs(existingParent(path), &stat)
	return int64(stat.Bavail) * int64(stat.Bsize), err //nolint:unconvert // the types differ between systems
}
