//! One name from each region into which some constraints cut the name space.
//!
//! Within a region, every name gets the same verdict from each of those constraints. So the
//! samples show every difference between them, and every name that is left.

use std::collections::{BTreeSet, HashSet};
use std::sync::LazyLock;

use polc_model::{Asn1String, Form, GeneralName, Mailbox, NameConstraints, Part, oids, tlv};

use super::KeyIndex;
use super::key::{self, BELOW, classify, meant_key};
use super::service::{self, SrvName};
use crate::RFC5280;
use crate::judge::validators::Spelling;

/// A name that stands for all the names that get the same verdict from every entry.
#[derive(Clone, Debug)]
pub struct Sample {
    /// The name, as a certificate would present it.
    pub name: GeneralName,
    /// Which of the lists, and which entry in it, is the nearest around the name. `None` for a
    /// name that is outside every entry.
    pub entry: Option<(usize, Part)>,
}

/// One name from each region into which the entries of `lists` cut the name space.
pub fn samples(lists: &[&NameConstraints]) -> Vec<Sample> {
    let entries = || {
        lists.iter().zip(0..).flat_map(|(list, number)| {
            list.subtrees()
                .map(move |(side, at, subtree)| (&subtree.base, (number, Part::Subtree(side, at))))
        })
    };
    let keys: Vec<_> = entries().map(|(base, _)| meant_key(base)).collect();
    let taken = Taken(keys.iter().flatten().cloned().zip(0..).collect());
    let mut seen = HashSet::new();
    let mut samples = Vec::new();
    for ((base, entry), key) in entries().zip(&keys) {
        if let Some(key) = key.as_ref().filter(|key| seen.insert(*key)) {
            samples.extend(
                taken.inside(base, key).into_iter().map(|name| Sample { name, entry: Some(entry) }),
            );
        }
    }
    let listed: BTreeSet<_> = entries().map(|(base, _)| base.form()).collect();
    for form in listed.union(&Form::COMMON.into()) {
        let names = match UNLISTED.iter().find(|(own, _)| own == form) {
            Some((_, names)) if !listed.contains(form) => names.clone(),
            _ => taken.anywhere(form, 0),
        };
        samples.extend(names.into_iter().map(|name| Sample { name, entry: None }));
    }
    samples
}

/// The samples of a form without any entry, which entries of other forms do not change.
static UNLISTED: LazyLock<[(Form, Vec<GeneralName>); 6]> = LazyLock::new(|| {
    Form::COMMON.map(|form| (form.clone(), Taken(KeyIndex::default()).anywhere(&form, 0)))
});

/// The keys of all the entries.
struct Taken(KeyIndex);

/// `word`, `word2`, `word3` and so on.
fn variations(word: &str) -> impl Iterator<Item = String> {
    [word.to_owned()].into_iter().chain((2..).map(move |number| format!("{word}{number}")))
}

fn host_name(form: &Form, host: &str) -> GeneralName {
    match form {
        Form::Email => GeneralName::Email(format!("user@{host}")),
        Form::Upn => GeneralName::Upn(format!("user@{host}")),
        Form::Uri => GeneralName::Uri(format!("https://{host}/")),
        _ => GeneralName::Dns(host.to_owned()),
    }
}

impl Taken {
    /// The first candidate that no key longer than `own_len` covers. `None` if the candidates are
    /// malformed, or one key covers them all.
    fn first_free(
        &self,
        own_len: usize,
        candidates: impl Iterator<Item = GeneralName>,
    ) -> Option<GeneralName> {
        let mut blocker = None;
        for candidate in candidates {
            let key = key::name_key(&candidate, RFC5280.model()).ok()?;
            match self.0.covering(&key).next() {
                Some(nearest) if nearest.key.len() > own_len => {
                    if blocker.replace(nearest.position) == Some(nearest.position) {
                        return None;
                    }
                }
                _ => return Some(candidate),
            }
        }
        None
    }

    fn inside(&self, base: &GeneralName, key: &[u8]) -> Vec<GeneralName> {
        let (form, (kind, spelling)) = (base.form(), classify(base));
        match base {
            _ if spelling == Spelling::Empty => self.anywhere(&form, key.len()),
            GeneralName::Dns(text)
            | GeneralName::Email(text)
            | GeneralName::Upn(text)
            | GeneralName::Uri(text) => {
                let host = key::domain(kind, text).0;
                // Near the limit on a host name's length, only a short label fits.
                let word = if host.len() > 240 {
                    "a"
                } else if form == Form::Dns {
                    "www"
                } else {
                    "sub"
                };
                let below =
                    variations(word).map(|label| host_name(&form, &format!("{label}.{host}")));
                let mailbox = |local: &str| match form {
                    Form::Upn => GeneralName::Upn(format!("{local}@{host}")),
                    _ => GeneralName::Email(format!("{local}@{host}")),
                };
                match (&form, Mailbox::split(text)) {
                    _ if key.last() == Some(&BELOW) => {
                        self.first_free(key.len(), below).into_iter().collect()
                    }
                    (Form::Dns, _) => [host_name(&form, host)]
                        .into_iter()
                        .chain(self.first_free(key.len(), below))
                        .collect(),
                    (Form::Uri, _) => vec![host_name(&form, host)],
                    (_, Some(Mailbox { local, .. })) if !local.is_empty() => vec![mailbox(local)],
                    _ => self
                        .first_free(key.len(), variations("user").map(|local| mailbox(&local)))
                        .into_iter()
                        .collect(),
                }
            }
            GeneralName::Ip(_) => self.address(key.to_vec(), key.len()).into_iter().collect(),
            _ if service::is_srv_name(base) => {
                SrvName::read(base).iter().map(SrvName::example).collect()
            }
            _ => vec![base.clone()],
        }
    }

    /// Names of a form that no key longer than `own_len` covers.
    fn anywhere(&self, form: &Form, own_len: usize) -> Vec<GeneralName> {
        let free = |name: &dyn Fn(String) -> Option<GeneralName>| {
            self.first_free(own_len, variations("other").map_while(name))
        };
        let name = match form {
            Form::Ip => {
                let everything = [key::ip_key(&[0; 4], 0), key::ip_key(&[0; 16], 0)];
                let is_free = |family: &Vec<u8>| {
                    self.0.covering(family).all(|entry| entry.key.len() <= own_len)
                };
                return everything
                    .into_iter()
                    .filter(is_free)
                    .filter_map(|family| self.address(family, own_len))
                    .collect();
            }
            Form::Dns | Form::Email | Form::Upn | Form::Uri => {
                let hosts = ["other.example".into()].into_iter().chain(variations("example.other"));
                self.first_free(own_len, hosts.map(|host: String| host_name(form, &host)))
            }
            Form::Directory => {
                free(&|word| format!("O={word}").parse().ok().map(GeneralName::Directory))
            }
            Form::Other(oid) if *oid == oids::SRV_NAME => Some(SrvName::default().example()),
            Form::Other(oid) => free(&|word| {
                Some(GeneralName::Other(
                    oid.clone(),
                    Asn1String::new(tlv::UTF8_STRING, &word).to_der(),
                ))
            }),
            Form::RegisteredId => {
                let ids = (1u64..).map_while(|arc| format!("2.999.{arc}").parse().ok());
                self.first_free(own_len, ids.map(GeneralName::RegisteredId))
            }
            Form::X400 => Some(GeneralName::X400(vec![tlv::SEQUENCE, 0])),
            Form::Edi => Some(GeneralName::Edi(vec![tlv::SEQUENCE, 0])),
        };
        name.into_iter().collect()
    }

    /// One of the addresses for documentation if that will do, as they read as examples.
    fn address(&self, prefix: Vec<u8>, own_len: usize) -> Option<GeneralName> {
        let v6 = std::net::Ipv6Addr::new(0x2001, 0xdb8, 0, 0, 0, 0, 0, 1).octets();
        let examples = [vec![203, 0, 113, 1], v6.to_vec()]
            .into_iter()
            .filter(|address| key::ip_key(address, address.len() * 8).starts_with(&prefix));
        self.first_free(own_len, examples.map(GeneralName::Ip))
            .or_else(|| self.free_address(prefix))
    }

    /// An address under `prefix` that no longer key covers.
    fn free_address(&self, mut prefix: Vec<u8>) -> Option<GeneralName> {
        let (bits, length) = (prefix.len() - 2, usize::from(prefix[1]));
        if self.0.under(&prefix).iter().take(2).all(|entry| entry.key.len() == prefix.len()) {
            // The first host of a network reads better than the network's own address.
            prefix.resize(2 + length * 8, 0);
            if bits < length * 8 {
                prefix[1 + length * 8] = 1;
            }
            let byte = |bits: &[u8]| bits.iter().fold(0, |byte, bit| byte << 1 | bit);
            return Some(GeneralName::Ip(prefix[2..].chunks(8).map(byte).collect()));
        }
        [0, 1].into_iter().find_map(|bit| {
            let half = [&prefix[..], &[bit]].concat();
            let is_taken = self.0.under(&half).first().is_some_and(|entry| entry.key == half);
            if is_taken { None } else { self.free_address(half) }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::constraints;

    #[test]
    fn each_region_gets_an_address_of_its_own() {
        let list = constraints(&["ip:10.0.0.0/8"], &["ip:10.0.0.0/9"]);
        let mut regions = HashSet::new();
        for Sample { name, entry } in samples(&[&list]) {
            let GeneralName::Ip(address) = name else { continue };
            let nearest = match address[..] {
                [10, 0..128, _, _] => Some(Part::Subtree(polc_model::Side::Excluded, 0)),
                [10, _, _, _] => Some(Part::Subtree(polc_model::Side::Permitted, 0)),
                _ => None,
            };
            assert_eq!(entry.map(|(_, part)| part), nearest, "{address:?}");
            regions.insert((address.len(), nearest));
        }
        // Three regions of IPv4, and all of IPv6.
        assert_eq!(regions.len(), 4);
    }

    #[test]
    fn entries_change_the_samples_of_their_own_form_only() {
        let entries = ["dns:", "email:", "upn:", "uri:", "ip:0.0.0.0/0", "dn:O=other"];
        for entry in entries.map(crate::testing::base) {
            let taken = Taken([(meant_key(&entry).unwrap(), 0)].into_iter().collect());
            for (form, names) in &*UNLISTED {
                assert_eq!(taken.anywhere(form, 0) == *names, *form != entry.form(), "{entry}");
            }
        }
    }

    #[test]
    fn a_sample_avoids_the_entries_inside_its_own() {
        let list = constraints(&["dns:.x.com"], &["dns:www.x.com"]);
        let host = samples(&[&list])[0].name.value();
        assert!(host.ends_with(".x.com") && !host.ends_with("www.x.com"), "{host}");
    }
}
