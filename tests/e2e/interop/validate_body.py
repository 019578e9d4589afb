"""Validates bodies offline with the service's library: validate_body.py aws|google FILE..."""

import json
import re
import sys
from pathlib import Path
from typing import Any

from botocore.loaders import Loader
from botocore.model import ServiceModel
from botocore.validate import ParamValidator
from google.cloud.security.privateca_v1 import Certificate


def check_limits(value: Any, shape: Any) -> None:
    """ParamValidator leaves patterns, maxima and enumerations to the server."""
    limits = shape.metadata
    if "max" in limits:
        assert (value if isinstance(value, int) else len(value)) <= limits["max"], shape.name
    if "pattern" in limits:
        assert re.fullmatch(limits["pattern"], value), shape.name
    if "enum" in limits:
        assert value in limits["enum"], shape.name
    if shape.type_name == "structure":
        for name, member in value.items():
            check_limits(member, shape.members[name])
    elif shape.type_name == "list":
        for member in value:
            check_limits(member, shape.member)


def validate_aws(text: str) -> None:
    model = ServiceModel(Loader().load_service_model("acm-pca", "service-2"))
    shape = model.operation_model("IssueCertificate").input_shape
    arn = "arn:aws:acm-pca:us-east-1:111122223333:certificate-authority/example"
    body = {"CertificateAuthorityArn": arn, **json.loads(text)}
    report = ParamValidator().validate(body, shape)
    assert not report.has_errors(), report.generate_report()
    check_limits(body, shape)


def validate_google(text: str) -> None:
    certificate = Certificate.from_json(text)
    assert certificate.config.public_key.key.startswith(b"-----BEGIN PUBLIC KEY-----")


validate = {"aws": validate_aws, "google": validate_google}[sys.argv[1]]
for file in sys.argv[2:]:
    validate(Path(file).read_text())
