//! Whether a CA can issue for any name at all in a domain.

use std::collections::{BTreeMap, HashMap};

use polc_model::{Extension, Extensions, Form, GeneralName, NameConstraints, Value, oids};

use super::graph::Graph;
use super::search::Route;
use crate::{PathCertificate, RFC5280, samples};

/// A name in the domain that a CA can issue for.
#[derive(Debug)]
#[non_exhaustive]
pub struct DomainExample {
    /// A host, a mailbox, a UPN or a URI.
    pub name: GeneralName,
    /// The path that accepts it, as a place in [`super::MeshCa::paths`].
    pub path: usize,
}

pub(super) struct Domain {
    /// Name constraints that permit just the domain.
    extensions: Extensions,
    /// By the constraints of a path, which many CAs share.
    passing: HashMap<Vec<usize>, Vec<GeneralName>>,
}

const FORMS: [Form; 4] = [Form::Dns, Form::Email, Form::Upn, Form::Uri];

impl Domain {
    pub fn new(host: &str) -> Self {
        let bases = [
            GeneralName::Dns(host.into()),
            GeneralName::Email(host.into()),
            GeneralName::Email(format!(".{host}")),
            GeneralName::Upn(format!("@{host}")),
            GeneralName::Upn(format!(".{host}")),
            GeneralName::Uri(host.into()),
            GeneralName::Uri(format!(".{host}")),
        ];
        let list =
            NameConstraints { permitted: bases.map(Into::into).into(), excluded: Vec::new() };
        let extension =
            Extension::encode(&oids::NAME_CONSTRAINTS, true, &Value::NameConstraints(list));
        Self { extensions: Extensions::from_iter([extension]), passing: HashMap::new() }
    }

    /// One example of each form that some route accepts.
    pub fn examples<'a>(&mut self, graph: &Graph<'a>, routes: &[&Route<'a>]) -> Vec<DomainExample> {
        let mut found = BTreeMap::new();
        for (path, route) in routes.iter().enumerate() {
            for name in self.passing(graph, &route.reach.constraints) {
                if route.reach.judge(graph, &route.path, name).likely().is_ok() {
                    found.entry(name.form()).or_insert(DomainExample { name: name.clone(), path });
                }
            }
        }
        found.into_values().collect()
    }

    /// The samples stand for every name, so if none of a form passes, no name of that form does.
    fn passing(&mut self, graph: &Graph<'_>, constraints: &[usize]) -> &[GeneralName] {
        self.passing.entry(constraints.to_vec()).or_insert_with(|| {
            let mut lists = Vec::from_iter(self.extensions.name_constraints());
            lists.extend(graph.lists(constraints));
            let domain = PathCertificate::unnamed(&self.extensions, &RFC5280);
            let mut names: Vec<_> = samples(&lists).into_iter().map(|it| it.name).collect();
            names.retain(|name| domain.accepts(name) && graph.all_accept(constraints, name));
            let first = |form: &Form| names.iter().find(|name| name.form() == *form).cloned();
            FORMS.iter().filter_map(first).collect()
        })
    }
}
