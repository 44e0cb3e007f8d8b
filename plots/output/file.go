// Package output writes files that appear whole or not at all, CSV cells that
// a spreadsheet will not run as formulas, and numbers that stay true in print.
// It imports no other part of pccps, so that every part can word its numbers alike.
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

// A File is a path with the function that writes its content.
type File struct {
	Path string
	Fill func(io.Writer) error
}

// Write replaces the file at path with what fill writes. The bytes go to a
// temporary file beside it, which takes its name only once they are all on
// disk, so after any failure the old file, or no file, is there.
//
// The writer is buffered. A replaced file keeps its permissions and a symbolic
// link is followed. A device or pipe cannot be replaced and is written in place.
// An error from fill is returned as it is; any other is an [*fs.PathError]
// that names path.
func Write(path string, fill func(io.Writer) error) error { return WriteAll(File{path, fill}) }

// WriteAll is Write for files that belong together. None takes its name until
// all are on disk, so a full disk never leaves a mix of old and new.
func WriteAll(files ...File) error {
	var drafts []*draft
	for _, f := range files {
		d, err := newDraft(f.Path)
		if err != nil {
			return err
		}
		if d == nil {
			err = writeInPlace(f.Path, f.Fill)
		} else {
			defer d.discard()
			drafts, err = append(drafts, d), d.fill(f.Fill)
		}
		if err != nil {
			return err
		}
	}
	for _, d := range drafts {
		if err := rename(d.temp.Name(), d.target); err != nil {
			return failure(d.path, err)
		}
	}
	return nil
}

// Check reports why path cannot be written or is write-protected. It changes
// nothing, and is meant to be called before the work that makes the content.
func Check(path string) error {
	if old, err := os.Stat(path); err == nil && old.Mode().Perm()&0o222 == 0 {
		return failure(path, errors.New("it is write-protected"))
	}
	d, err := newDraft(path)
	if d == nil {
		return err
	}
	defer d.discard()
	_, err = d.temp.Write([]byte{0}) // a full disk may still have room for an empty file
	return failure(path, err)
}

// A draft is the temporary file that will replace target, which the user calls path.
type draft struct {
	path, target string
	temp         *os.File
}

// newDraft returns nil for a device or pipe.
func newDraft(path string) (*draft, error) {
	d := &draft{path: path, target: path}
	old, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return nil, failure(path, err)
	case old.IsDir():
		return nil, failure(path, errors.New("it is a folder"))
	case !old.Mode().IsRegular():
		return nil, nil
	default:
		if d.target, err = filepath.EvalSymlinks(path); err != nil {
			return nil, failure(path, err)
		}
	}
	// The name does not contain the target's, which may be as long as names can be.
	// os.CreateTemp would ignore the umask and make the file private.
	folder := filepath.Dir(d.target)
	d.temp, err = os.OpenFile(filepath.Join(folder, ".pccps-"+rand.Text()[:12]+".tmp"), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if _, missing := os.Stat(folder); errors.Is(missing, fs.ErrNotExist) {
		err = errors.New("there is no folder " + folder)
	}
	if err != nil {
		return nil, failure(path, err)
	}
	if old != nil {
		_ = d.temp.Chmod(old.Mode().Perm()) // some file systems have no permissions
	}
	return d, nil
}

func (d *draft) fill(fill func(io.Writer) error) error {
	if err := fillFile(d.path, d.temp, fill); err != nil {
		return err
	}
	if err := d.temp.Sync(); err != nil {
		return failure(d.path, err)
	}
	return failure(d.path, d.temp.Close())
}

// discard fails harmlessly once the file has been closed and renamed.
func (d *draft) discard() {
	_ = d.temp.Close()
	_ = os.Remove(d.temp.Name())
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
