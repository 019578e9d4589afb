//! Why a service cannot be used, what it changes, and the words for both.

use std::fmt::{self, Display, Formatter};

use polc_model::{GeneralName, Oid, SignatureAlgorithm};

use super::Service;

/// How the service's certificate would differ from the one that was reviewed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// The subject is a certificate, or a request without a signature.
    NeedsRequest,
    /// The policy is not a CA's.
    NotACa,
    /// The name would have other bytes.
    SubjectName,
    /// Parameters give every extension, but then the name gets other string types.
    NameStringTypes,
    /// Parameters give every extension, but not the parts of this name in their order.
    NameParts,
    /// The subject's key identifier is not the one that the service computes.
    KeyId,
    /// No template has this path length.
    PathLength(Option<u64>),
    /// The service has no way to write this extension.
    Drops(Oid),
    /// The service writes an extension that the policy removes.
    Adds(Oid),
    /// The service has its own critical flag for this extension.
    Criticality(Oid),
    /// The service writes this extension only if the request has it, and it has not.
    NotInRequest(Oid),
    /// The request has this extension, and the policy has another value or none.
    CopiedFromRequest(Oid),
    /// The request holds its extensions in a way that the service does not read.
    RequestAttributes,
    /// The service cannot parse this constraint.
    Subtree(GeneralName),
    /// The service cannot hold this OID.
    Oid(Oid),
    /// The extension is larger than the service takes.
    ExtensionSize(Oid),
    /// There are more extensions than this limit.
    ExtensionCount(usize),
    /// The request has more bytes than this limit.
    RequestSize(usize),
    /// The service cannot start the validity when it is asked to.
    Start,
    /// The service does not sign in this way.
    Algorithm(SignatureAlgorithm),
}

/// Something to know about a body that was written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Caveat {
    /// The body follows the service's schema, and the service itself was never called.
    NeverCalled,
    /// OpenBao was measured, and Vault was not.
    OnlyOpenBaoMeasured,
    /// The service's settings give this extension, not the policy.
    FromSettings(Oid),
    /// The extension is sent as bytes, and it is not established that the service keeps it.
    SentRaw(Oid),
    /// The extension is sent in fields that have no critical flag.
    CriticalityUnknown(Oid),
    /// The service chooses the string types of the name.
    StringTypes,
    /// A pool's issuance policy can drop or replace extensions.
    PoolPolicy,
    /// The body has a length of time, and no end.
    LifetimeFromIssuance,
    /// The certificate starts when it is issued, which is later than was asked.
    StartsAtIssuance,
}

/// A way to get the certificate that was reviewed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Route {
    /// The holder of the subject's key makes a request from the policy.
    RequestFromPolicy,
    /// The holder of the subject's key makes a request whose name has PrintableString.
    PrintableRequest,
    /// The policy states a path length that the service has.
    StatePathLength,
    /// The issuer's key is in the key service of this provider, and signs polc's own bytes.
    KeyService(Service),
}

impl Route {
    /// The routes that remove all of `refusals`. The last one always works.
    pub fn around(refusals: &[Refusal], service: Service) -> Vec<Self> {
        use Refusal::*;
        let is_about_request = |refusal: &Refusal| match refusal {
            NeedsRequest | NameStringTypes | NameParts => true,
            NotInRequest(_) | CopiedFromRequest(_) | RequestAttributes => true,
            SubjectName => service != Service::Google,
            _ => false,
        };
        let mut routes = Vec::new();
        if refusals.iter().all(is_about_request) {
            routes.push(Self::RequestFromPolicy);
            if refusals.contains(&NameStringTypes) {
                routes.push(Self::PrintableRequest);
            }
        } else if matches!(refusals, [PathLength(_)]) {
            routes.push(Self::StatePathLength);
        }
        routes.push(Self::KeyService(service));
        routes
    }
}

impl Display for Service {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Aws => "AWS Private CA",
            Self::Google => "Google CA Service",
            Self::Vault => "OpenBao or Vault",
        })
    }
}

impl Display for Refusal {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(&match self {
            Self::NeedsRequest => "it needs a request that the subject's own key has signed".into(),
            Self::NotACa => {
                "it would issue a CA's certificate, and the policy is not a CA's".into()
            }
            Self::SubjectName => {
                "it would write the subject's name with other bytes, which can break its chains"
                    .into()
            }
            Self::NameStringTypes => "it would change the string types of the subject's name, which can break its chains: it writes PrintableString where it can, and OpenSSL's default is UTF8String. It keeps the name only if the request has the policy's extensions".into(),
            Self::NameParts => "its parameters could give the extensions, but only for a name that has a CN, and then at most one OU, O, L, ST and C in this order, without a comma in a value".into(),
            Self::KeyId => {
                "it would replace the subject's key identifier, which breaks its chains".into()
            }
            Self::PathLength(None) => "it has no template for an unlimited path length".into(),
            Self::PathLength(Some(length)) => {
                format!("it has no template for path length {length}")
            }
            Self::Drops(oid) => format!("it would drop or replace {}", oid.label()),
            Self::Adds(oid) => format!("it would add {}, which the policy removes", oid.label()),
            Self::Criticality(oid) => {
                format!("it would change the critical flag of {}", oid.label())
            }
            Self::NotInRequest(oid) => {
                format!("it would drop or change {}, which the request does not have", oid.label())
            }
            Self::CopiedFromRequest(oid) => {
                format!(
                    "it would copy {} from the request, which differs from the policy",
                    oid.label()
                )
            }
            Self::RequestAttributes => {
                "it may not read the attribute in which the request has its extensions".into()
            }
            Self::Subtree(name) => format!("it rejects the name constraint `{name}`"),
            Self::Oid(oid) => format!("it cannot hold the OID {oid}"),
            Self::ExtensionSize(oid) => format!("{} is larger than it takes", oid.label()),
            Self::ExtensionCount(limit) => format!("it takes at most {limit} extensions"),
            Self::RequestSize(limit) => format!("it takes a request of at most {limit} bytes"),
            Self::Start => "it would not start the validity at the time that is asked for".into(),
            Self::Algorithm(algorithm) => format!("it does not sign with {algorithm}"),
        })
    }
}

impl Display for Caveat {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(&match self {
            Self::NeverCalled => {
                "not measured: the body follows the service's schema, and was never tested on the service".into()
            }
            Self::OnlyOpenBaoMeasured => {
                "measured with OpenBao 2.7.2; it is not established that Vault does the same".into()
            }
            Self::FromSettings(oid) => {
                format!("left out: {} comes from the CA's own settings, not from the policy; set the policy's URLs there first", oid.label())
            }
            Self::SentRaw(oid) => {
                format!("not established: whether it keeps {}, which is sent as bytes", oid.label())
            }
            Self::CriticalityUnknown(oid) => {
                format!("not established: the critical flag that it gives {}", oid.label())
            }
            Self::StringTypes => "not established: the string types that it gives the subject's name; other types can break the subject's chains".into(),
            Self::PoolPolicy => "the pool drops what its `passthroughExtensions` omits, and its `baselineValues` replace what is sent".into(),
            Self::LifetimeFromIssuance => {
                "the lifetime counts from the moment of issue, so the end is later if you wait".into()
            }
            Self::StartsAtIssuance => "the validity starts at the moment of issue, not earlier".into(),
        })
    }
}

impl Display for Route {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::RequestFromPolicy => f.write_str(
                "whoever has the subject's key can run `polc request` with this policy; pass that request as --subject",
            ),
            Self::PrintableRequest => f.write_str(
                "for a new CA, make the request again with `string_mask = MASK:0x2002` under [req] in OpenSSL's configuration",
            ),
            Self::StatePathLength => {
                f.write_str("set `PathLength` in [BasicConstraintsExtension] to 0, 1, 2 or 3")
            }
            Self::KeyService(service) => {
                let keys = match service {
                    Service::Aws => "AWS KMS",
                    Service::Google => "Cloud KMS",
                    Service::Vault => "the Transit engine",
                };
                write!(
                    f,
                    "a CA whose key is in {keys} can sign this policy unchanged: run `polc prepare`, sign there, and run `polc assemble`"
                )
            }
        }
    }
}
