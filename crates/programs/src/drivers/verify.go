// Validates chains with crypto/x509, for polc trial.
//
// Each line of the file named by the argument holds a folder and the OID of a purpose. Each line
// of the output is "accepted", "unsupported", or "rejected" and a reason.
package main

import (
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"
)

var purposes = map[string]x509.ExtKeyUsage{
	"1.3.6.1.5.5.7.3.1": x509.ExtKeyUsageServerAuth,
	"1.3.6.1.5.5.7.3.2": x509.ExtKeyUsageClientAuth,
	"1.3.6.1.5.5.7.3.3": x509.ExtKeyUsageCodeSigning,
	"1.3.6.1.5.5.7.3.4": x509.ExtKeyUsageEmailProtection,
	"1.3.6.1.5.5.7.3.8": x509.ExtKeyUsageTimeStamping,
	"1.3.6.1.5.5.7.3.9": x509.ExtKeyUsageOCSPSigning,
}

func read(path string) []byte {
	bytes, err := os.ReadFile(path)
	if err != nil {
		log.Fatal(err)
	}
	return bytes
}

func verify(folder string, purpose x509.ExtKeyUsage) error {
	roots, intermediates := x509.NewCertPool(), x509.NewCertPool()
	var leaf *x509.Certificate
	uses := map[string]func(*x509.Certificate){
		"root.pem":  roots.AddCert,
		"chain.pem": intermediates.AddCert,
		"leaf.pem":  func(certificate *x509.Certificate) { leaf = certificate },
	}
	for _, name := range []string{"root.pem", "chain.pem", "leaf.pem"} {
		text := read(filepath.Join(folder, name))
		for block, rest := pem.Decode(text); block != nil; block, rest = pem.Decode(rest) {
			certificate, err := x509.ParseCertificate(block.Bytes)
			if err != nil {
				return err
			}
			uses[name](certificate)
		}
	}
	_, err := leaf.Verify(x509.VerifyOptions{
		Roots: roots, Intermediates: intermediates, KeyUsages: []x509.ExtKeyUsage{purpose},
	})
	return err
}

func main() {
	words := strings.Fields(string(read(os.Args[1])))
	for at := 0; at+1 < len(words); at += 2 {
		if purpose, known := purposes[words[at+1]]; !known {
			fmt.Println("unsupported")
		} else if err := verify(words[at], purpose); err != nil {
			fmt.Println("rejected", strings.Join(strings.Fields(err.Error()), " "))
		} else {
			fmt.Println("accepted")
		}
	}
}
