package covtype

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const content = "1,2,5\n3,4,2\n"

func gzipped(text string) []byte {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = io.WriteString(w, text)
	_ = w.Close()
	return out.Bytes()
}

func unwatched(string, int64) io.Writer { return io.Discard }

// mirror is a loopback server, and an empty cache to download into.
type mirror struct {
	*httptest.Server
	requests atomic.Int32
	cached   string
}

func newMirror(t *testing.T) *mirror {
	home := t.TempDir()
	for _, name := range []string{"XDG_CACHE_HOME", "HOME", "LocalAppData"} {
		t.Setenv(name, home)
	}
	t.Setenv("FOURWD_DATA", "")
	cache, err := os.UserCacheDir()
	require.NoError(t, err)
	m := &mirror{cached: filepath.Join(cache, "fourwd", fileName)}
	m.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		m.requests.Add(1)
		switch whole := gzipped(content); r.URL.Path {
		case "/whole":
			w.Header().Set("Content-Encoding", "gzip") // as some servers label .gz files
			_, _ = w.Write(whole)
		case "/cut":
			_, _ = w.Write(whole[:len(whole)-3])
		case "/other":
			_, _ = w.Write(gzipped("1,2,5\n3,4,7\n"))
		case "/stall":
			_, _ = w.Write(whole[:12])
			_ = http.NewResponseController(w).Flush()
			<-r.Context().Done()
		default:
			http.NotFound(w, r)
		}
	}))
	t.Cleanup(m.Close)
	return m
}

func (m *mirror) source(paths ...string) Source {
	s := Source{Size: int64(len(content)), SHA256: fmt.Sprintf("%x", sha256.Sum256([]byte(content))), Patience: time.Minute}
	for _, path := range paths {
		s.URLs = append(s.URLs, m.URL+path)
	}
	return s
}

func TestDownloadsOnceFromTheFirstGoodAddress(t *testing.T) {
	m := newMirror(t)
	for range 2 {
		path, err := m.source("/gone", "/other", "/whole").Path(t.Context(), unwatched)
		require.NoError(t, err)
		assert.Equal(t, m.cached, path)
	}
	saved, err := os.ReadFile(m.cached)
	require.NoError(t, err)
	assert.Equal(t, gzipped(content), saved)
	assert.EqualValues(t, 3, m.requests.Load())
}

func TestDataFolderComesFirst(t *testing.T) {
	m := newMirror(t)
	want := filepath.Join(t.TempDir(), fileName)
	require.NoError(t, os.WriteFile(want, gzipped(content), 0o600))
	t.Setenv("FOURWD_DATA", filepath.Dir(want))
	path, err := m.source("/whole").Path(t.Context(), unwatched)
	require.NoError(t, err)
	assert.Equal(t, want, path)
	assert.Zero(t, m.requests.Load())
}

func TestFailureCachesNothingAndSaysWhereToPutTheFile(t *testing.T) {
	for path, want := range map[string]string{
		"/gone": "404", "/cut": "unexpected EOF", "/other": "checksum", "/stall": "nothing came",
	} {
		m := newMirror(t)
		source := m.source(path)
		if path == "/stall" {
			source.Patience = 50 * time.Millisecond
		}
		_, err := source.Path(t.Context(), unwatched)
		require.ErrorContains(t, err, want)
		require.ErrorContains(t, err, m.cached)
		entries, err := os.ReadDir(filepath.Dir(m.cached))
		require.NoError(t, err)
		assert.Empty(t, entries)
	}
}

func TestPublicChecksumIsThatOfTheRealFile(t *testing.T) {
	file, err := os.Open(filepath.Join(os.Getenv("FOURWD_DATA"), fileName))
	if err != nil || testing.Short() {
		t.Skip("needs covtype.data.gz in FOURWD_DATA, and no -short")
	}
	defer file.Close()
	assert.NoError(t, Public().verify(file))
}
