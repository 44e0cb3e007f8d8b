package machine

import (
	"fmt"
	"os"
	"runtime"
	"strings"
	"unsafe"
)

// An Image is machine code, with the positions in it that the host jumps to.
//
// The host enters at Enter or Restore, with the address of the memory in the first argument register, and
// the address to go on from in the word StateTarget. Restore first loads the registers that a call saved.
type Image struct {
	Bytes            []byte
	Enter, Restore   int
	Kernels, Resumes []int
}

type native struct {
	Image
	base uintptr
}

// Load makes an image executable. Its pages are never writable and executable at once.
func Load(image Image, name string) (Executor, error) {
	base, free, err := mapExecutable(image.Bytes)
	if err != nil {
		return nil, fmt.Errorf("the system refuses executable memory: %w", err)
	}
	n := &native{image, base}
	runtime.AddCleanup(n, func(free func()) { free() }, free)
	if os.Getenv("PCCPS_PERF_MAP") == "1" {
		if err := n.writePerfMap(name); err != nil {
			return nil, err
		}
	}
	n.Bytes = nil
	return n, nil
}

// writePerfMap names the kernels for Linux's perf, which looks for this very path.
func (n *native) writePerfMap(name string) error {
	var lines strings.Builder
	for i, start := range n.Kernels {
		end := len(n.Bytes)
		if i+1 < len(n.Kernels) {
			end = n.Kernels[i+1]
		}
		fmt.Fprintf(&lines, "%x %x pccps.%s.kernel%d\n", n.base+uintptr(start), end-start, name, i)
	}
	file, err := os.OpenFile(fmt.Sprintf("/tmp/perf-%d.map", os.Getpid()), os.O_APPEND|os.O_CREATE|os.O_WRONLY, 0o600)
	if err != nil {
		return err
	}
	if _, err = file.WriteString(lines.String()); err != nil {
		_ = file.Close()
		return err
	}
	return file.Close()
}

func (n *native) Start(memory []uint64, kernel int) { n.run(memory, n.Enter, n.Kernels[kernel]) }
func (n *native) Resume(memory []uint64, call int)  { n.run(memory, n.Restore, n.Resumes[call]) }

func (n *native) run(memory []uint64, entry, target int) {
	memory[StateTarget] = uint64(n.base) + uint64(target)
	jump(n.base+uintptr(entry), unsafe.Pointer(&memory[0]))
	runtime.KeepAlive(n)
}
