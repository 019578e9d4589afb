//! Name constraints that a validator refuses as a whole, whatever names a leaf has.

use polc_model::{Extensions, Form, NameConstraints, Part, oids};

use crate::judge::validators::{Quirk, ValidatorModel};
use crate::judge::{Reason, Refusal, Source, Validation};

/// From Apple's source.
const TOO_MANY_SUBTREES: usize = 1024;

impl ValidatorModel {
    /// For the CA at `position`, which is below the trust anchor.
    pub(super) fn takes_subtrees(
        self,
        path: Validation<'_, '_>,
        position: usize,
        extensions: &Extensions,
    ) -> Result<(), Refusal> {
        let Some(own) = extensions.name_constraints() else { return Ok(()) };
        let source = |part| Source::new(position, &oids::NAME_CONSTRAINTS, part);
        let is_usual =
            |form| matches!(form, Form::Dns | Form::Email | Form::Directory | Form::Uri | Form::Ip);
        if self.has(Quirk::CriticalConstraintsNeedUsualForms)
            && extensions.is_critical(&oids::NAME_CONSTRAINTS)
            && let Some((side, at, entry)) = own.subtrees().find(|it| !is_usual(it.2.base.form()))
        {
            let reason = Reason::UnprocessedEntry(entry.base.clone());
            return Err(Refusal::by(reason, source(Part::Subtree(side, at))));
        }
        if self.has(Quirk::CapsSubtrees)
            && own.permitted.len().max(own.excluded.len()) >= TOO_MANY_SUBTREES
        {
            return Err(Refusal::by(Reason::TooManySubtrees, source(Part::Whole)));
        }
        let lists = path.binding().flat_map(|(_, ca)| ca.extensions.name_constraints());
        let size = |it: &NameConstraints| it.permitted.len() + it.excluded.len();
        if self.has(Quirk::CapsSubtreesOfPath)
            && lists.map(size).sum::<usize>() >= TOO_MANY_SUBTREES
        {
            return Err(Refusal::of_chain(Reason::TooManySubtrees, Some(source(Part::Whole))));
        }
        Ok(())
    }
}
