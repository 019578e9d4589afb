"""Verifies CMC requests with pyasn1-modules, and prints one line on the shape of each."""

import hashlib
import sys
from pathlib import Path
from typing import Any

from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec, ed25519, padding, rsa
from pyasn1.codec.der import decoder, encoder
from pyasn1.type import univ
from pyasn1_modules import rfc5652, rfc6402

HASHES: dict[str, hashes.HashAlgorithm] = {
    "2.16.840.1.101.3.4.2.1": hashes.SHA256(),
    "2.16.840.1.101.3.4.2.2": hashes.SHA384(),
    "2.16.840.1.101.3.4.2.3": hashes.SHA512(),
}
RSA_PSS = "1.2.840.113549.1.1.10"


def decode(der: Any, spec: Any) -> Any:
    """Decodes DER, which must encode to the same bytes again."""
    value, rest = decoder.decode(bytes(der), asn1Spec=spec)
    assert not rest
    assert encoder.encode(value) == bytes(der)
    return value


def digest(algorithm: Any, data: bytes) -> bytes:
    return hashlib.new(HASHES[str(algorithm["algorithm"])].name, data).digest()


def verify_request(request: Any) -> str:
    algorithm = request["signatureAlgorithm"]
    if str(algorithm["algorithm"]) in HASHES:
        info = encoder.encode(request["certificationRequestInfo"])
        assert digest(algorithm, info) == request["signature"].asOctets()
        return "null"
    assert x509.load_der_x509_csr(encoder.encode(request)).is_signature_valid
    return "signed"


def verify_signature(signer: Any, certificate: Any, message: bytes) -> None:
    key = x509.load_der_x509_certificate(encoder.encode(certificate)).public_key()
    algorithm = HASHES[str(signer["digestAlgorithm"]["algorithm"])]
    signature = bytes(signer["signature"])
    if isinstance(key, rsa.RSAPublicKey):
        is_pss = str(signer["signatureAlgorithm"]["algorithm"]) == RSA_PSS
        pss = padding.PSS(padding.MGF1(algorithm), algorithm.digest_size)
        key.verify(signature, message, pss if is_pss else padding.PKCS1v15(), algorithm)
    elif isinstance(key, ec.EllipticCurvePublicKey):
        key.verify(signature, message, ec.ECDSA(algorithm))
    else:
        assert isinstance(key, ed25519.Ed25519PublicKey)
        key.verify(signature, message)


def verify_signer(signed_data: Any, signer: Any, content: bytes) -> str:
    algorithm = signer["digestAlgorithm"]
    values = {it["attrType"]: it["attrValues"][0] for it in signer["signedAttrs"]}
    content_digest = decode(values[rfc5652.id_messageDigest], univ.OctetString())
    assert bytes(content_digest) == digest(algorithm, content)
    # RFC 5652 5.4: the attributes are signed with the tag of a SET.
    message = b"\x31" + encoder.encode(signer["signedAttrs"])[1:]
    if signer["signatureAlgorithm"]["algorithm"] == rfc6402.id_alg_noSignature:
        assert digest(algorithm, message) == bytes(signer["signature"])
        return "null"
    verify_signature(signer, signed_data["certificates"][0]["certificate"], message)
    return "signed"


def describe(der: bytes) -> str:
    signed_data = decode(decode(der, rfc5652.ContentInfo())["content"], rfc5652.SignedData())
    assert signed_data["encapContentInfo"]["eContentType"] == rfc6402.id_cct_PKIData
    content = bytes(signed_data["encapContentInfo"]["eContent"])
    body = decode(content, rfc6402.PKIData())
    controls = {it["attrType"]: it["attrValues"][0] for it in body["controlSequence"]}
    added = decode(controls[rfc6402.id_cmc_addExtensions], rfc6402.AddExtensions())
    signers = signed_data["signerInfos"]
    columns = [
        verify_request(body["reqSequence"][0]["tcr"]["certificationRequest"]),
        " ".join(verify_signer(signed_data, signer, content) for signer in signers),
        " ".join(sorted(str(extension["extnID"]) for extension in added["extensions"])),
        bytes(decode(controls[rfc6402.id_cmc_regInfo], univ.OctetString())).decode(),
    ]
    return " | ".join(columns)


if __name__ == "__main__":
    for path in sys.argv[1:]:
        print(describe(Path(path).read_bytes()))
