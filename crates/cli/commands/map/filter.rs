//! Which CAs of a map the terminal shows.

use polc::MappedCa;

#[derive(clap::Args)]
pub struct Filter {
    /// List only the CAs of this kind
    #[arg(long, value_name = "KIND", value_delimiter = ',', ignore_case = true)]
    show: Vec<Kind>,

    /// List only the CAs that have this text in their name or in the hash of their key
    #[arg(long = "match", value_name = "TEXT")]
    text: Option<String>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    Trusted,
    Untrusted,
    /// Trusted, with name constraints on every path
    Constrained,
    /// Trusted, with a path that has no name constraints
    Unconstrained,
    /// Some answer about it is unknown
    Unknown,
    /// It has a warning
    Warned,
}

impl Kind {
    fn includes(self, ca: &MappedCa) -> bool {
        match self {
            Self::Trusted => ca.trusted == Some(true),
            Self::Untrusted => ca.trusted == Some(false),
            Self::Constrained => ca.trusted == Some(true) && !ca.unconstrained,
            Self::Unconstrained => ca.unconstrained,
            Self::Unknown => {
                ca.unknown.is_some()
                    || !ca.change_known
                    || ca.names.iter().any(|it| it.accepted.is_none())
                    || ca.domains.iter().chain(&ca.ours).any(|it| it.accepted.is_none())
            }
            Self::Warned => !ca.warnings.is_empty(),
        }
    }
}

impl Filter {
    pub fn is_set(&self) -> bool {
        !self.show.is_empty() || self.text.is_some()
    }

    pub fn includes(&self, ca: &MappedCa) -> bool {
        let has = |text: &String| {
            let text = text.to_lowercase();
            [&*ca.subject, &ca.label, &ca.key_sha256]
                .iter()
                .any(|it| it.to_lowercase().contains(&text))
        };
        (self.show.is_empty() || self.show.iter().any(|kind| kind.includes(ca)))
            && self.text.as_ref().is_none_or(has)
    }
}
