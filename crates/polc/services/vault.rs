//! `root/sign-intermediate` of the PKI engine, as measured with OpenBao 2.7.2. It has two modes.
//!
//! | | With `use_csr_values` | Without |
//! |---|---|---|
//! | Keeps | the request's name, and all its extensions but the basic constraints, wanted or not | only the request's key |
//! | Takes as parameters | path length; and if the request has none: key identifier, key usage, permitted DNS names | the same, the parts of the name, and named purposes |
//! | Rewrites | basic constraints are critical; the start is now; URLs come from the mount | the same; the name gets Go's order and string types |
//! | Refuses | a subject without a request; constraints and OIDs that Go cannot parse | the same |
//!
//! It is not established that Vault does the same.

use std::net::IpAddr;

use polc_model::tlv::{self, Element};
use polc_model::{
    Asn1String, Attribute, Dn, Extension, GeneralName, KeyUsage, Oid, Request, Subtree,
    Value as Decoded, oids, to_pem,
};
use serde_json::{Value, json};

use super::{
    Account, Caveat, Order, Refusal, is_location, prefix_length, purpose_name, small_arcs,
    usage_names,
};

const KEY_USAGES: [&str; 9] = [
    "DigitalSignature",
    "ContentCommitment",
    "KeyEncipherment",
    "DataEncipherment",
    "KeyAgreement",
    "CertSign",
    "CRLSign",
    "EncipherOnly",
    "DecipherOnly",
];
const PURPOSES: [&str; 6] =
    ["ServerAuth", "ClientAuth", "CodeSigning", "EmailProtection", "TimeStamping", "OCSPSigning"];
/// The parameters for a name, in the order in which they are encoded.
const NAME_PARTS: [(&str, &str); 6] = [
    ("2.5.4.6", "country"),
    ("2.5.4.8", "province"),
    ("2.5.4.7", "locality"),
    ("2.5.4.10", "organization"),
    ("2.5.4.11", "ou"),
    ("2.5.4.3", "common_name"),
];
const EXTENSION_REQUEST: &str = "1.2.840.113549.1.9.14";

const COMMAND: &str =
    "bao write -format=json MOUNT/root/sign-intermediate \"@{body}\" > issued.json";

pub(super) fn translate(order: &Order, account: &mut Account) -> (Value, Vec<String>) {
    let tbs = &order.tbs;
    account.note(Caveat::OnlyOpenBaoMeasured);
    if tbs.not_before > order.now {
        account.refuse(Refusal::Start);
    } else if order.is_start_stated {
        account.note(Caveat::StartsAtIssuance);
    }
    order.extensions().for_each(|extension| refuse_unparsable(extension, account));
    let Some(request) = order.request(account) else { return Default::default() };

    let path_length = tbs.extensions.path_length();
    if path_length.is_some_and(|length| i32::try_from(length).is_err()) {
        account.refuse(Refusal::PathLength(path_length));
    }
    let common = json!({
        "csr": to_pem("CERTIFICATE REQUEST", request.signed().der()),
        "not_after": tbs.not_after.to_string(),
        // Always given: otherwise a request's 0 becomes unlimited.
        "max_path_length": path_length.map_or(json!(-1), Value::from),
        "skid": hex::encode(order.key_id()),
        "exclude_cn_from_sans": true,
    });
    let (mut body, mut outcome) = copying(order, &request, common.clone());
    if !outcome.refusals.is_empty()
        && let Some((mut rebuilt, notes)) = rebuilding(order, common)
    {
        match set_name(&mut rebuilt, &tbs.subject) {
            Ok(()) => (body, outcome) = (rebuilt, notes),
            // Nothing else is in the way, so the request's extensions are not the cause.
            Err(cause @ Refusal::NameStringTypes) => outcome.refusals = vec![cause],
            Err(cause) => outcome.refuse(cause),
        }
    }
    account.refusals.append(&mut outcome.refusals);
    account.caveats.append(&mut outcome.caveats);
    (body, vec![COMMAND.into()])
}

/// With `use_csr_values`: whatever the request has must be what the policy has.
fn copying(order: &Order, request: &Request, mut body: Value) -> (Value, Account) {
    let (asked, mut account) = (&request.info().extensions, Account::default());
    body["use_csr_values"] = true.into();
    if !has_standard_attribute(request) {
        account.refuse(Refusal::RequestAttributes);
    }
    for copied in asked.iter().filter(|it| *it.oid() != oids::BASIC_CONSTRAINTS) {
        let is_same = |it: &Extension| (it.critical, it.der()) == (copied.critical, copied.der());
        if !order.tbs.extensions.get(copied.oid()).is_some_and(is_same) {
            account.refuse(Refusal::CopiedFromRequest(copied.oid().clone()));
        }
    }
    for missing in order.extensions().filter(|it| asked.get(it.oid()).is_none()) {
        // This mode ignores the parameter for purposes.
        let is_ignored = *missing.oid() == oids::EXTENDED_KEY_USAGE;
        if is_ignored || set_parameter(&mut body, missing, &mut account).is_none() {
            account.refuse(Refusal::NotInRequest(missing.oid().clone()));
        }
    }
    (body, account)
}

/// Without it. `None` unless parameters give every extension. The name is yet to be set.
fn rebuilding(order: &Order, mut body: Value) -> Option<(Value, Account)> {
    let mut account = Account::default();
    body["use_csr_values"] = false.into();
    for extension in order.extensions() {
        set_parameter(&mut body, extension, &mut account)?;
    }
    Some((body, account))
}

/// `None` if no parameter gives this extension.
fn set_parameter(body: &mut Value, extension: &Extension, account: &mut Account) -> Option<()> {
    let (oid, critical) = (extension.oid(), extension.critical);
    let always_set = KeyUsage::KEY_CERT_SIGN | KeyUsage::CRL_SIGN;
    match extension.value().ok()? {
        _ if is_location(extension) => account.note(Caveat::FromSettings(oid.clone())),
        Decoded::KeyUsage(usage) if critical && usage.contains(always_set) => {
            body["key_usage"] = usage_names(*usage, KEY_USAGES).collect();
        }
        Decoded::Purposes(purposes) if *oid == oids::EXTENDED_KEY_USAGE && !critical => {
            let names = purposes.iter().map(|it| purpose_name(it, PURPOSES));
            body["ext_key_usage"] = names.collect::<Option<_>>()?;
        }
        Decoded::NameConstraints(constraints) if critical && constraints.excluded.is_empty() => {
            let domain = |subtree: &Subtree| match &subtree.base {
                GeneralName::Dns(name) if is_plain(name) && !subtree.is_bounded() => {
                    Some(name.clone())
                }
                _ => None,
            };
            body["permitted_dns_domains"] =
                constraints.permitted.iter().map(domain).collect::<Option<_>>()?;
        }
        _ => return None,
    }
    Some(())
}

/// Fails unless the engine would build the same bytes from the parts of the name.
fn set_name(body: &mut Value, name: &Dn) -> Result<(), Refusal> {
    let is_printable = |c: char| c.is_ascii_alphanumeric() || " '()+,-./:=?".contains(c);
    let mut rdns = Vec::new();
    for (oid, parameter) in NAME_PARTS {
        let oid: Oid = oid.parse().map_err(|_| Refusal::NameParts)?;
        let Some(text) = name.values(&oid).next() else { continue };
        if !is_plain(&text) {
            return Err(Refusal::NameParts);
        }
        let tag =
            if text.chars().all(is_printable) { tlv::PRINTABLE_STRING } else { tlv::UTF8_STRING };
        let value = Asn1String::new(tag, &text);
        rdns.push(vec![Attribute { oid, value }]);
        body[parameter] = text.into();
    }
    let types = |name: &Dn| -> Vec<Vec<Oid>> {
        name.rdns().iter().map(|rdn| rdn.iter().map(|it| it.oid.clone()).collect()).collect()
    };
    let rebuilt = Dn::new(rdns);
    if body.get("common_name").is_none() || types(&rebuilt) != types(name) {
        return Err(Refusal::NameParts);
    }
    if rebuilt == *name { Ok(()) } else { Err(Refusal::NameStringTypes) }
}

/// Whether a parameter survives: the engine trims, splits at commas, and drops what is empty.
fn is_plain(text: &str) -> bool {
    !text.is_empty() && text.trim() == text && !text.contains(',')
}

/// Whether all its extensions are in one PKCS#9 attribute. polc also reads Microsoft's; Go does not.
fn has_standard_attribute(request: &Request) -> bool {
    let extensions = &request.info().extensions;
    let find = || {
        let values = tlv::encode(tlv::SET, &extensions.to_der());
        let wanted = tlv::sequence([EXTENSION_REQUEST.parse::<Oid>().ok()?.to_der(), values]);
        let fields = Element::whole(request.signed().body()).ok()?.each(Ok).ok()?;
        Some(fields.last()?.each(Ok).ok()?.iter().any(|attribute| attribute.bytes == wanted))
    };
    extensions.is_empty() || find() == Some(true)
}

/// The engine reads its own certificate back with Go, and fails on these.
fn refuse_unparsable(extension: &Extension, account: &mut Account) {
    let mut used = vec![extension.oid()];
    match extension.value() {
        Ok(Decoded::Purposes(purposes)) => used.extend(purposes),
        Ok(Decoded::NameConstraints(constraints)) => {
            let names = constraints.subtrees().map(|(_, _, subtree)| &subtree.base);
            for name in names.filter(|name| !is_parsable(name)) {
                account.refuse(Refusal::Subtree(name.clone()));
            }
        }
        _ => {}
    }
    for oid in used.into_iter().filter(|oid| small_arcs(oid).is_none()) {
        account.refuse(Refusal::Oid(oid.clone()));
    }
}

fn is_parsable(constraint: &GeneralName) -> bool {
    let is_label = |label: &str| !label.is_empty() && label.bytes().all(|it| it.is_ascii_graphic());
    let is_domain = |text: &str| {
        text.is_empty() || text.strip_prefix('.').unwrap_or(text).split('.').all(is_label)
    };
    match constraint {
        GeneralName::Dns(name) => is_domain(name),
        GeneralName::Email(name) => match name.split_once('@') {
            Some((user, host)) => !user.is_empty() && is_domain(host),
            None => is_domain(name),
        },
        GeneralName::Uri(name) => is_domain(name) && name.parse::<IpAddr>().is_err(),
        GeneralName::Ip(bytes) => prefix_length(bytes).is_some(),
        _ => true,
    }
}
