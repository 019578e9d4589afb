//! Where a certificate sends clients for its status and its issuer.

use std::fmt;

use polc_model::{Extensions, GeneralName, Value, oids};

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Crl,
    DeltaCrl,
    Ocsp,
    Issuer,
}

#[derive(PartialEq)]
pub(super) struct Location {
    kind: Kind,
    name: GeneralName,
    /// RFC 5280 4.2.1.13: `reasons` and `cRLIssuer` decide which CRL counts there.
    scope: [Option<Vec<u8>>; 2],
}

impl Location {
    pub fn all_in(extensions: &Extensions) -> Vec<Self> {
        let mut all = Vec::new();
        for (oid, kind) in
            [(&oids::CRL_DISTRIBUTION_POINTS, Kind::Crl), (&oids::FRESHEST_CRL, Kind::DeltaCrl)]
        {
            let Some(Value::DistributionPoints(points)) = extensions.value(oid) else { continue };
            for point in points {
                all.extend(point.full_name.iter().map(|name| Self {
                    kind,
                    name: name.clone(),
                    scope: [point.reasons.clone(), point.crl_issuer.clone()],
                }));
            }
        }
        if let Some(Value::Access(list)) = extensions.value(&oids::AUTHORITY_INFO_ACCESS) {
            for (method, kind) in [(&oids::OCSP, Kind::Ocsp), (&oids::CA_ISSUERS, Kind::Issuer)] {
                let names = list.iter().filter(|it| it.method == *method).map(|it| &it.location);
                all.extend(names.map(|it| Self { kind, name: it.clone(), scope: [None, None] }));
            }
        }
        all
    }

    pub fn code_if_lost(&self) -> &'static str {
        match self.kind {
            Kind::Crl | Kind::DeltaCrl => "lost-crl-url",
            Kind::Ocsp => "lost-ocsp-url",
            Kind::Issuer => "lost-issuer-url",
        }
    }

    pub fn code_if_new(&self) -> &'static str {
        match self.kind {
            Kind::Crl | Kind::DeltaCrl => "new-crl-url",
            Kind::Ocsp => "new-ocsp-url",
            Kind::Issuer => "new-issuer-url",
        }
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kind = match self.kind {
            Kind::Crl => "CRL",
            Kind::DeltaCrl => "delta CRL",
            Kind::Ocsp => "OCSP",
            Kind::Issuer => "caIssuers",
        };
        match &self.name {
            GeneralName::Uri(url) => write!(f, "the {kind} URL {url}")?,
            name => write!(f, "the {kind} location {name}")?,
        }
        if self.scope.iter().any(Option::is_some) {
            f.write_str(" (with its own reasons or CRL issuer)")?;
        }
        Ok(())
    }
}
