//! What a map says of CRLs and of `--cut-off`, as plain text that every format shares.

use std::collections::BTreeSet;
use std::sync::Arc;

use polc::{Coverage, CutOff, Map, MappedCertificate, ToRevoke};

use crate::console::{counted, shortened, wrap};

/// A sentence, and the list that it introduces.
pub struct Passage {
    pub lead: String,
    pub items: Vec<String>,
}

impl Passage {
    fn text(lead: impl Into<String>) -> Self {
        Self { lead: lead.into(), items: Vec::new() }
    }

    fn list(lead: &str, items: impl IntoIterator<Item = String>) -> Option<Self> {
        let items = Vec::from_iter(items);
        (!items.is_empty()).then(|| Self { lead: lead.into(), items })
    }

    pub fn for_terminal(&self, most: usize) -> String {
        let items = shortened(self.items.clone(), most, |more| {
            format!("and {more} more; --all lists them")
        });
        wrap(&self.lead, "", 0) + &items.iter().map(|it| wrap(it, "  ", 6)).collect::<String>()
    }
}

pub fn step(certificate: &MappedCertificate) -> String {
    let status = match certificate.coverage() {
        None => "",
        Some(Coverage::Good) => ", not revoked",
        Some(Coverage::Revoked) => ", revoked",
        Some(Coverage::NotCovered) => ", no current CRL",
    };
    format!("{certificate}{status}")
}

fn with_parties(certificate: &MappedCertificate) -> String {
    format!("{certificate}, from `{}` to `{}`", certificate.issuer, certificate.subject)
}

pub fn coverage(map: &Map) -> String {
    if !map.revocation_checked {
        return "Revocation was not checked.".into();
    }
    let all = map.revocation.len();
    let open = map.revocation.iter().filter(|it| it.coverage() == Some(Coverage::NotCovered));
    let covered = all - open.count();
    let rest = if covered < all { "; the rest may be revoked" } else { "" };
    format!("Current CRLs cover {covered} of {} on the paths{rest}.", counted(all, "certificate"))
}

pub fn crls(map: &Map) -> Vec<Passage> {
    let having = |status| {
        let those = map.revocation.iter().filter(move |it| it.coverage() == Some(status));
        those.map(|it| with_parties(it))
    };
    let statuses = || map.revocation.iter().filter_map(|it| it.revocation.as_ref());
    let unused = statuses().flat_map(|it| &it.unused_crls).map(|crl| {
        let listed =
            if crl.lists_certificate { " It does list one of the certificates." } else { "" };
        format!("{}: {}.{listed}", crl.file, crl.reason)
    });
    let missing = statuses().flat_map(|it| it.missing_urls.iter().cloned());
    let passages = [
        Passage::list("Revoked:", having(Coverage::Revoked)),
        Passage::list("No current CRL:", having(Coverage::NotCovered)),
        Passage::list("CRLs that were not used:", BTreeSet::from_iter(unused)),
        Passage::list("CRLs that are missing:", BTreeSet::from_iter(missing)),
    ];
    passages.into_iter().flatten().collect()
}

/// The answer, whose list must never be shortened.
pub fn to_revoke(cut: &CutOff) -> Passage {
    let item = |it: &ToRevoke| {
        let key = if it.other_key { " It is for another key with this name." } else { "" };
        let who = if it.by_anchor { "Our anchor can" } else { "Only its issuer can" };
        format!("{}.{key} {who} revoke it.", with_parties(&it.certificate))
    };
    let (name, count) = (&cut.subject, counted(cut.revoke.len(), "certificate"));
    let lead = match (cut.revoke_suffices, cut.revoke.is_empty()) {
        (Some(true), true) => format!("`{name}` has no path. There is nothing to revoke."),
        (Some(true), false) => format!("To cut off `{name}`, revoke {count}:"),
        (Some(false), is_empty) => format!(
            "`{name}` is a trust anchor, and no CRL ends that. Remove it from every trust store; --without shows who is lost then.{}",
            if is_empty { String::new() } else { format!(" Also revoke {count}:") }
        ),
        (None, _) => format!(
            "It is unknown what cuts off `{name}`, because the map is not complete. Revoking {count} may leave a path."
        ),
    };
    Passage { lead, items: cut.revoke.iter().map(item).collect() }
}

/// What the reader should know besides.
pub fn consequences(map: &Map, cut: &CutOff) -> Vec<Passage> {
    let list = |lead, list: &[Arc<MappedCertificate>]| {
        Passage::list(lead, list.iter().map(|it| with_parties(it)))
    };
    let lost = cut.also_lost.iter().map(|at| map.cas[*at].label.clone());
    let passages = [
        Passage::list("These CAs would be lost too:", lost),
        list(
            "Or our anchors revoke all of these, which can cut off more CAs (--without shows them):",
            &cut.revoke_instead,
        ),
        list(
            "These are not listed, as they are expired or revoked, or their issuer has no path now:",
            &cut.without_path,
        ),
        cut.has_anchor_of_its_name.then(|| {
            Passage::text("A trust anchor has this name with another key. It stays trusted.")
        }),
        Some(Passage::text(
            "Only the certificates that you gave count, and only programs that check CRLs obey a revocation.",
        )),
        (!cut.revoke.is_empty())
            .then(|| Passage::text("The map shows the CAs as they would be after the revocation.")),
    ];
    passages.into_iter().flatten().collect()
}

pub fn all(map: &Map) -> Vec<Passage> {
    let mut passages = Vec::new();
    if let Some(cut) = &map.cut_off {
        passages.push(to_revoke(cut));
        passages.extend(consequences(map, cut));
    }
    passages.extend(crls(map));
    passages
}

/// [`all`], with a line break before each sentence and each item.
pub fn in_lines(map: &Map) -> String {
    let lines = all(map).into_iter().flat_map(|it| [it.lead].into_iter().chain(it.items));
    lines.flat_map(|line| ["\n".into(), line]).collect()
}
