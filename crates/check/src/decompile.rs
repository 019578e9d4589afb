//! A certificate as a policy that builds back to its extensions, with no flags.

use std::collections::BTreeSet;

use polc_compile::Dialect;
use polc_finding::Severity;
use polc_model::{CertificateOrRequest, Extensions, oids};

use crate::{Options, Parties, Policy, Profile};

/// The policy's text, or why no policy can give these extensions. Key identifiers are left out.
pub fn decompile(
    item: &CertificateOrRequest,
    profile: Option<&'static Profile>,
) -> Result<String, String> {
    policy_text(item, profile, polc_compile::decompile)
}

/// [`decompile`], in the sections and spellings that certreq reads.
pub fn decompile_for_windows(
    item: &CertificateOrRequest,
    profile: Option<&'static Profile>,
) -> Result<String, String> {
    policy_text(item, profile, |extensions| {
        (Dialect::Windows, polc_compile::decompile_for_windows(extensions))
    })
}

fn policy_text(
    item: &CertificateOrRequest,
    profile: Option<&'static Profile>,
    write_sections: fn(&Extensions) -> (Dialect, String),
) -> Result<String, String> {
    let key_ids = [&oids::SUBJECT_KEY_ID, &oids::AUTHORITY_KEY_ID];
    let extensions: Extensions = item
        .extensions()
        .iter()
        .filter(|extension| !key_ids.contains(&extension.oid()))
        .cloned()
        .collect();
    let (dialect, mut sections) = write_sections(&extensions);
    if item.certificate().is_some_and(|it| !it.is_ca()) && extensions.basic_constraints().is_none()
    {
        sections += "\n[Extensions]\n; The original has no basicConstraints, so signing is to add none.\n2.5.29.19 =\n";
    }

    let mut head = format!("; Subject: {}\n", item.subject());
    if let Some(tbs) = item.certificate().map(|certificate| certificate.tbs()) {
        head += &format!(
            "; Issuer:  {}\n; Serial:  {}\n; Valid:   {} to {}\n",
            tbs.issuer,
            tbs.serial_hex(),
            tbs.not_before,
            tbs.not_after
        );
    }
    head += &format!("\n[Version]\nSignature = \"$Windows NT$\"\n\n[Polc]\nDialect = {dialect}\n");
    head.extend(profile.map(|profile| format!("Profile = {}\n", profile.name)));

    let policy = Policy::load(&format!("{head}{sections}").into(), &Options::default());
    let findings = policy.check(Parties::default());
    let errors = || findings.iter().filter(|finding| finding.severity == Severity::Error);
    if let Some(finding) = errors().find(|finding| !finding.rule.waivable) {
        return Err(finding.message.clone());
    }
    if *policy.extensions() != extensions {
        return Err("an extension is there more than once".into());
    }
    let waived: BTreeSet<_> = errors().map(|finding| finding.rule.name).collect();
    if !waived.is_empty() {
        head += "; The original breaks these rules. Remove a waiver to see how.\n";
        head += &format!("Allow = {}\n", waived.into_iter().collect::<Vec<_>>().join(", "));
    }
    Ok(head + &sections)
}
