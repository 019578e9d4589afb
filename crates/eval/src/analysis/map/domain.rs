//! Whether a CA can issue for any name at all in a domain.

use std::collections::{BTreeMap, HashMap};

use polc_model::{Extension, Extensions, Form, GeneralName, NameConstraints, Oid, Value, oids};

use super::graph::Graph;
use super::ids::CertificateId;
use super::search::Route;
use crate::judge::{Doubt, Verdict};
use crate::{OurName, PathCertificate, RFC5280, samples};

/// A name in the domain that a CA can issue for.
#[derive(Debug)]
#[non_exhaustive]
pub struct DomainExample {
    /// A host, a mailbox, a UPN or a URI.
    pub name: GeneralName,
    /// The path that accepts it, as a place in [`super::MeshCa::paths`].
    pub path: usize,
}

/// No examples and no doubt mean that the CA can issue for no name in the domain.
#[derive(Debug)]
#[non_exhaustive]
pub struct DomainAnswer {
    /// One of each form that it can issue for.
    pub examples: Vec<DomainExample>,
    /// Why it may be able to, if there is no example.
    pub doubt: Option<Doubt>,
}

/// Name constraints that permit just these subtrees.
pub(super) fn permitting(bases: impl IntoIterator<Item = GeneralName>) -> Extensions {
    let permitted = bases.into_iter().map(Into::into).collect();
    let list = Value::NameConstraints(NameConstraints { permitted, excluded: Vec::new() });
    Extensions::from_iter([Extension::encode(&oids::NAME_CONSTRAINTS, true, &list)])
}

pub(super) struct Domain {
    /// Name constraints that permit just the domain.
    extensions: Extensions,
    forms: Vec<Form>,
    /// By the constraints of a path, which many CAs share.
    passing: HashMap<Vec<CertificateId>, Vec<GeneralName>>,
}

const FORMS: [Form; 6] = [Form::Dns, Form::Email, Form::Upn, Form::Uri, Form::Ip, Form::Directory];

/// A server goes by its host, and e-mail by its mailbox. Any other purpose may go by any name.
fn counts_for(purpose: Option<&Oid>, form: &Form) -> bool {
    match purpose {
        Some(oid) if *oid == oids::SERVER_AUTH => matches!(form, Form::Dns | Form::Ip),
        Some(oid) if *oid == oids::EMAIL_PROTECTION => *form == Form::Email,
        _ => true,
    }
}

impl Domain {
    pub fn new(names: &[OurName], purpose: Option<&Oid>) -> Self {
        let bases: Vec<_> = names.iter().flat_map(OurName::subtrees).collect();
        let is_asked =
            |form: &Form| counts_for(purpose, form) && bases.iter().any(|it| it.form() == *form);
        let forms = FORMS.into_iter().filter(is_asked).collect();
        Self { extensions: permitting(bases), forms, passing: HashMap::new() }
    }

    pub fn answer<'a>(&mut self, graph: &Graph<'a>, routes: &[&Route<'a>]) -> DomainAnswer {
        let (mut found, mut doubt) = (BTreeMap::new(), None);
        for (path, route) in routes.iter().enumerate() {
            for name in self.passing(graph, &route.state.constraints) {
                match route.state.can_issue(graph, &route.path, name) {
                    Verdict::Yes(_) => {
                        found
                            .entry(name.form())
                            .or_insert(DomainExample { name: name.clone(), path });
                    }
                    Verdict::Unknown(cause, _) => doubt = doubt.or(Some(cause)),
                    Verdict::No(_) => {}
                }
            }
        }
        let doubt = if found.is_empty() { doubt } else { None };
        DomainAnswer { examples: found.into_values().collect(), doubt }
    }

    /// The samples stand for every name, so if none of a form passes, no name of that form does.
    fn passing(&mut self, graph: &Graph<'_>, constraints: &[CertificateId]) -> &[GeneralName] {
        self.passing.entry(constraints.to_vec()).or_insert_with(|| {
            let mut lists = Vec::from_iter(self.extensions.name_constraints());
            lists.extend(graph.lists(constraints));
            let domain = PathCertificate::unnamed(&self.extensions, &RFC5280);
            let mut names: Vec<_> = samples(&lists).into_iter().map(|it| it.name).collect();
            names.retain(|name| domain.accepts(name) && graph.all_accept(constraints, name));
            let first = |form: &Form| names.iter().find(|name| name.form() == *form).cloned();
            self.forms.iter().filter_map(first).collect()
        })
    }
}
