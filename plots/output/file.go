// Package output writes files that appear whole or not at all, CSV cells that
// a spreadsheet will not run as formulas, and numbers that stay true in print.
package output

import (
	"bufio"
	"crypto/rand"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"time"
)

// Write replaces the file at path with what fill writes. The bytes go to a
// temporary file beside it, which takes its name only once they are all on
// disk, so after any failure the old file, or no file, is there.
//
// The writer is buffered. A replaced file keeps its permissions and a symbolic
// link is followed. A device or pipe cannot be replaced and is written in place.
// An error from fill is returned as it is; any other is an [*fs.PathError]
// that names path.
func Write(path string, fill func(io.Writer) error) error {
	old, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return replace(path, path, nil, fill)
	case err != nil:
		return failure(path, err)
	case old.IsDir():
		return failure(path, errors.New("is a directory"))
	case !old.Mode().IsRegular():
		return writeInPlace(path, fill)
	}
	target, err := filepath.EvalSymlinks(path)
	if err != nil {
		return failure(path, err)
	}
	return replace(path, target, old, fill)
}

func replace(path, target string, old fs.FileInfo, fill func(io.Writer) error) error {
	// The name does not contain the target's, which may be as long as names can be.
	// os.CreateTemp would ignore the umask and make the file private.
	name := filepath.Join(filepath.Dir(target), ".pccps-"+rand.Text()[:12]+".tmp")
	temp, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return failure(path, err)
	}
	defer func() {
		// Both fail harmlessly once the file has been closed and renamed.
		_ = temp.Close()
		_ = os.Remove(name)
	}()
	if old != nil {
		_ = temp.Chmod(old.Mode().Perm()) // some file systems have no permissions
	}
	if err := fillFile(path, temp, fill); err != nil {
		return err
	}
	if err := temp.Sync(); err != nil {
		return failure(path, err)
	}
	if err := temp.Close(); err != nil {
		return failure(path, err)
	}
	return failure(path, rename(name, target))
}

func writeInPlace(path string, fill func(io.Writer) error) error {
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return failure(path, err)
	}
	if err := fillFile(path, file, fill); err != nil {
		_ = file.Close()
		return err
	}
	return failure(path, file.Close())
}

func fillFile(path string, file io.Writer, fill func(io.Writer) error) error {
	buffer := bufio.NewWriterSize(namedWriter{file, path}, 64<<10)
	if err := fill(buffer); err != nil {
		return err
	}
	return buffer.Flush()
}

// namedWriter reports errors under the name the user gave, not the temporary one.
type namedWriter struct {
	file io.Writer
	path string
}

func (w namedWriter) Write(p []byte) (int, error) {
	n, err := w.file.Write(p)
	return n, failure(w.path, err)
}

// rename retries on Windows, where a virus scanner or indexer that has a new
// file open blocks its renaming for a moment.
func rename(from, to string) error {
	err := os.Rename(from, to)
	for wait := time.Millisecond; err != nil && runtime.GOOS == "windows" && wait < time.Second; wait *= 2 {
		time.Sleep(wait)
		err = os.Rename(from, to)
	}
	return err
}

func failure(path string, err error) error {
	if err == nil {
		return nil
	}
	if cause := errors.Unwrap(err); cause != nil {
		err = cause
	}
	return &fs.PathError{Op: "cannot write", Path: path, Err: err}
}
