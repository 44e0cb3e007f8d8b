package report

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/plots/output"
)

const (
	pageFile   = "index.html"
	dataFile   = "report.json"
	claimsFile = "claims.csv"
)

// A file is one file of a report, made in memory.
type file struct {
	name    string
	content []byte
}

// Check reports why a report on model cannot go into dir: the folder cannot be written, or it has
// a file under one of the report's names that pccps did not write. It changes nothing.
func Check(dir string, model *calculus.Model) error {
	existing := dir
	for _, err := os.Stat(existing); err != nil && existing != filepath.Dir(existing); _, err = os.Stat(existing) {
		existing = filepath.Dir(existing)
	}
	if info, err := os.Stat(existing); err != nil || !info.IsDir() || dir == "" {
		return fmt.Errorf("cannot make the folder %q: %q is not a folder", dir, existing)
	}
	if existing != dir { // A file could be made where the first missing folder will be.
		first := filepath.Clean(dir)
		for filepath.Dir(first) != existing && first != existing {
			first = filepath.Dir(first)
		}
		return output.Check(first)
	}
	names := []string{pageFile, dataFile, claimsFile}
	charts := func(name string) { names = append(names, name+".png", name+".svg", name+".pdf") }
	for i := range model.Figures() {
		names = append(names, figureName(i)+".csv")
		charts(figureName(i))
	}
	witnesses := 0 // There may be one for each query.
	for _, claim := range model.Claims() {
		for range claim.Queries {
			charts(witnessName(witnesses))
			witnesses++
		}
	}
	return readManifest(dir).mayReplace(names)
}

// A manifest is what the report in a folder says of its own files.
type manifest struct {
	dir     string
	Format  string
	Files   []string
	Digests map[string]string // absent from reports of the first release
}

var reportFile = regexp.MustCompile(`^(index\.html|report\.json|claims\.csv|(figure|witness)-[0-9]+\.(png|svg|pdf|csv))$`)

func readManifest(dir string) manifest {
	m := manifest{dir: dir}
	if json.Unmarshal(readRegular(filepath.Join(dir, dataFile)), &m) != nil || m.Format != formatName {
		return manifest{dir: dir}
	}
	m.Files = slices.DeleteFunc(m.Files, func(name string) bool { return !reportFile.MatchString(name) })
	return m
}

// readRegular returns nil for a pipe, which would block, and for what cannot be read.
func readRegular(path string) []byte {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return nil
	}
	data, _ := os.ReadFile(path)
	return data
}

// digest ignores carriage returns, which version control may add to a text file.
func digest(content []byte) string {
	return fmt.Sprintf("%x", sha256.Sum256(bytes.ReplaceAll(content, []byte("\r"), nil)))
}

// ourPage matches the head of every version of the page, which is often kept without its folder.
var ourPage = regexp.MustCompile(`\A\s*<!DOCTYPE html>(?s:.{0,400})<title>[^<]*: verification report</title>\s*<style>/\* A verdict always has a word`)

// owns reports whether pccps wrote the file that is there now.
func (m manifest) owns(name string) bool {
	if recorded, known := m.Digests[name]; known {
		return recorded == digest(readRegular(filepath.Join(m.dir, name)))
	}
	if name == pageFile {
		return ourPage.Match(readRegular(filepath.Join(m.dir, name)))
	}
	return slices.Contains(m.Files, name)
}

func (m manifest) mayReplace(names []string) error {
	for _, name := range names {
		path := filepath.Join(m.dir, name)
		switch _, err := os.Lstat(path); {
		case errors.Is(err, fs.ErrNotExist) && name != pageFile:
			continue
		case err == nil && !m.owns(name):
			return fmt.Errorf("the report would replace %s, which pccps did not write or which has been changed since; move it, or choose another folder", path)
		}
		if err := output.Check(path); err != nil {
			return err
		}
	}
	return nil
}

func (r *report) save(dir string) error {
	var files []file
	for _, e := range r.exhibits() {
		files = append(files, e.files...)
	}
	var claims, page, data bytes.Buffer
	if err := errors.Join(r.writeClaimsCSV(&claims), r.writePage(&page)); err != nil {
		return err
	}
	files = append(files, file{claimsFile, claims.Bytes()}, file{pageFile, page.Bytes()})
	names, digests := []string{dataFile}, map[string]string{}
	for _, f := range files {
		names, digests[f.name] = append(names, f.name), digest(f.content)
	}
	if err := r.writeJSON(&data, names, digests); err != nil {
		return err
	}
	earlier := readManifest(dir)
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return fmt.Errorf("cannot write the report: %w", err)
	}
	if err := earlier.mayReplace(names); err != nil { // again, since the work may have taken hours
		return err
	}
	var targets []output.File
	for _, f := range append(files, file{dataFile, data.Bytes()}) {
		targets = append(targets, output.File{Path: filepath.Join(dir, f.name), Fill: func(w io.Writer) error {
			_, err := w.Write(f.content)
			return err
		}})
	}
	if err := output.WriteAll(targets...); err != nil {
		return err
	}
	for _, name := range earlier.Files {
		if !slices.Contains(names, name) && earlier.owns(name) {
			_ = os.Remove(filepath.Join(dir, name)) // the new report is complete either way
		}
	}
	return nil
}
