//go:build unix

package machine

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// mapExecutable leaves it to the kernel to bring the instruction cache up to date, as it does for fresh pages.
func mapExecutable(code []byte) (base uintptr, free func(), err error) {
	pages, err := unix.Mmap(-1, 0, len(code), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	if err != nil {
		return 0, nil, err
	}
	copy(pages, code)
	free = func() { _ = unix.Munmap(pages) }
	if err := unix.Mprotect(pages, unix.PROT_READ|unix.PROT_EXEC); err != nil {
		free()
		return 0, nil, err
	}
	return uintptr(unsafe.Pointer(&pages[0])), free, nil
}
