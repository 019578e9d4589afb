//! Name constraints that do not do what they seem to: dead entries and holes.

use polc_eval::{Overlap, PathCertificate, RFC5280, overlaps, samples};
use polc_finding::rules;
use polc_model::{Form, GeneralName, NameConstraints, Oid, Part, Side, UriParts, check_host, oids};

use super::{BOTH, EXCLUDED, PERMITTED};
use crate::review::RuleRun;

rules! {
    DEAD_PERMIT = Warning "dead-permit", "RFC 5280 4.2.1.10" {
        what: "An exclusion covers the whole of a permitted entry.",
        why: "An exclusion always wins, so the permit has no effect.",
        fix: "delete the exclusion if the permit is meant: this lets the permitted names through. If the exclusion is meant, delete the permit",
        policy: [BOTH, "[Permitted]", "DNS = shop.example.com", "[Excluded]", "-DNS = example.com"],
    }
    REDUNDANT_ENTRY = Note "redundant-entry", "RFC 5280 4.2.1.10" {
        what: "Another entry of the same list covers this one.",
        why: "This entry has no effect. Check that the other entry is not wider than you meant.",
        fix: "delete one of the two",
        policy: [PERMITTED, "DNS = example.com", "-DNS = www.example.com"],
    }
    NOTHING_LEFT = Warning "nothing-left", "RFC 5280 4.2.1.10" {
        what: "Every permitted name is excluded, or every subject name is.",
        why: "The CA could issue nothing that it is being certified for.",
        fix: "narrow the exclusions; this lets the names that are no longer excluded through",
        policy: [EXCLUDED, "-DirectoryName = \"\"", "+DirectoryName = \"DC=example, DC=com\""],
    }
    DOMAIN_ITSELF_OPEN = Warning "domain-itself-open", "RFC 5280 4.2.1.10" {
        what: "`.x.com` is excluded, and `x.com` itself passes.",
        why: "A leading dot covers only what is below the name.",
        fix: "exclude the name without the dot too",
        policy: [EXCLUDED, "Email = .example.com", "+Email = example.com"],
    }
    SUBDOMAINS_OPEN = Warning "subdomains-open", "RFC 5280 4.2.1.10" {
        what: "A host is excluded for e-mail, UPNs or URIs, and the hosts below it pass.",
        why: "Unlike a DNS constraint, these cover one host only.",
        fix: "exclude the name with a leading dot too",
        policy: [EXCLUDED, "Email = example.com", "+Email = .example.com"],
    }
    FORM_LEFT_OPEN = Warning "form-left-open", "RFC 5280 4.2.1.10" {
        what: "A domain is excluded for DNS, and passes as an e-mail address or a UPN that the CA's purposes allow.",
        why: "Each type of name has its own constraints. A UPN in your domain logs on as that user.",
        fix: "permit only the partner's own addresses and UPNs, or exclude this domain in those forms",
        policy: [BOTH, "[Excluded]", "DNS = example.com", "[Permitted]", "Email = example.net", "+UPN = @example.net"],
    }
    IP_FAMILY_FORGOTTEN = Warning "ip-family-forgotten", "RFC 5280 4.2.1.10" {
        what: "IPv4 is constrained and IPv6 is not mentioned, or the reverse.",
        why: "If you exclude only IPv4 ranges, every IPv6 address passes. In GnuTLS, that is also so if you permit only IPv4 ranges.",
        fix: "exclude all of the other family, or permit a range of it",
        policy: [EXCLUDED, "IPAddress = 0.0.0.0/0", "+IPAddress = ::/0"],
    }
}

pub(super) fn check(review: &mut RuleRun<'_>) {
    let Some(constraints) = review.extensions.name_constraints().filter(|_| review.is_complete())
    else {
        return;
    };
    let link = PathCertificate::unnamed(review.extensions, &RFC5280);
    dead_permit_or_redundant_entry(review, constraints);
    nothing_left(review, constraints, &link);
    ip_family_forgotten(review, constraints);
    open_beside_exclusions(review, constraints, &link);
}

/// The rules about names that pass although a like name is excluded.
fn open_beside_exclusions(
    review: &mut RuleRun<'_>,
    constraints: &NameConstraints,
    link: &PathCertificate<'_>,
) {
    let has_dns_permits = constraints.permitted.iter().any(|entry| entry.base.form() == Form::Dns);
    let open_to_abuse: Vec<_> =
        [Form::Email, Form::Upn].into_iter().filter(|form| form_matters(review, form)).collect();
    for (index, subtree) in constraints.excluded.iter().enumerate() {
        let part = Part::Subtree(Side::Excluded, index);
        subdomains_or_domain_itself_open(review, &subtree.base, part, link);
        if !(has_dns_permits && is_carve_out(&subtree.base, link)) {
            form_left_open(review, &subtree.base, part, link, &open_to_abuse);
        }
    }
}

fn dead_permit_or_redundant_entry(review: &mut RuleRun<'_>, constraints: &NameConstraints) {
    let entry =
        |part| constraints.get(part).map(|subtree| subtree.base.to_string()).unwrap_or_default();
    for overlap in overlaps(constraints) {
        let (part, other, label, finding) = match overlap {
            Overlap::Dead { permit, exclusion } => {
                let message = format!(
                    "{} is permitted in vain: {} is excluded",
                    entry(permit),
                    entry(exclusion)
                );
                (permit, exclusion, "this exclusion wins", DEAD_PERMIT.report(message))
            }
            Overlap::Redundant { entry: part, covered_by } => (
                part,
                covered_by,
                "covered here",
                REDUNDANT_ENTRY.report(format!(
                    "{} is covered by {}",
                    entry(part),
                    entry(covered_by)
                )),
            ),
        };
        review.report_at(
            &oids::NAME_CONSTRAINTS,
            part,
            finding.label(review.origin(&oids::NAME_CONSTRAINTS, other), label),
        );
    }
}

fn nothing_left(
    review: &mut RuleRun<'_>,
    constraints: &NameConstraints,
    link: &PathCertificate<'_>,
) {
    if constraints.excluded.is_empty() {
        return;
    }
    let passing: Vec<_> =
        samples(&[constraints]).into_iter().filter(|sample| link.accepts(&sample.name)).collect();
    let is_permit = |entry| matches!(entry, Some((_, Part::Subtree(Side::Permitted, _))));
    let message = if !passing.iter().any(|sample| sample.name.form() == Form::Directory) {
        "every subject name is rejected, so only certificates without one could be issued"
    } else if !constraints.permitted.is_empty()
        && !passing.iter().any(|sample| is_permit(sample.entry))
    {
        "none of the permitted names is left"
    } else {
        return;
    };
    review.report_at(&oids::NAME_CONSTRAINTS, Part::Whole, NOTHING_LEFT.report(message));
}

fn ip_family_forgotten(review: &mut RuleRun<'_>, constraints: &NameConstraints) {
    let first_of = |length: usize| {
        let mut ranges = constraints.subtrees().filter(
            |(_, _, entry)| matches!(&entry.base, GeneralName::Ip(range) if range.len() == length),
        );
        ranges.next().map(|(side, index, _)| Part::Subtree(side, index))
    };
    let (part, given, missing, all) = match (first_of(8), first_of(32)) {
        (Some(part), None) => (part, "IPv4", "IPv6", "::/0"),
        (None, Some(part)) => (part, "IPv6", "IPv4", "0.0.0.0/0"),
        _ => return,
    };
    let finding = IP_FAMILY_FORGOTTEN
        .report(format!("{given} is constrained, and {missing} is not mentioned"));
    let help = format!("permit an {missing} range, or exclude `IPAddress = {all}`");
    review.report_at(&oids::NAME_CONSTRAINTS, part, finding.help(help));
}

/// A constraint's host, and whether it stands for what is below it. `None` for a single mailbox.
pub(super) fn host_of(constraint: &GeneralName) -> Option<(&str, bool)> {
    let host = match constraint {
        GeneralName::Dns(text) => text,
        GeneralName::Email(text) | GeneralName::Upn(text) => text.strip_prefix('@').unwrap_or(text),
        GeneralName::Uri(text) => UriParts::split(text).map_or(text.as_str(), |parts| parts.host),
        _ => return None,
    };
    let (host, is_below) = host.strip_prefix('.').map_or((host, false), |host| (host, true));
    check_host(host).is_ok().then_some((host, is_below))
}

pub(super) fn name_at(form: &Form, host: &str) -> GeneralName {
    match form {
        Form::Email => GeneralName::Email(format!("anyone@{host}")),
        Form::Upn => GeneralName::Upn(format!("anyone@{host}")),
        Form::Uri => GeneralName::Uri(format!("https://{host}/")),
        _ => GeneralName::Dns(host.into()),
    }
}

fn subdomains_or_domain_itself_open(
    review: &mut RuleRun<'_>,
    exclusion: &GeneralName,
    part: Part,
    link: &PathCertificate<'_>,
) {
    let Some((host, is_below)) = host_of(exclusion) else { return };
    let form = exclusion.form();
    let (rule, neighbour, advice) = match (is_below, &form) {
        // Nobody has a name that is a top-level domain alone.
        (true, _) if !host.contains('.') => return,
        (true, Form::Email | Form::Upn) => {
            (&DOMAIN_ITSELF_OPEN, name_at(&form, host), format!("@{host}"))
        }
        (true, _) => (&DOMAIN_ITSELF_OPEN, name_at(&form, host), host.into()),
        (false, _) => {
            (&SUBDOMAINS_OPEN, name_at(&form, &format!("sub.{host}")), format!(".{host}"))
        }
    };
    if link.accepts(&neighbour) {
        let finding = rule.report(format!("{exclusion} is excluded, but {neighbour} passes"));
        review.report_at(
            &oids::NAME_CONSTRAINTS,
            part,
            finding.help(format!("exclude `{advice}` too")),
        );
    }
}

/// RFC 4556 3.2.2: id-pkinit-KPClientAuth.
const PKINIT_CLIENT: &str = "1.3.6.1.5.2.3.4";

/// Whether a certificate with this purpose can be used to log on.
pub(super) fn is_logon_purpose(purpose: &Oid) -> bool {
    [&oids::CLIENT_AUTH, &oids::SMART_CARD_LOGON, &oids::ANY_PURPOSE, &oids::ANY_APPLICATION_POLICY]
        .contains(&purpose)
        || purpose.to_string() == PKINIT_CLIENT
}

/// Whether the CA's purposes leave any use for names of this form.
pub(super) fn form_matters(review: &RuleRun<'_>, form: &Form) -> bool {
    let has_use = |purpose: &Oid| match form {
        Form::Email => is_logon_purpose(purpose) || *purpose == oids::EMAIL_PROTECTION,
        Form::Upn => is_logon_purpose(purpose),
        Form::Dns => is_logon_purpose(purpose) || *purpose == oids::SERVER_AUTH,
        _ => true,
    };
    // Windows reads the application policies in place of the EKU.
    let for_windows = review.extensions.application_policies().unwrap_or_default();
    review.extensions.purposes().is_none_or(|list| list.iter().any(has_use))
        || for_windows.iter().any(|policy| has_use(&policy.oid))
}

/// A host cut out of the partner's own domain is not a domain that is being kept from them.
fn is_carve_out(exclusion: &GeneralName, link: &PathCertificate<'_>) -> bool {
    let parent = host_of(exclusion).and_then(|(host, _)| host.split_once('.'));
    parent
        .is_some_and(|(_, parent)| link.accepts(&name_at(&Form::Dns, &format!("beside.{parent}"))))
}

fn form_left_open(
    review: &mut RuleRun<'_>,
    exclusion: &GeneralName,
    part: Part,
    link: &PathCertificate<'_>,
    forms: &[Form],
) {
    let Some((host, _)) = host_of(exclusion).filter(|_| exclusion.form() == Form::Dns) else {
        return;
    };
    let open = forms.iter().map(|form| name_at(form, host)).filter(|name| link.accepts(name));
    let open: Vec<_> = open.map(|name| name.to_string()).collect();
    if !open.is_empty() {
        let finding = FORM_LEFT_OPEN
            .report(format!("{exclusion} is excluded, but {} would pass", open.join(" and ")));
        review.report_at(&oids::NAME_CONSTRAINTS, part, finding);
    }
}
