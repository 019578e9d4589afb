//! What to do about an existing certificate that would stop working.

use polc_eval::Cause;
use polc_eval::internal::{Mismatch, Reason, Refusal};
use polc_model::{CertificateOrRequest, Dn, GeneralName, oids};

pub(super) const FOR_LOST_PURPOSE: &str =
    "if this CA should have that purpose, add it to the policy's purposes";

/// `cas_above` is the number of CAs above the one that is explained.
pub(crate) fn remedy(
    refusal: &Refusal,
    item: &CertificateOrRequest,
    cas_above: usize,
) -> &'static str {
    if refusal.source.as_ref().is_some_and(|it| it.link < cas_above) {
        return "the limit is in a CA above, and no policy can lift it: sign with another CA, or \
                have the certificate issued again within that limit";
    }
    if refusal.cause() == Cause::Extension
        && refusal.source.as_ref().is_some_and(|it| it.link == cas_above)
    {
        return "the program refuses an extension of this CA, not of the certificate: `polc fit` \
                writes a policy that it accepts";
    }
    of_reason(&refusal.reason, item.subject(), item.extensions().alt_names().unwrap_or_default())
}

fn of_reason(reason: &Reason, subject: &Dn, alt_names: &[GeneralName]) -> &'static str {
    let is_common_name = |name: &str| {
        subject.values(&oids::COMMON_NAME).any(|it| it.eq_ignore_ascii_case(name))
            && !alt_names
                .iter()
                .any(|it| matches!(it, GeneralName::Dns(host) if host.eq_ignore_ascii_case(name)))
    };
    match reason {
        Reason::In(ca, reason) => of_reason(reason, ca, &[]),
        Reason::IssuedByOtherKey => {
            "certify that key of the CA too, with the same policy, or have the certificate issued again"
        }
        Reason::IssuerPassedOver(_, Mismatch::IssuerAndSerial) => {
            "have it issued again with only a key identifier in its authority key identifier; \
             until then, do not revoke the CA's present certificate"
        }
        Reason::IssuerPassedOver(..) => {
            "ask for the CA's present certificate and sign that in place of a request, so that its \
             name and key identifier are copied"
        }
        Reason::Name(GeneralName::Dns(name), why)
            if is_common_name(name) && why.outcome().cause() == Cause::NameNotPermitted =>
        {
            "the common name counts as a DNS name: permit it if it cannot be a host of yours, or \
             have the certificate issued with another common name"
        }
        Reason::Name(GeneralName::Directory(_), why)
            if why.outcome().cause() == Cause::NameNotPermitted =>
        {
            "a subject must begin with a permitted directory name, part for part, so even an added \
             state or city fails. `polc init --from` finds the names that these certificates need"
        }
        _ => match reason.cause() {
            Cause::NameNotPermitted => {
                "if this CA should have that name, permit it, which lets in every name below it too; \
                 otherwise have the certificate issued without it"
            }
            Cause::NameUnmatchable => {
                "the name or a constraint is malformed, or the program cannot check this type of \
                 name: `polc check` on the policy and on the certificate tells which"
            }
            Cause::Purpose => FOR_LOST_PURPOSE,
            Cause::Limit => "give only the CAs that are needed with --cert",
            cause => cause.advice(),
        },
    }
}
