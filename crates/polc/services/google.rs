//! Google CA Service's `Certificate` resource, from its client library. It was never called.
//!
//! | | |
//! |---|---|
//! | Keeps | a bare key and its identifier; the order of the name; the path length; key usage, purposes, policies, and constraints on DNS, e-mail, URI and IP names, in typed fields |
//! | Rewrites | CRL and issuer URLs, from the pool's settings; whatever the pool's issuance policy says |
//! | Refuses | an OID with an arc over 32 bits; a name in a rare string type |
//! | Not established | extensions that are sent as bytes; the name's string types; critical flags of typed fields |

use std::net::IpAddr;

use base64::prelude::{BASE64_STANDARD, Engine};
use polc_model::{
    Attribute, Dn, Extension, GeneralName, NameConstraints, Oid, Value as Decoded, check_host,
    oids, tlv, to_pem,
};
use serde_json::{Value, json};

use super::{
    Account, Caveat, Order, Refusal, flags, is_location, purpose_name, small_arcs, usage_names,
};

const KEY_USAGES: [&str; 9] = [
    "digitalSignature",
    "contentCommitment",
    "keyEncipherment",
    "dataEncipherment",
    "keyAgreement",
    "certSign",
    "crlSign",
    "encipherOnly",
    "decipherOnly",
];
const PURPOSES: [&str; 6] =
    ["serverAuth", "clientAuth", "codeSigning", "emailProtection", "timeStamping", "ocspSigning"];

const COMMAND: &str = "curl --fail-with-body -H \"Authorization: Bearer $(gcloud auth print-access-token)\" -H \"Content-Type: application/json\" -d \"@{body}\" -o issued.json \"https://privateca.googleapis.com/v1/projects/PROJECT/locations/LOCATION/caPools/POOL/certificates?certificateId=NAME&issuingCertificateAuthorityId=CA\"";

pub(super) fn translate(order: &Order, account: &mut Account) -> (Value, Vec<String>) {
    let tbs = &order.tbs;
    account.caveats.extend([
        Caveat::NeverCalled,
        Caveat::PoolPolicy,
        Caveat::StringTypes,
        Caveat::CriticalityUnknown(oids::BASIC_CONSTRAINTS.clone()),
    ]);
    let key = BASE64_STANDARD.encode(to_pem("PUBLIC KEY", tbs.public_key.der()));
    let mut body = json!({
        "lifetime": format!("{}s", tbs.not_after.unix_seconds() - tbs.not_before.unix_seconds()),
        "subjectMode": "RDN_SEQUENCE",
        "config": {
            "subjectConfig": { "subject": { "rdnSequence": rdn_sequence(&tbs.subject, account) } },
            "publicKey": { "format": "PEM", "key": key },
            "subjectKeyId": { "keyId": hex::encode(order.key_id()) },
            "x509Config": x509_config(order, account),
        },
    });
    if order.is_start_stated {
        body["requestedNotBeforeTime"] = tbs.not_before.to_string().into();
    } else {
        account.note(Caveat::LifetimeFromIssuance);
    }
    (body, vec![COMMAND.into()])
}

fn rdn_sequence(name: &Dn, account: &mut Account) -> Vec<Value> {
    // Only text is sent, and no encoder of today makes other types than these of it (RFC 5280 4.1.2.4).
    let has_usual_type = |attribute: &Attribute| {
        let is_ia5 = [&oids::DOMAIN_COMPONENT, &oids::EMAIL_ADDRESS].contains(&&attribute.oid);
        let usual: &[u8] =
            if is_ia5 { &[tlv::IA5_STRING] } else { &[tlv::PRINTABLE_STRING, tlv::UTF8_STRING] };
        usual.contains(&attribute.value.tag) && attribute.value.text().is_some()
    };
    if !name.attributes().all(has_usual_type) || Dn::new(name.rdns().to_vec()) != *name {
        account.refuse(Refusal::SubjectName);
    }
    let mut attribute = |it: &Attribute| json!({ "objectId": object_id(&it.oid, account), "value": it.value.text() });
    let rdn = |rdn: &Vec<Attribute>| json!({ "attributes": rdn.iter().map(&mut attribute).collect::<Value>() });
    name.rdns().iter().map(rdn).collect()
}

fn x509_config(order: &Order, account: &mut Account) -> Value {
    let mut config = json!({ "caOptions": { "isCa": true } });
    if let Some(length) = order.tbs.extensions.path_length() {
        if i32::try_from(length).is_err() {
            account.refuse(Refusal::PathLength(Some(length)));
        }
        config["caOptions"]["maxIssuerPathLength"] = length.into();
    }
    let mut raw = Vec::new();
    for extension in order.extensions() {
        let oid = extension.oid();
        if *oid == oids::KEY_USAGE && !extension.critical {
            account.refuse(Refusal::Criticality(oid.clone()));
        } else if is_location(extension) {
            account.note(Caveat::FromSettings(oid.clone()));
        } else if set_typed(&mut config, extension).is_none() {
            account.note(Caveat::SentRaw(oid.clone()));
            raw.push(json!({
                "objectId": object_id(oid, account),
                "critical": extension.critical,
                "value": BASE64_STANDARD.encode(extension.der()),
            }));
        } else if *oid != oids::NAME_CONSTRAINTS {
            account.note(Caveat::CriticalityUnknown(oid.clone()));
        }
    }
    if !raw.is_empty() {
        config["additionalExtensions"] = raw.into();
    }
    config
}

/// `None`, with `config` unchanged, if the typed fields cannot hold all of the extension.
fn set_typed(config: &mut Value, extension: &Extension) -> Option<()> {
    let (oid, critical) = (extension.oid(), extension.critical);
    match extension.value().ok()? {
        Decoded::KeyUsage(usage) => {
            config["keyUsage"]["baseKeyUsage"] = flags(usage_names(*usage, KEY_USAGES));
        }
        Decoded::NameConstraints(constraints) => {
            config["nameConstraints"] = name_constraints(constraints, critical)?;
        }
        Decoded::Purposes(purposes) if *oid == oids::EXTENDED_KEY_USAGE && !critical => {
            let unnamed = purposes.iter().filter(|it| purpose_name(it, PURPOSES).is_none());
            config["keyUsage"]["unknownExtendedKeyUsages"] = object_ids(unnamed)?;
            config["keyUsage"]["extendedKeyUsage"] =
                flags(purposes.iter().filter_map(|it| purpose_name(it, PURPOSES)));
        }
        Decoded::Policies(policies)
            if *oid == oids::CERTIFICATE_POLICIES
                && !critical
                && policies.iter().all(|it| it.qualifiers.is_empty()) =>
        {
            config["policyIds"] = object_ids(policies.iter().map(|it| &it.oid))?;
        }
        _ => return None,
    }
    Some(())
}

/// `None` unless every entry is written in a way that the fields' documentation describes.
fn name_constraints(constraints: &NameConstraints, critical: bool) -> Option<Value> {
    let is_host = |host: &str| !host.starts_with('.') && check_host(host).is_ok();
    let is_domain = |text: &str| is_host(text.strip_prefix('.').unwrap_or(text));
    let is_mailbox = |text: &str| {
        text.split_once('@').is_some_and(|(user, host)| !user.is_empty() && is_host(host))
    };
    let mut fields = json!({ "critical": critical });
    for (side, subtrees) in
        [("permitted", &constraints.permitted), ("excluded", &constraints.excluded)]
    {
        for subtree in subtrees {
            let (form, text) = match &subtree.base {
                _ if subtree.is_bounded() => return None,
                GeneralName::Dns(name) if is_host(name) => ("DnsNames", name.clone()),
                GeneralName::Email(name) if is_domain(name) || is_mailbox(name) => {
                    ("EmailAddresses", name.clone())
                }
                GeneralName::Uri(name) if is_domain(name) => ("Uris", name.clone()),
                GeneralName::Ip(bytes) => ("IpRanges", cidr(bytes)?),
                _ => return None,
            };
            let list = fields.as_object_mut()?.entry(format!("{side}{form}")).or_insert(json!([]));
            list.as_array_mut()?.push(text.into());
        }
    }
    Some(fields)
}

/// `None` unless the bytes are a network and a mask without gaps.
fn cidr(bytes: &[u8]) -> Option<String> {
    let length = super::prefix_length(bytes)?;
    let (address, mask) = bytes.split_at(bytes.len() / 2);
    if address.iter().zip(mask).any(|(address, mask)| address & !mask != 0) {
        return None;
    }
    let address = match <[u8; 4]>::try_from(address) {
        Ok(v4) => IpAddr::from(v4),
        Err(_) => IpAddr::from(<[u8; 16]>::try_from(address).ok()?),
    };
    // A parser may turn an IPv4-mapped range into an IPv4 one.
    (address.to_canonical() == address).then(|| format!("{address}/{length}"))
}

fn object_ids<'a>(oids: impl Iterator<Item = &'a Oid>) -> Option<Value> {
    oids.map(|oid| Some(json!({ "objectIdPath": small_arcs(oid)? }))).collect()
}

fn object_id(oid: &Oid, account: &mut Account) -> Value {
    let arcs = small_arcs(oid);
    if arcs.is_none() {
        account.refuse(Refusal::Oid(oid.clone()));
    }
    json!({ "objectIdPath": arcs })
}
