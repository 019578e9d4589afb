//! The changes that an expert would try, and what each costs.

use polc_eval::Departure;
use polc_model::{Dn, Extensions, Form, GeneralName, IpRange, Oid, Part, Side, oids};

/// One change of a policy.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Lever {
    /// Encode as RFC 5280 does, not as certreq does.
    StandardDialect,
    /// Write the first entry as the second.
    Respell(Vec<(GeneralName, GeneralName)>),
    /// Exclude our names of one form.
    ExcludeOurs(Vec<GeneralName>),
    /// Permit the hosts that a validator reads from common names.
    PermitCommonNames(Vec<GeneralName>),
    NotCritical(Oid),
    DropExclusions(Form),
    /// Limit the form no longer.
    LeaveOut(Form),
    /// Allow no name of the form.
    Close(Form),
    DropPurpose(Oid),
}

/// The purposes that are left when a CA for every purpose gives one up.
pub(super) static USUAL_PURPOSES: [&Oid; 3] =
    [&oids::SERVER_AUTH, &oids::CLIENT_AUTH, &oids::EMAIL_PROTECTION];

impl Lever {
    /// How far it takes a policy from what its author wrote.
    pub fn cost(&self) -> usize {
        match self {
            _ if self.ends_a_main_use() => 30,
            Self::StandardDialect | Self::Respell(_) => 1,
            Self::ExcludeOurs(_) | Self::PermitCommonNames(_) => 2,
            Self::DropExclusions(_) => 3,
            Self::NotCritical(_) => 4,
            Self::LeaveOut(_) => 5,
            Self::Close(_) => 6,

            Self::DropPurpose(_) => 10,
        }
    }

    /// Whether servers or mail no longer work with it.
    pub fn ends_a_main_use(&self) -> bool {
        match self {
            Self::DropPurpose(purpose) => {
                [&oids::SERVER_AUTH, &oids::EMAIL_PROTECTION].contains(&purpose)
            }
            other => matches!(other, Self::Close(Form::Dns | Form::Email)),
        }
    }

    /// Whether it may change this extension.
    pub fn concerns(&self, extension: &Oid) -> bool {
        match self {
            Self::StandardDialect => true,
            Self::NotCritical(own) => own == extension,
            Self::DropPurpose(_) => {
                [&oids::EXTENDED_KEY_USAGE, &oids::APPLICATION_POLICIES].contains(&extension)
            }
            _ => *extension == oids::NAME_CONSTRAINTS,
        }
    }

    /// Those that might make a validator accept what it rejects.
    pub fn against(departure: &Departure, extensions: &Extensions) -> Vec<Self> {
        let place = &departure.place;
        let mut levers = vec![Self::StandardDialect];
        if extensions.get(&place.extension).is_some_and(|it| it.critical) {
            levers.push(Self::NotCritical(place.extension.clone()));
        }
        if place.extension == oids::EXTENDED_KEY_USAGE {
            levers.push(Self::DropPurpose(oids::ANY_PURPOSE.clone()));
        }
        let list =
            extensions.name_constraints().filter(|_| place.extension == oids::NAME_CONSTRAINTS);
        let Some(list) = list else { return levers };
        let blamed = list.get(place.part).map(|it| &it.base).or(departure.probe.name.as_ref());
        let Some(form) = blamed.map(GeneralName::form) else { return levers };
        let of_form = list.subtrees().map(|it| &it.2.base).filter(|it| it.form() == form);
        let pairs = of_form.filter_map(|it| Some((it.clone(), standard_spelling(it)?)));
        levers.push(Self::Respell(pairs.collect()));
        if matches!(place.part, Part::Subtree(Side::Excluded, _)) {
            levers.push(Self::DropExclusions(form.clone()));
        }
        levers.extend([Self::LeaveOut(form.clone()), Self::Close(form)]);
        levers
    }

    /// Writes each permitted directory name with the bytes that it has in one of `subjects`.
    pub fn same_bytes_as<'d>(
        subjects: impl Iterator<Item = &'d Dn> + Clone,
        extensions: &Extensions,
    ) -> Self {
        let permitted = extensions.name_constraints().into_iter().flat_map(|it| &it.permitted);
        let pairs = permitted.filter_map(|subtree| {
            let GeneralName::Directory(base) = &subtree.base else { return None };
            let top = |it: &Dn| Some(Dn::new(it.rdns().get(..base.rdns().len())?.to_vec()));
            let mut tops = subjects.clone().filter_map(top);
            let theirs = tops.find(|it| it != base && polc_eval::same_name(it, base))?;
            Some((subtree.base.clone(), GeneralName::Directory(theirs)))
        });
        Self::Respell(pairs.collect())
    }
}

/// The spelling of RFC 5280 4.2.1.10, if the entry has another.
fn standard_spelling(base: &GeneralName) -> Option<GeneralName> {
    let standard = match base {
        GeneralName::Dns(host) => GeneralName::Dns(host.trim_matches('.').into()),
        GeneralName::Email(text) => {
            GeneralName::Email(text.trim_start_matches('@').trim_end_matches('.').into())
        }
        GeneralName::Uri(host) => GeneralName::Uri(host.trim_end_matches('.').into()),
        GeneralName::Ip(bytes) => GeneralName::Ip(IpRange::from_bytes(bytes)?.network().to_bytes()),
        _ => return None,
    };
    (standard != *base && !standard.is_empty()).then_some(standard)
}

/// The entries that allow no name of a form, and that every validator can read.
pub(super) fn closing(form: &Form) -> Option<(Side, Vec<GeneralName>)> {
    let permit = |name| Some((Side::Permitted, vec![name]));
    match form {
        Form::Dns => permit(GeneralName::Dns("invalid".into())),
        Form::Email => permit(GeneralName::Email("invalid".into())),
        Form::Upn => permit(GeneralName::Upn("@invalid".into())),
        Form::Uri => permit(GeneralName::Uri("none.invalid".into())),
        Form::Ip => Some((Side::Excluded, [8, 32].map(|it| GeneralName::Ip(vec![0; it])).into())),
        _ => None,
    }
}
