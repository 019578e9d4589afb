//! An outline as the text of a policy.

use std::ops::Range;

use polc_compile::spelling;
use polc_eval::subtree_key;
use polc_model::{Dn, Form, GeneralName, Oid, oids};

use crate::needs::OwnSpace;
use crate::outline::Outline;
use crate::tally::Counted;

const MAX_EXAMPLE_CHARACTERS: usize = 60;
const RARE: &str = "; Rare: decide on each. To drop them, run polc init again with --min-count, because\n; deleting the last line for a type of name would allow every name of that type.\n";

/// What a line of the text stands for.
#[derive(Clone, PartialEq)]
pub(crate) enum Item {
    Name(GeneralName),
    Closing(Form),
    Purpose(Oid),
    Policy(Oid),
}

/// What the user has chosen, beside the outline.
pub struct Setting<'a> {
    pub own: &'a OwnSpace,
    /// The lines of `[Polc]`.
    pub polc: Vec<(&'static str, String)>,
    /// Sections with the URL of each.
    pub locations: Vec<(&'static str, String)>,
    pub is_for_windows: bool,
}

#[derive(Default)]
pub(crate) struct PolicyText {
    pub text: String,
    pub items: Vec<(Range<usize>, Item)>,
}

/// Text from a certificate as part of a comment. Nothing in it can end, join or quote a line.
fn in_comment(text: &str) -> String {
    let safe =
        |c: char| if c.is_ascii_alphanumeric() || " .,:@/*=_-".contains(c) { c } else { '?' };
    text.chars().take(MAX_EXAMPLE_CHARACTERS).map(safe).collect()
}

fn needed_by<T>(it: &Counted<T>) -> String {
    match it.count {
        1 => format!("1 certificate: {}", in_comment(&it.example)),
        count => format!("{count} certificates, such as {}", in_comment(&it.example)),
    }
}

/// As text if that reads back as the same name, and otherwise with the hex of its values.
fn directory_text(name: &Dn) -> String {
    let text = name.to_string();
    let is_same = text.parse::<Dn>().is_ok_and(|it| polc_eval::same_name(&it, name));
    if is_same { text } else { name.to_exact_text() }
}

/// Stands for what cannot be written. It is an error, where an empty value would permit everything.
const UNWRITABLE: &str = "\"..\"";

fn field(text: &str) -> String {
    spelling::field(text).unwrap_or_else(|| UNWRITABLE.into())
}

fn entry(base: &GeneralName, is_for_windows: bool) -> String {
    let respelt = match base {
        GeneralName::Email(text) if !is_for_windows => {
            GeneralName::Email(text.trim_start_matches('@').into())
        }
        GeneralName::Uri(host) if is_for_windows => GeneralName::Uri(format!("http://{host}")),
        _ => base.clone(),
    };
    spelling::name_entry(&respelt, directory_text).unwrap_or_else(|| format!("DNS = {UNWRITABLE}"))
}

/// A name of the form that nobody can have (RFC 6761 6.4). `None` for addresses.
fn reserved(form: &Form) -> Option<GeneralName> {
    Some(match form {
        Form::Dns => GeneralName::Dns("invalid".into()),
        Form::Email => GeneralName::Email("@invalid".into()),
        Form::Upn => GeneralName::Upn("@invalid".into()),
        Form::Uri => GeneralName::Uri("invalid".into()),
        Form::Directory => GeneralName::Directory("DC=invalid".parse().ok()?),
        _ => return None,
    })
}

impl PolicyText {
    pub fn new(outline: &Outline, setting: &Setting<'_>) -> Self {
        let mut out = Self::default();
        out.head(outline, setting);
        out.names(outline, setting);
        out.purposes(outline);
        out.policies(outline);
        for (section, url) in &setting.locations {
            out.text += &format!("\n[{section}]\nURL = {}\n", field(url));
        }
        out.expectations(outline, setting.own);
        out
    }

    fn line(&mut self, item: Item, entry: &str, comment: &str) {
        let start = self.text.len();
        self.text += &format!("{entry:<36} ; {comment}\n");
        self.items.push((start..self.text.len(), item));
    }

    fn head(&mut self, outline: &Outline, setting: &Setting<'_>) {
        self.text += &format!(
            "; Proposed by polc from {} issued certificates. It shows what the CA does, not what it may do.\n",
            outline.certificates
        );
        for (form, why) in &outline.open {
            let why: Vec<_> = why.split(' ').map(in_comment).take(40).collect();
            self.text += &format!("; LEFT OPEN: {form}, because {}.\n", why.join(" "));
        }
        if outline.unseen_cas > 0 {
            self.text += &format!(
                "; INCOMPLETE: nothing issued by {} of the subordinate CAs was seen.\n",
                outline.unseen_cas
            );
        }
        self.text += "\n[Version]\nSignature = \"$Windows NT$\"\n";
        let mut lines: String =
            setting.polc.iter().map(|(key, value)| format!("{key} = {}\n", field(value))).collect();
        if !outline.is_critical {
            lines += "; A validator that you depend on rejects these name constraints if they are critical.\nAllow = name-constraints-not-critical\n";
        }
        self.text.extend((!lines.is_empty()).then(|| format!("\n[Polc]\n{lines}")));
        let why = match &outline.depth {
            (0, _) => "no further CA is granted".into(),
            (_, lowest) => format!("the lowest CA is {}", in_comment(lowest)),
        };
        let length = format!("PathLength = {}", outline.depth.0);
        self.text +=
            &format!("\n[BasicConstraintsExtension]\n{length:<36} ; {why}\nCritical = True\n");
    }

    fn names(&mut self, outline: &Outline, setting: &Setting<'_>) {
        let unused = || Form::COMMON.into_iter().filter(|form| outline.is_unused(form));
        let (emptied, closed): (Vec<_>, Vec<_>) =
            unused().partition(|form| outline.closed_by_exclusion.contains(form));
        let closed: Vec<_> = closed.iter().filter_map(reserved).collect();
        let mut excluded = Vec::new();
        for (bytes, zeros, family) in [(4, "0.0.0.0", "IPv4"), (16, "::", "IPv6")] {
            if !outline.has_family(bytes) && !outline.open.contains_key(&Form::Ip) {
                excluded.push((
                    Form::Ip,
                    format!("IPAddress = {zeros}, {zeros}"),
                    format!("no {family} address is granted"),
                ));
            }
        }
        excluded.extend(
            emptied
                .contains(&Form::Dns)
                .then(|| (Form::Dns, "DNS = \"\"".into(), "no DNS name is granted".into())),
        );
        if outline.open.contains_key(&Form::Directory) {
            excluded.extend(setting.own.organisations.iter().map(|own| {
                (
                    Form::Directory,
                    entry(&GeneralName::Directory(own.clone()), false),
                    "our own names".into(),
                )
            }));
        }
        let has_permitted = !outline.names.is_empty() || !closed.is_empty();
        self.text += "\n[NameConstraintsExtension]\n";
        self.text.extend(has_permitted.then_some("Include = Permitted\n"));
        self.text.extend((!excluded.is_empty()).then_some("Exclude = Excluded\n"));
        self.text += if outline.is_critical { "Critical = True\n" } else { "Critical = False\n" };
        self.text.extend(has_permitted.then_some("\n[Permitted]\nNoDefault = True\n"));

        let (rare, usual): (Vec<_>, Vec<_>) =
            outline.names.iter().partition(|it| outline.is_rare(it.count));
        for (heading, list) in [("", usual), (RARE, rare)] {
            self.text += if list.is_empty() { "" } else { heading };
            for it in list {
                let base = &it.value.general;
                self.line(
                    Item::Name(base.clone()),
                    &entry(base, setting.is_for_windows),
                    &needed_by(it),
                );
            }
        }
        if has_permitted && !outline.open.contains_key(&Form::Dns) {
            for it in &outline.withheld {
                let host = in_comment(&it.value);
                self.text += &format!(
                    "; To permit this short name, and with it every name that ends in .{host}, remove the `;`.\n{:<36} ; {}\n",
                    format!("; DNS = {host}"),
                    needed_by(it)
                );
            }
        }
        self.text.extend((!closed.is_empty()).then_some(
            "; To allow no name of a type, permit only `invalid`, which nobody can have.\n",
        ));
        for base in closed {
            self.line(
                Item::Closing(base.form()),
                &entry(&base, setting.is_for_windows),
                "no name of this type is granted",
            );
        }
        self.text.extend((!excluded.is_empty()).then_some("\n[Excluded]\n"));
        for (form, entry, comment) in excluded {
            self.line(Item::Closing(form), &entry, &comment);
        }
    }

    fn oid_comment(outline: &Outline, it: &Counted<Oid>) -> String {
        let name = oids::name(&it.value).map(|name| format!("{name}: ")).unwrap_or_default();
        format!(
            "{}{name}{}",
            if outline.is_rare(it.count) { "rare, decide on it. " } else { "" },
            needed_by(it)
        )
    }

    fn purposes(&mut self, outline: &Outline) {
        if outline.purposes.is_empty() {
            self.text += "\n; LEFT OPEN: purposes, because no certificate names one.\n";
            return;
        }
        self.text += "\n[EnhancedKeyUsageExtension]\n";
        for it in &outline.purposes {
            self.line(
                Item::Purpose(it.value.clone()),
                &format!("OID = {}", it.value),
                &Self::oid_comment(outline, it),
            );
        }
        if outline.for_any_purpose > 0 {
            self.text += &format!(
                "; {} of the certificates are for any purpose. They will work only for those above.\n",
                outline.for_any_purpose
            );
        }
    }

    fn policies(&mut self, outline: &Outline) {
        if !outline.policies.is_empty() {
            let names: Vec<_> =
                (1..=outline.policies.len()).map(|number| format!("Policy{number}")).collect();
            self.text +=
                &format!("\n[PolicyStatementExtension]\nPolicies = {}\n", names.join(", "));
            for (name, it) in names.iter().zip(&outline.policies) {
                self.text += &format!("[{name}]\n");
                self.line(
                    Item::Policy(it.value.clone()),
                    &format!("OID = {}", it.value),
                    &Self::oid_comment(outline, it),
                );
            }
        }
        if !outline.unmapped.is_empty() {
            self.text += "\n; The issuer does not have these policies. Each counts only if you map one of yours to it:\n";
            self.text.extend(
                outline
                    .unmapped
                    .iter()
                    .map(|it| format!(";   {} in {}\n", it.value, needed_by(it))),
            );
        }
    }

    fn expectations(&mut self, outline: &Outline, own: &OwnSpace) {
        self.text += "\n[Polc.Expect]\n";
        for form in Form::COMMON {
            let examples = outline.names.iter().filter(|it| it.value.general.form() == form);
            let mut texts = examples.map(|it| it.value.example.to_string());
            self.text.extend(
                texts
                    .find(|it| in_comment(it) == *it)
                    .map(|it| format!("Accept = {}\n", field(&it))),
            );
        }
        let domain = own.domains.first().map_or("outside.test", String::as_str);
        let others = [
            format!("dns:www.{domain}"),
            format!("email:user@{domain}"),
            format!("upn:administrator@{domain}"),
            "ip:192.0.2.1".into(),
        ];
        let permitted: Vec<_> =
            outline.names.iter().filter_map(|it| subtree_key(&it.value.general)).collect();
        let is_outside = |name: &GeneralName| {
            let as_base = match name {
                GeneralName::Ip(address) => GeneralName::Ip([&address[..], &[0xff; 4]].concat()),
                other => other.clone(),
            };
            !outline.open.contains_key(&name.form())
                && subtree_key(&as_base)
                    .is_some_and(|key| !permitted.iter().any(|it| key.starts_with(it)))
        };
        self.text.extend(
            others
                .iter()
                .filter(|it| it.parse().is_ok_and(|it| is_outside(&it)))
                .map(|it| format!("Reject = {it}\n")),
        );
    }
}
