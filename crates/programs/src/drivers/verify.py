"""Validates chains with pyca/cryptography, for polc trial. It reads and writes as verify.go does."""

from __future__ import annotations

import ipaddress
import sys
from pathlib import Path

from cryptography import x509
from cryptography.x509.verification import PolicyBuilder, Store, VerificationError

SERVER = "1.3.6.1.5.5.7.3.1"
CLIENT = "1.3.6.1.5.5.7.3.2"


def server_name(leaf: x509.Certificate) -> x509.DNSName | x509.IPAddress | None:
    """A name that the leaf is good for, since a server cannot be validated without one."""
    try:
        names = leaf.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
    except x509.ExtensionNotFound:
        return None
    for name in names:
        if isinstance(name, x509.DNSName):
            return x509.DNSName(name.value.replace("*", "any"))
        if isinstance(name, x509.IPAddress):
            return x509.IPAddress(ipaddress.ip_address(str(name.value)))
    return None


def verdict(folder: Path, purpose: str) -> str:
    roots, chain, (leaf,) = (
        x509.load_pem_x509_certificates((folder / name).read_bytes())
        for name in ("root.pem", "chain.pem", "leaf.pem")
    )
    builder = PolicyBuilder().store(Store(roots))
    if purpose == CLIENT:
        builder.build_client_verifier().verify(leaf, chain)
    elif purpose == SERVER and (name := server_name(leaf)):
        builder.build_server_verifier(name).verify(leaf, chain)
    else:
        return "unsupported"
    return "accepted"


def main() -> None:
    for line in Path(sys.argv[1]).read_text().splitlines():
        folder, purpose = line.split()
        try:
            print(verdict(Path(folder), purpose))
        except (VerificationError, ValueError, x509.UnsupportedGeneralNameType) as error:
            print("rejected", ascii(" ".join(str(error).split()))[1:-1])


if __name__ == "__main__":
    main()
