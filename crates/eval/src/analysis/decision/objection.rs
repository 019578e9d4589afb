//! Each reason not to sign, or to sign only on a condition: its harm, and what to do.

use polc_model::{Form, GeneralName};

use crate::{Rejection, Validator};

type Who = Vec<&'static Validator>;

/// How much an objection counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Weight {
    /// Do not sign.
    Bar,
    /// Sign only if this is met, or accepted.
    Condition,
}

/// The variants are in the order of their harm.
#[derive(Clone, Debug)]
#[allow(missing_docs, reason = "each variant's message says what it is")]
pub enum Objection {
    GrantsOurNames(Vec<GeneralName>),
    GrantsAnyName(Vec<Form>),
    TakesOurName,
    NamedAsUs { name: GeneralName, is_used: bool },
    NoValidChain(Rejection),
    NothingWorks { who: Who, cause: String, is_named: bool },
    HasErrors,
    SignsOcsp,
    GetsIn { who: Who, certificate: String, is_ploy: bool },
    NotEnforced { who: Who, constraints: String },
    OursUnknown,
    LogonInDoubt(GeneralName),
    MayGetIn { who: Who, doubt: String },
    NoCrlUrl,
    CommonNameOpen { who: Who },
    SomeRejected { who: Who, cause: String },
    DirectoryOpen(GeneralName),
    UrisOpen(GeneralName),
    GrantsIdleNames(Vec<GeneralName>),
    TakenForOurs,
    NothingLeft(Form),
}

const CODES: [&str; 21] = [
    "grants-our-names",
    "grants-any-name",
    "takes-our-ca-name",
    "ca-named-as-us",
    "no-valid-chain",
    "nothing-works",
    "policy-has-errors",
    "signs-our-ocsp",
    "our-name-gets-in",
    "not-enforced",
    "ours-unknown",
    "logon-unknown",
    "our-name-may-get-in",
    "no-crl-url",
    "common-name-open",
    "some-rejected",
    "directory-names-open",
    "uris-open",
    "our-name-in-unused-form",
    "taken-for-ours",
    "nothing-left",
];

/// `a, b and c`.
pub fn listed<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    let mut words: Vec<_> = items.into_iter().map(|it| it.to_string()).collect();
    let last = words.pop().unwrap_or_default();
    if words.is_empty() { last } else { format!("{} and {last}", words.join(", ")) }
}

fn names_of(who: &Who) -> String {
    listed(who.iter().map(|it| it.name))
}

/// Puts together the objections that differ only in their validator.
pub(super) fn merged(all: Vec<Objection>) -> Vec<Objection> {
    use Objection::*;
    let mut kept = Vec::<Objection>::new();
    'next: for objection in all {
        for earlier in &mut kept {
            let (own, more, is_same) = match (earlier, &objection) {
                (NothingWorks { who, cause: a, .. }, NothingWorks { who: more, cause: b, .. })
                | (GetsIn { who, certificate: a, .. }, GetsIn { who: more, certificate: b, .. })
                | (
                    NotEnforced { who, constraints: a },
                    NotEnforced { who: more, constraints: b },
                )
                | (SomeRejected { who, cause: a }, SomeRejected { who: more, cause: b }) => {
                    (who, more, a == b)
                }
                (CommonNameOpen { who }, CommonNameOpen { who: more }) => (who, more, true),
                _ => continue,
            };
            if is_same {
                own.extend(more);
                continue 'next;
            }
        }
        kept.push(objection);
    }
    kept
}

impl Objection {
    fn number(&self) -> usize {
        match self {
            Self::GrantsOurNames(_) => 0,
            Self::GrantsAnyName(_) => 1,
            Self::TakesOurName => 2,
            Self::NamedAsUs { .. } => 3,
            Self::NoValidChain(_) => 4,
            Self::NothingWorks { .. } => 5,
            Self::HasErrors => 6,
            Self::SignsOcsp => 7,
            Self::GetsIn { .. } => 8,
            Self::NotEnforced { .. } => 9,
            Self::OursUnknown => 10,
            Self::LogonInDoubt(_) => 11,
            Self::MayGetIn { .. } => 12,
            Self::NoCrlUrl => 13,
            Self::CommonNameOpen { .. } => 14,
            Self::SomeRejected { .. } => 15,
            Self::DirectoryOpen(_) => 16,
            Self::UrisOpen(_) => 17,
            Self::GrantsIdleNames(_) => 18,
            Self::TakenForOurs => 19,
            Self::NothingLeft(_) => 20,
        }
    }

    pub(super) fn rank(&self) -> (Weight, usize) {
        (self.weight(), self.number())
    }

    /// A name for programs, which never changes.
    pub fn code(&self) -> &'static str {
        CODES[self.number()]
    }

    /// Whether it bars signing.
    pub fn weight(&self) -> Weight {
        match self {
            Self::GrantsOurNames(_)
            | Self::GrantsAnyName(_)
            | Self::TakesOurName
            | Self::NamedAsUs { is_used: true, .. }
            | Self::NoValidChain(_)
            | Self::NothingWorks { is_named: true, .. }
            | Self::HasErrors => Weight::Bar,
            _ => Weight::Condition,
        }
    }

    /// The harm, as a sentence.
    pub fn message(&self) -> String {
        match self {
            Self::GrantsOurNames(names) => format!("This CA could pose as us: it may issue for {}.", listed(names)),
            Self::GrantsAnyName(forms) => format!("This CA could pose as anyone, us too: nothing limits its {}.", listed(forms)),
            Self::TakesOurName => "Another key gets the exact name of our CA, so it could sign our CRLs.".into(),
            Self::NamedAsUs { name, .. } => format!("The CA's own certificate would have a name of ours: {name}."),
            Self::NoValidChain(why) => format!("No certificate from this CA would be valid: {}.", why.reason),
            Self::NothingWorks { who, cause, .. } => format!("No certificate from this CA would work in {}, because of {cause}.", names_of(who)),
            Self::HasErrors => "The policy has errors, so polc would not sign it.".into(),
            Self::SignsOcsp => "With OCSP Signing, this CA can call certificates good that we have revoked.".into(),
            Self::GetsIn { who, certificate, .. } => format!("In {}, this CA can pose as us with {certificate}.", names_of(who)),
            Self::NotEnforced { who, constraints } => format!("In {}, this CA can get past {constraints}.", names_of(who)),
            Self::OursUnknown => "polc does not know our domains, so it cannot tell whether this CA gets one.".into(),
            Self::LogonInDoubt(_) => "This CA may issue for our UPNs. No purpose for logon is allowed, but a domain controller may not check that.".into(),
            Self::MayGetIn { who, doubt } => format!("This CA may be able to pose as us in {}: {doubt}.", names_of(who)),
            Self::NoCrlUrl => "There is no CRL URL, so this trust cannot be revoked before it expires.".into(),
            Self::CommonNameOpen { who } => format!("In {}, a server's certificate without a DNS name can claim any host in its common name.", names_of(who)),
            Self::SomeRejected { who, cause } => format!("Some allowed certificates would not work in {}, because of {cause}.", names_of(who)),
            Self::DirectoryOpen(name) => format!("This CA may issue for {name}, which looks like ours. A program that goes by the subject could take it for us."),
                        Self::NothingLeft(form) => format!("No {form} are allowed, so the usual certificates for an allowed purpose would not work."),
            Self::TakenForOurs => "This is a root, so polc took it for our own. If it is somebody else's, nothing here says that it is safe to trust.".into(),
            Self::UrisOpen(name) => format!("This CA may issue for {name}. Some programs, such as those that use SPIFFE, take a URI for an identity."),
            Self::GrantsIdleNames(names) => format!("This CA may issue for {}. No allowed purpose uses such a name, but a program that ignores purposes may.", listed(names)),
        }
    }

    /// What to do, as a sentence.
    pub fn remedy(&self) -> String {
        let own =
            "If the CA is our own, write `Relation = own` in [Polc], or use `--relation own`.";
        match self {
            Self::GrantsOurNames(names) => format!("Permit only its own {}, or exclude ours. {own}", listed(names.iter().map(GeneralName::form))),
            Self::GrantsAnyName(_) => format!("Permit only its own names of each type. {own}"),
            Self::TakesOurName => "Ask for a CA with a name of its own. If this is our CA's next key, write `Relation = own` in [Polc], or use `--relation own`.".into(),
            Self::NamedAsUs { .. } => format!("Certify the CA only under names of its own. {own}"),
            Self::NoValidChain(_) | Self::HasErrors => "Correct the policy; `polc check` shows how.".into(),
            Self::NothingWorks { who, .. } | Self::SomeRejected { who, .. } => format!("`polc fit --for {}` writes the nearest policy that works there, if there is one.", who.iter().map(|it| it.name).collect::<Vec<_>>().join(",")),
            Self::SignsOcsp => "Remove OCSP Signing from the purposes.".into(),
            Self::GetsIn { is_ploy: true, .. } => "Exclude our names too, beside the permitted list.".into(),
            Self::GetsIn { .. } | Self::NotEnforced { .. } => "Do not let that program trust this CA for such names, or have it check the names itself.".into(),
            Self::OursUnknown => "List them with `Ours = example.com` in [Polc], or with --ours.".into(),
            Self::LogonInDoubt(_) => "Permit only its own UPNs, or `UPN = @invalid` for none; or keep this CA out of the NTAuth store.".into(),
            Self::MayGetIn { who, .. } => format!("Test it in {} itself, with `polc trial {}`.", who[0].name, who[0].trial_flags()),
            Self::NoCrlUrl => "Add [CRLDistributionPoint] with the http URL of our CRL.".into(),
            Self::CommonNameOpen { .. } => "No policy can stop that. Set the program to take hosts only from the subjectAltName.".into(),
            Self::DirectoryOpen(_) => "Permit only its own directory names, or exclude ours.".into(),
                        Self::NothingLeft(_) => "Permit some, and see that no exclusion covers them; or remove that purpose.".into(),
            Self::TakenForOurs => "Say whose it is: `--relation own` or `--relation partner`.".into(),
            Self::UrisOpen(_) => "Permit only its own URIs, or `URL = none.invalid` for none.".into(),
            Self::GrantsIdleNames(names) => format!("Permit only its own {}, or exclude ours.", listed(names.iter().map(GeneralName::form))),
        }
    }
}
