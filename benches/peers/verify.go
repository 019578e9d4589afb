// The peer of `polc verify`: validates a folder of leaves with crypto/x509, on every core.
//
// Usage: goverify FOLDER ANCHOR INTERMEDIATE
package main

import (
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"sync"
	"sync/atomic"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func load(path string) *x509.Certificate {
	block, _ := pem.Decode(must(os.ReadFile(path)))
	return must(x509.ParseCertificate(block.Bytes))
}

func pool(path string) *x509.CertPool {
	pool := x509.NewCertPool()
	pool.AddCert(load(path))
	return pool
}

func main() {
	files := must(os.ReadDir(os.Args[1]))
	options := x509.VerifyOptions{Roots: pool(os.Args[2]), Intermediates: pool(os.Args[3])}
	var valid atomic.Int64
	var workers sync.WaitGroup
	for first := range runtime.NumCPU() {
		workers.Go(func() {
			for at := first; at < len(files); at += runtime.NumCPU() {
				leaf := load(filepath.Join(os.Args[1], files[at].Name()))
				if _, err := leaf.Verify(options); err == nil {
					valid.Add(1)
				}
			}
		})
	}
	workers.Wait()
	fmt.Printf("%d of %d valid\n", valid.Load(), len(files))
}
