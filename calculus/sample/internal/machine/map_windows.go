package machine

import "golang.org/x/sys/windows"

// mapExecutable takes fresh pages, of which the instruction cache holds nothing.
func mapExecutable(code []byte) (base uintptr, free func(), err error) {
	size := uintptr(len(code))
	if base, err = windows.VirtualAlloc(0, size, windows.MEM_COMMIT|windows.MEM_RESERVE, windows.PAGE_READWRITE); err != nil {
		return 0, nil, err
	}
	free = func() { _ = windows.VirtualFree(base, 0, windows.MEM_RELEASE) }
	if err = windows.WriteProcessMemory(windows.CurrentProcess(), base, &code[0], size, nil); err == nil {
		err = windows.VirtualProtect(base, size, windows.PAGE_EXECUTE_READ, new(uint32))
	}
	if err != nil {
		free()
		return 0, nil, err
	}
	return base, free, nil
}
