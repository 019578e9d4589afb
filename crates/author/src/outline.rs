//! What the proposed policy is to say.

use std::collections::{BTreeMap, BTreeSet};

use polc_model::{Certificate, Form, GeneralName, Oid, oids};

use crate::inventory::Inventory;
use crate::needs::NameNeed;
use crate::tally::{Counted, Counts, MAX_LISTED_SUBJECTS, outermost};

pub struct Outline {
    pub certificates: usize,
    pub(crate) names: Vec<Counted<NameNeed>>,
    /// Short host names that are written as comments, for the user to turn on.
    pub(crate) withheld: Vec<Counted<String>>,
    /// How many subordinate CAs have no issued certificate among the inputs.
    pub(crate) unseen_cas: usize,
    /// The forms that get no permitted entry, each with the reason.
    pub(crate) open: BTreeMap<Form, String>,
    /// Closed by an empty exclusion, as the profile has no place for a reserved name.
    pub(crate) closed_by_exclusion: BTreeSet<Form>,
    pub(crate) is_critical: bool,
    pub(crate) purposes: Vec<Counted<Oid>>,
    pub(crate) for_any_purpose: usize,
    pub(crate) policies: Vec<Counted<Oid>>,
    /// Those that the issuer does not have.
    pub(crate) unmapped: Vec<Counted<Oid>>,
    pub(crate) depth: (u64, String),
    /// What was not taken in, for the user.
    pub(crate) remarks: Vec<String>,
}

fn by_count<Key>(counts: Counts<Key, ()>) -> Vec<Counted<Key>> {
    let entry =
        |(value, it): (Key, Counted<()>)| Counted { value, count: it.count, example: it.example };
    let mut list: Vec<_> = counts.into_iter().map(entry).collect();
    list.sort_by_key(|it| std::cmp::Reverse(it.count));
    list
}

/// Whether a certificate that the issuer signs can have this policy without a mapping.
fn is_in_reach(issuer: Option<&Certificate>, policy: &Oid) -> bool {
    let Some((extensions, listed)) =
        issuer.and_then(|it| Some((it.extensions(), it.extensions().policies()?)))
    else {
        return true;
    };
    let mappings = extensions.mappings().unwrap_or_default();
    mappings.iter().any(|it| it.subject == *policy)
        || (mappings.iter().all(|it| it.issuer != *policy)
            && listed.iter().any(|it| it.oid == *policy || it.oid == oids::ANY_POLICY))
}

impl Outline {
    /// An entry that fewer than `min_count` certificates need is left out.
    pub fn new(inventory: &Inventory, issuer: Option<&Certificate>, min_count: usize) -> Self {
        let mut tally = inventory.tally.clone();
        let (mut open, mut remarks) = (BTreeMap::new(), Vec::new());
        for (form, it) in tally.formless.iter().filter(|(_, it)| it.count >= min_count) {
            let are_few = tally.odd_subjects.len() <= MAX_LISTED_SUBJECTS
                && it.count * 2 < tally.certificates;
            let lack = match form {
                Form::Directory if are_few => {
                    remarks.push(format!(
                        "a subject without an organisation, such as {}, is permitted only by its exact name; a new one like it will not work",
                        it.example
                    ));
                    continue;
                }
                Form::Directory => "a subject without an organisation",
                Form::Upn => "a UPN without a domain",
                _ => "a URI without a valid host name",
            };
            open.insert(
                form.clone(),
                format!("{} of the certificates have {lack}, such as {}", it.count, it.example),
            );
        }
        let withheld = by_count(tally.withheld);
        remarks.extend(withheld.iter().map(|Counted { value: host, count, .. }| {
            format!("the short name dns:{host}, in {count} of the certificates, is not permitted, because that would also permit every name that ends in .{host}. To permit it, remove the `;` before `DNS = {host}`")
        }));
        remarks.extend(inventory.unseen.iter().map(|ca| {
            format!("no certificate that `{ca}` has issued was seen, so the policy may reject them all; add them to --from")
        }));
        tally.names.append(&mut tally.odd_subjects);
        let (mut names, mut purposes, mut policies) =
            (outermost(tally.names), by_count(tally.purposes), by_count(tally.policies));
        names.retain(|it| !open.contains_key(&it.value.general.form()));
        let mut is_common =
            |what: String, count: usize| {
                remarks.extend((count < min_count).then(|| {
                    format!("{what} is left out: only {count} of the certificates need it")
                }));
                count >= min_count
            };
        names.retain(|it| is_common(it.value.general.to_string(), it.count));
        policies.retain(|it| is_common(format!("the policy {}", it.value), it.count));
        // With no purpose listed, every purpose would be allowed.
        let first = purposes.first().map(|it| it.value.clone());
        purposes.retain(|it| {
            Some(&it.value) == first.as_ref()
                || is_common(format!("the purpose {}", it.value.label()), it.count)
        });
        let (policies, unmapped) =
            policies.into_iter().partition(|it| is_in_reach(issuer, &it.value));
        Self {
            certificates: tally.certificates,
            names,
            withheld,
            unseen_cas: inventory.unseen.len(),
            open,
            closed_by_exclusion: BTreeSet::new(),
            is_critical: true,
            purposes,
            for_any_purpose: tally.for_any_purpose,
            policies,
            unmapped,
            depth: tally.depth,
            remarks,
        }
    }

    /// What the policy leaves open or leaves out, for the user.
    pub fn all_remarks(&self) -> impl Iterator<Item = String> {
        let open =
            self.open.iter().map(|(form, why)| format!("{form} are left open, because {why}"));
        let unmapped = self.unmapped.iter().map(|it| {
            format!("the policy {} is in {} of the certificates, but not in the issuer's; it counts only if you add a mapping", it.value, it.count)
        });
        open.chain(self.remarks.iter().cloned()).chain(unmapped)
    }

    pub(crate) fn leave_open(&mut self, form: Form, why: String) {
        self.names.retain(|it| it.value.general.form() != form);
        self.open.insert(form, why);
    }

    pub(crate) fn is_rare(&self, count: usize) -> bool {
        count <= (self.certificates / 100).max(1) && count * 5 <= self.certificates
    }

    pub(crate) fn is_unused(&self, form: &Form) -> bool {
        !self.open.contains_key(form)
            && self.names.iter().all(|it| it.value.general.form() != *form)
    }

    /// Whether a permitted entry is for addresses of this many bytes.
    pub(crate) fn has_family(&self, bytes: usize) -> bool {
        self.names.iter().any(
            |it| matches!(&it.value.general, GeneralName::Ip(range) if range.len() == 2 * bytes),
        )
    }
}
