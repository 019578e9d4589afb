//! What each lever does to the text of a policy.

use polc_compile::schema::{self, EXTENSIONS, NAME_CONSTRAINTS, POLC, PURPOSES};
use polc_compile::{Dialect, spelling};
use polc_finding::Span;
use polc_inf::Entry;
use polc_model::{Dn, Extension, Form, GeneralName, Oid, Part, Place, Side, oids};

use super::Demands;
use super::lever::{Lever, USUAL_PURPOSES, closing};
use super::sheet::Sheet;

/// The text after `edit`. `None` if that does nothing, or leaves a file that is not understood.
pub(super) fn edited(
    text: &str,
    demands: &Demands<'_>,
    why: &str,
    edit: impl FnOnce(&Sheet<'_>) -> Option<()>,
) -> Option<String> {
    let policy = (demands.load)(text);
    let sheet = Sheet::new(text, &policy, why);
    edit(&sheet)?;
    sheet.finish()
}

/// The text with the lever pulled. `None` if it does not apply to this text.
pub(super) fn pulled(
    text: &str,
    lever: &Lever,
    demands: &Demands<'_>,
    why: &str,
) -> Option<String> {
    let unfolded = edited(text, demands, why, |sheet| unfold(sheet, lever));
    let changed =
        edited(unfolded.as_deref().unwrap_or(text), demands, why, |it| pull(it, lever, demands))?;
    let changed = edited(&changed, demands, why, drop_empty_lists).unwrap_or(changed);
    let changed = edited(&changed, demands, why, drop_empty_constraints).unwrap_or(changed);
    let (before, after) = ((demands.load)(text), (demands.load)(&changed));
    let (old, new) = (before.extensions(), after.extensions());
    let is_kept =
        |it: &Extension| lever.concerns(it.oid()) || old.get(it.oid()) == new.get(it.oid());
    let is_exact = old.iter().chain(new.iter()).all(is_kept) && old.to_der() != new.to_der();
    (after.is_understood() && is_exact).then_some(changed)
}

fn pull(sheet: &Sheet<'_>, lever: &Lever, demands: &Demands<'_>) -> Option<()> {
    match lever {
        Lever::StandardDialect if sheet.policy.dialect() == Dialect::Windows => {
            sheet.set(POLC.name, "Dialect", Dialect::default().name());
        }
        Lever::StandardDialect => return None,
        Lever::Respell(pairs) => {
            for (_, base, entry) in name_entries(sheet) {
                if let Some((_, standard)) = pairs.iter().find(|it| it.0 == *base) {
                    sheet.replace(entry.span, &name_line(standard)?);
                }
            }
        }
        Lever::ExcludeOurs(names) => add_names(sheet, Side::Excluded, names)?,
        Lever::PermitCommonNames(names) => add_names(sheet, Side::Permitted, names)?,
        Lever::NotCritical(extension) => make_not_critical(sheet, extension)?,
        Lever::DropExclusions(form) => drop_names(sheet, form, &[Side::Excluded], &[]),
        Lever::LeaveOut(form) => drop_names(sheet, form, &[Side::Permitted, Side::Excluded], &[]),
        Lever::Close(form) => {
            let (side, names) = closing(form)?;
            drop_names(sheet, form, &[Side::Permitted, Side::Excluded], &names);
            add_names(sheet, side, &names)?;
        }
        Lever::DropPurpose(purpose) => drop_purpose(sheet, purpose, demands.keep)?,
    }
    Some(())
}

fn name_line(base: &GeneralName) -> Option<String> {
    spelling::name_entry(base, Dn::to_exact_text)
}

fn purpose_line(purpose: &Oid) -> String {
    format!("OID = {purpose} ; {}", purpose.label())
}

fn key_of(side: Side) -> &'static str {
    if side == Side::Permitted { "Include" } else { "Exclude" }
}

/// Each name constraint with the line that gives it.
fn name_entries<'s>(sheet: &'s Sheet<'_>) -> Vec<(Side, &'s GeneralName, &'s Entry)> {
    let subtrees =
        sheet.policy.extensions().name_constraints().into_iter().flat_map(|it| it.subtrees());
    let with_entry = |(side, at, subtree): (_, _, &'s polc_model::Subtree)| {
        let span =
            sheet.policy.origin(&Place::new(&oids::NAME_CONSTRAINTS, Part::Subtree(side, at)))?;
        Some((side, &subtree.base, sheet.entry_at(span)?.1))
    };
    subtrees.filter_map(with_entry).collect()
}

fn drop_names(sheet: &Sheet<'_>, form: &Form, sides: &[Side], except: &[GeneralName]) {
    for (side, base, entry) in name_entries(sheet) {
        if base.form() == *form && sides.contains(&side) && !except.contains(base) {
            sheet.comment_out(entry.span);
        }
    }
}

fn add_names(sheet: &Sheet<'_>, side: Side, names: &[GeneralName]) -> Option<()> {
    let present = name_entries(sheet);
    let new = names.iter().filter(|name| !present.iter().any(|it| it.0 == side && it.1 == *name));
    let lines = new.map(name_line).collect::<Option<Vec<_>>>()?;
    let mut lists = sheet.entries(NAME_CONSTRAINTS.name, key_of(side)).flat_map(|it| &it.fields);
    match lists.find(|it| !it.text.is_empty()) {
        _ if lines.is_empty() => {}
        Some(list) => sheet.add(&list.text, &lines),
        None => {
            let name = list_name(sheet, side);
            sheet.add(NAME_CONSTRAINTS.name, &[format!("{} = {name}", key_of(side))]);
            sheet.add(&name, &lines);
        }
    }
    Some(())
}

fn list_name(sheet: &Sheet<'_>, side: Side) -> String {
    sheet.free_name(if side == Side::Permitted { "Permitted" } else { "Excluded" })
}

fn drop_empty_lists(sheet: &Sheet<'_>) -> Option<()> {
    let is_empty = |name: &str| sheet.document().entries(name).all(|it| it.key.is("NoDefault"));
    for side in [Side::Permitted, Side::Excluded] {
        for entry in sheet.entries(NAME_CONSTRAINTS.name, key_of(side)) {
            sheet.drop_fields(entry, |it| is_empty(&it.text));
            let empty = entry.fields.iter().filter(|it| is_empty(&it.text));
            empty.for_each(|it| sheet.comment_out_section(&it.text));
        }
    }
    Some(())
}

fn drop_empty_constraints(sheet: &Sheet<'_>) -> Option<()> {
    let is_empty = sheet.document().entries(NAME_CONSTRAINTS.name).all(|it| it.key.is("Critical"));
    is_empty.then(|| sheet.comment_out_section(NAME_CONSTRAINTS.name))
}

/// The lines of `[Extensions]` that give this extension's value.
fn raw_entries<'s>(sheet: &'s Sheet<'_>, extension: &Oid) -> Vec<&'s Entry> {
    let key = extension.to_string();
    let mut rest = sheet.document().entries(EXTENSIONS.name).skip_while(|it| !it.key.is(&key));
    let first = rest.next();
    first.into_iter().chain(rest.take_while(|it| it.key.is("_continue_"))).collect()
}

/// Makes the `Critical` line of `[Extensions]` list all that are critical there, but for one.
fn list_critical_without(sheet: &Sheet<'_>, extension: &Oid) {
    let others = sheet.policy.extensions().iter().filter(|it| {
        it.critical && it.oid() != extension && !raw_entries(sheet, it.oid()).is_empty()
    });
    let others: Vec<_> = others.map(|it| it.oid().to_string()).collect();
    let list = if others.is_empty() { "\"\"".into() } else { others.join(", ") };
    sheet.set(EXTENSIONS.name, "Critical", &list);
}

/// Moves what the lever edits from `[Extensions]` to its own section, where each value has a line.
fn unfold(sheet: &Sheet<'_>, lever: &Lever) -> Option<()> {
    let extension = match lever {
        Lever::StandardDialect | Lever::NotCritical(_) => return None,
        Lever::DropPurpose(_) => &oids::EXTENDED_KEY_USAGE,
        _ => &oids::NAME_CONSTRAINTS,
    };
    let (raw, extensions) = (raw_entries(sheet, extension), sheet.policy.extensions());
    let (section, is_critical) =
        (schema::section_for(extension)?.name, extensions.get(extension)?.critical);
    raw.first()?;
    raw.iter().for_each(|it| sheet.comment_out(it.span));
    if sheet.entries(EXTENSIONS.name, "Critical").next().is_some() {
        list_critical_without(sheet, extension);
    }
    if sheet.sections(section).next().is_some() {
        return Some(());
    }
    let mut lines = vec![format!("Critical = {}", if is_critical { "True" } else { "False" })];
    if *extension == oids::EXTENDED_KEY_USAGE {
        lines.extend(extensions.purposes()?.iter().map(purpose_line));
    } else {
        for side in [Side::Permitted, Side::Excluded] {
            let subtrees = extensions.name_constraints()?.subtrees().filter(|it| it.0 == side);
            // A depth has no place in the line that is written.
            let line = |it: &polc_model::Subtree| name_line(&it.base).filter(|_| !it.is_bounded());
            let names = subtrees.map(|it| line(it.2)).collect::<Option<Vec<_>>>()?;
            if !names.is_empty() {
                let name = list_name(sheet, side);
                lines.push(format!("{} = {name}", key_of(side)));
                sheet.add(&name, &names);
            }
        }
    }
    sheet.add(section, &lines);
    Some(())
}

fn make_not_critical(sheet: &Sheet<'_>, extension: &Oid) -> Option<()> {
    const MARK: &str = "{critical}";
    if let Some(entry) = raw_entries(sheet, extension).first() {
        match sheet.source(entry.span).to_ascii_lowercase().find(MARK) {
            Some(at) => {
                let start = entry.span.start + at;
                sheet.replace(Span::new(start, start + MARK.len()), "");
                list_critical_without(sheet, extension);
            }
            None => list_critical_without(sheet, extension),
        }
    }
    let is_own = |name: &str| {
        schema::section_for(extension).is_some_and(|it| it.name.eq_ignore_ascii_case(name))
            || (*extension == oids::CERTIFICATE_POLICIES && name.eq_ignore_ascii_case("CAPolicy"))
    };
    if let Some(section) = sheet.document().sections.iter().find(|it| is_own(&it.name.text)) {
        sheet.set(&section.name.text, "Critical", "False");
    }
    Some(())
}

fn drop_purpose(sheet: &Sheet<'_>, purpose: &Oid, keep: &[Oid]) -> Option<()> {
    let extensions = sheet.policy.extensions();
    let on_windows: Vec<_> =
        extensions.application_policies().unwrap_or_default().iter().map(|it| &it.oid).collect();
    let listed = extensions.purposes().unwrap_or_default();
    let is_unlimited = listed.is_empty() || listed.contains(&oids::ANY_PURPOSE);
    let mut left: Vec<&Oid> = listed.iter().collect();
    if is_unlimited
        && (on_windows.is_empty() || on_windows.contains(&&oids::ANY_APPLICATION_POLICY))
    {
        left.extend(USUAL_PURPOSES.into_iter().chain(keep));
    } else if is_unlimited {
        left.extend(&on_windows);
    }
    let is_dropped = |it: &Oid| it == purpose || *it == oids::ANY_PURPOSE;
    left.retain(|it| !is_dropped(it));
    // Without any, every purpose would be allowed.
    if left.is_empty() || keep.contains(purpose) {
        return None;
    }
    for entry in sheet.entries(PURPOSES.name, "OID") {
        sheet.drop_fields(entry, |it| it.text.parse().is_ok_and(|it| is_dropped(&it)));
    }
    let mut lines = Vec::new();
    for line in left.into_iter().filter(|it| !listed.contains(it)).map(purpose_line) {
        lines.extend((!lines.contains(&line)).then_some(line));
    }
    if !lines.is_empty() {
        sheet.add(PURPOSES.name, &lines);
    }
    if let Some(at) = on_windows.iter().position(|it| *it == purpose) {
        let place = Place::new(&oids::APPLICATION_POLICIES, Part::Item(at));
        let name = &sheet.entry_at(sheet.policy.origin(&place)?)?.0.name;
        if name.is(EXTENSIONS.name) {
            return None;
        }
        sheet.comment_out_section(&name.text);
        for entry in sheet.entries(schema::APPLICATION_POLICIES.name, "Policies") {
            sheet.drop_fields(entry, |it| it.is(&name.text));
        }
    }
    Some(())
}
