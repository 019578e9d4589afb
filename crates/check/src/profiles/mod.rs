//! Profiles are data over the shared rules.

mod cabf;
mod cabf_smime;
mod cabf_tls;
mod fpki;
pub(crate) mod requirement;
mod rfc5280;
mod statement;

use polc_finding::closest;
use polc_model::Oid;
use requirement::Requirement;

/// RFC 2119's words.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Keyword {
    Must,
    Should,
    May,
    ShouldNot,
    MustNot,
}

impl Keyword {
    pub fn word(self) -> &'static str {
        match self {
            Self::Must => "must",
            Self::Should => "should",
            Self::May => "may",
            Self::ShouldNot => "should not",
            Self::MustNot => "must not",
        }
    }
}

/// What a profile says about one extension in a CA certificate.
#[derive(Debug)]
pub(crate) struct Row {
    pub oid: &'static Oid,
    pub present: Keyword,
    pub critical: Keyword,
    pub section: &'static str,
}

const fn row(oid: &'static Oid, present: Keyword, critical: Keyword, section: &'static str) -> Row {
    Row { oid, present, critical, section }
}

/// A set of requirements for CA certificates, taken from one document.
#[derive(Debug)]
pub struct Profile {
    /// The name that `--profile` takes.
    pub name: &'static str,
    /// What the profile is for, in one line.
    pub about: &'static str,
    /// How findings cite the document, before a section number.
    pub document: &'static str,
    /// Requirements that need a person or facts from outside the certificate.
    pub unchecked: &'static [&'static str],
    /// This and `requirements` are in groups, which profiles can share.
    rows: &'static [&'static [Row]],
    requirements: &'static [&'static [Requirement]],
    /// Whether an extension without a row may be present, and may be critical.
    pub(crate) unlisted: (Keyword, Keyword),
}

/// Every profile, the default first.
pub static PROFILES: &[&Profile] = &[
    &rfc5280::PROFILE,
    &cabf_tls::TLS,
    &cabf_tls::TLS_CONSTRAINED,
    &cabf_smime::SMIME,
    &fpki::BRIDGE,
    &fpki::COMMON,
    &cabf_tls::TLS_ROOT,
    &cabf_smime::SMIME_ROOT,
];

impl Default for &'static Profile {
    fn default() -> Self {
        &rfc5280::PROFILE
    }
}

impl Profile {
    /// The profile with this name, or a message that lists them.
    pub fn find(name: &str) -> Result<&'static Self, String> {
        let names = || PROFILES.iter().map(|profile| profile.name);
        let found = PROFILES.iter().find(|profile| profile.name.eq_ignore_ascii_case(name));
        found.copied().ok_or_else(|| match closest(name, names()) {
            Some(near) => format!("there is no profile `{name}`; did you mean `{near}`?"),
            None => format!(
                "there is no profile `{name}`; use {}",
                names().collect::<Vec<_>>().join(", ")
            ),
        })
    }

    fn rows(&self) -> impl Iterator<Item = &'static Row> + use<> {
        self.rows.iter().copied().flatten()
    }

    pub(crate) fn requirements(&self) -> impl Iterator<Item = &'static Requirement> + use<> {
        self.requirements.iter().copied().flatten()
    }

    /// What polc checks under this profile in particular, each with its section.
    pub fn checked(&self) -> Vec<(&'static str, String)> {
        let demand = |present: Keyword, critical: Keyword| {
            let words = [(present, "present"), (critical, "critical")]
                .into_iter()
                .filter(|(keyword, _)| *keyword != Keyword::May);
            let words: Vec<_> =
                words.map(|(keyword, what)| format!("{} be {what}", keyword.word())).collect();
            if words.is_empty() {
                "may be present, critical or not".into()
            } else {
                words.join(" and ")
            }
        };
        let rows = self.rows().map(|row| {
            (row.section, format!("{} {}", row.oid.label(), demand(row.present, row.critical)))
        });
        let unlisted = (self.unlisted != (Keyword::May, Keyword::May)).then(|| {
            ("", format!("any other extension {}", demand(self.unlisted.0, self.unlisted.1)))
        });
        let requirement = |item: &Requirement| {
            (
                item.section,
                format!("{item}{}", if item.is_mandatory { "" } else { " (recommended)" }),
            )
        };
        rows.chain(unlisted).chain(self.requirements().map(requirement)).collect()
    }

    pub(crate) fn is_for_tls_subordinates(&self) -> bool {
        [cabf_tls::TLS.name, cabf_tls::TLS_CONSTRAINED.name].contains(&self.name)
    }

    pub(crate) fn lists(&self, oid: &Oid) -> bool {
        self.rows().any(|row| row.oid == oid)
    }

    /// Its own rows, then RFC 5280's for the other extensions, each with its document.
    pub(crate) fn all_rows(&'static self) -> impl Iterator<Item = (&'static str, &'static Row)> {
        let base = &rfc5280::PROFILE;
        let inherited = base.rows().filter(|row| !self.lists(row.oid));
        let own = self.rows().map(|row| (self.document, row));
        own.chain(inherited.map(|row| (base.document, row)))
    }

    pub(crate) fn critical_by_default(&'static self) -> Vec<&'static Oid> {
        let rows = self.all_rows().map(|(_, row)| row);
        rows.filter(|row| matches!(row.critical, Keyword::Must | Keyword::Should))
            .map(|row| row.oid)
            .collect()
    }
}
