package logscan

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// ScanPath reads a file, or every regular file below a folder. It follows symbolic links, which is how
// Kubernetes lays out its logs, and reads nothing twice.
func (s *Scanner) ScanPath(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	info, err := file.Stat()
	switch {
	case err != nil:
		return err
	case s.revisits(path):
		return nil
	case info.IsDir():
		return s.scanFolder(path)
	}
	return s.Scan(path, file)
}

func (s *Scanner) scanFolder(folder string) error {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return err
	}
	s.folders++
	defer func() { s.folders-- }()
	for _, entry := range entries {
		path := filepath.Join(folder, entry.Name())
		info, err := os.Stat(path)
		switch {
		case errors.Is(err, fs.ErrNotExist): // a dangling link, or a log that was just rotated away
		case err != nil:
			return err
		case info.IsDir() || info.Mode().IsRegular(): // opening a pipe could block for ever
			if err := s.ScanPath(path); err != nil {
				return err
			}
		}
	}
	return nil
}

// revisits reports whether path was seen before under any name, and remembers it.
func (s *Scanner) revisits(path string) bool {
	if abs, err := filepath.Abs(path); err == nil {
		path = abs
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	if s.visited == nil {
		s.visited = map[string]bool{}
	}
	seen := s.visited[path]
	s.visited[path] = true
	return seen
}
