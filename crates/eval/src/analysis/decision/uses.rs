//! Which forms of name a purpose goes by.

use polc_model::{Form, Oid, oids};

use crate::Trust;

/// Microsoft's Document Signing, and that of RFC 9336.
const DOCUMENT_SIGNING: [&str; 2] = ["1.3.6.1.4.1.311.10.3.12", "1.3.6.1.5.5.7.3.36"];

/// A client can be mapped to an account by any of its names (MS-PKCA 3.1.5.2.1). So can the holder
/// of a purpose that polc does not know.
fn goes_by(purpose: &Oid, form: &Form) -> bool {
    let is_signer = [&oids::CODE_SIGNING, &oids::TIME_STAMPING, &oids::OCSP_SIGNING]
        .contains(&purpose)
        || DOCUMENT_SIGNING.contains(&purpose.to_string().as_str());
    if *purpose == oids::SERVER_AUTH {
        matches!(form, Form::Dns | Form::Ip | Form::Uri)
    } else if *purpose == oids::EMAIL_PROTECTION {
        *form == Form::Email
    } else if is_signer {
        *form == Form::Directory && *purpose != oids::OCSP_SIGNING
    } else {
        true
    }
}

/// The usual purposes that go by this form, and those of `listed` that do.
pub(super) fn purposes_for<'o>(form: &Form, listed: impl Iterator<Item = &'o Oid>) -> Vec<Oid> {
    let usual = [&oids::SERVER_AUTH, &oids::EMAIL_PROTECTION, &oids::CLIENT_AUTH];
    let all = usual.into_iter().cloned().chain(listed.filter(|it| !usual.contains(it)).cloned());
    all.filter(|purpose| goes_by(purpose, form)).collect()
}

/// The purposes that a CA is allowed, on Windows or elsewhere. `None` is all.
pub(crate) struct Uses(Option<Vec<Oid>>);

impl Uses {
    pub fn of(trust: &Trust) -> Self {
        let both = trust.purposes.allowed.as_ref().zip(trust.windows_purposes.allowed.as_ref());
        Self(both.map(|(a, b)| a.values().chain(b.values()).flatten().cloned().collect()))
    }

    /// Whether one of them goes by names of this form.
    pub fn includes(&self, form: &Form) -> bool {
        self.0.as_ref().is_none_or(|all| all.iter().any(|purpose| goes_by(purpose, form)))
    }
}
