package sessiondir

import "golang.org/x/sys/windows"

// FreeBytes is the space that a session at path, which need not exist yet, could use.
func FreeBytes(path string) (int64, error) {
	name, err := windows.UTF16PtrFromString(existingParent(path))
	if err != nil {
		return 0, err
	}
	var free uint64
	err = windows.GetDiskFreeSpaceEx(name, &free, nil, nil)
	return int64(free), err
}
