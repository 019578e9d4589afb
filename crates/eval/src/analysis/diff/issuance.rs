//! What a CA changed between a request and the certificate that it issued.

use polc_model::{Certificate, CmcBody, Request};

use crate::same_name;

/// The changes after which the certificates that the subject has issued no longer chain.
pub(super) fn identity_changes(request: &Request, issued: &Certificate) -> Vec<String> {
    let (asked, name) = (request.info(), issued.subject());
    let mut changes = Vec::new();
    if asked.subject != *name {
        let is_encoding =
            same_name(&asked.subject, name) && asked.subject.to_string() == name.to_string();
        changes.push(if is_encoding {
            format!(
                "the subject `{name}` has other string types, and some validators compare the bytes"
            )
        } else {
            format!("the subject is now `{name}`, and not `{}`", asked.subject)
        });
    }
    if !asked.public_key.is_same_key(issued.public_key()) {
        changes.push("the subject has another key".into());
    }
    let issued_id = issued.extensions().key_id();
    if let Some(asked_id) = asked.extensions.key_id().filter(|id| Some(*id) != issued_id) {
        let now = issued_id.map_or("missing".into(), super::hex);
        changes.push(format!(
            "the subject key identifier is now {now}, and not {}",
            super::hex(asked_id)
        ));
    }
    changes
}

/// Says so if the certificate does not last as long as a CMC request asked, to within a day.
pub(super) fn validity_change(request: &Request, issued: &Certificate) -> Option<String> {
    let bodies = request.wrappers().iter().map(|wrapper| CmcBody::from_der(&wrapper.content));
    let asked = bodies.flatten().find_map(|body| body.validity())?;
    let (start, end) = (issued.tbs().not_before, issued.tbs().not_after);
    let asked_end = asked.end(start)?;
    let days = asked_end.min(end).whole_days_until(asked_end.max(end));
    let direction = if end < asked_end { "earlier" } else { "later" };
    (days > 0).then(|| {
        format!("the request asks for a validity {asked}, and the certificate ends {direction}, at {end}")
    })
}
