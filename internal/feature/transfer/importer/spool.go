package importer

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"crypto/rand"
	"io"
	"os"
)

// A spool is a copy of a file that can be read again, even if that was a pipe.
// It holds keys, so on disk it is encrypted under a key that only this process
// has. Where there is no temporary folder it is kept in memory.
type spool struct {
	disk   *os.File
	size   int64
	block  cipher.Block
	memory []byte
}

func (s *spool) fill(from io.Reader) (err error) {
	if s.disk, err = os.CreateTemp("", "keyhold-import-"); err != nil {
		s.memory, err = io.ReadAll(from)
		return err
	}
	// Where an open file can be removed, not even a kill leaves it behind.
	_ = os.Remove(s.disk.Name())
	secret := make([]byte, 32)
	_, _ = rand.Read(secret) // it never fails
	if s.block, err = aes.NewCipher(secret); err == nil {
		s.size, err = io.Copy(cipher.StreamWriter{S: s.stream(), W: s.disk}, from)
	}
	return err
}

// stream needs no nonce, since its key encrypts one text.
func (s *spool) stream() cipher.Stream { return cipher.NewCTR(s.block, make([]byte, aes.BlockSize)) }

func (s *spool) reader() io.Reader {
	if s.disk == nil {
		return bytes.NewReader(s.memory)
	}
	return cipher.StreamReader{S: s.stream(), R: io.NewSectionReader(s.disk, 0, s.size)}
}

func (s *spool) close() {
	if s.disk != nil {
		_, _ = s.disk.Close(), os.Remove(s.disk.Name())
	}
}
