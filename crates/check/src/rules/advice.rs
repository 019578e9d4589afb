//! The choices that remain when a validator rejects good certificates, each with its cost.

use polc_eval::{Departure, Effect, Preview, RFC5280};
use polc_model::{Extension, Extensions, NameConstraints, Part, Side, Value, oids};

pub(super) fn choices(departure: &Departure, extensions: &Extensions) -> String {
    let (name, place) = (departure.validator.name, &departure.place);
    let constraints =
        extensions.name_constraints().filter(|_| place.extension == oids::NAME_CONSTRAINTS);
    let change = match (place.part, constraints) {
        (Part::Critical, _) => format!(
            "write `Critical = False` for {} and waive the rule on that: {name} then ignores the \
             extension, so this lets what it forbids through there",
            place.extension.label()
        ),
        (Part::Subtree(side, _), Some(list)) => {
            let form =
                list.get(place.part).map(|it| it.base.form().to_string()).unwrap_or_default();
            let gained = match side {
                Side::Permitted => format!("all {form} that are not excluded"),
                Side::Excluded => format!("the excluded {form}"),
            };
            let delete =
                format!("delete the {side} {form}: this lets {gained} through in every validator");
            match is_cured_if_not_critical(departure, extensions, list) {
                true => format!(
                    "write `Critical = False` in [NameConstraintsExtension] and waive \
                     name-constraints-not-critical: this lets any name through that {name} cannot \
                     check, such as {form}. Or {delete}"
                ),
                false => delete,
            }
        }
        (_, Some(_)) => "list each name form that the certificates use, with the names that it \
                         should have: this lets those names through there"
            .into(),
        _ if has_any_purpose(departure, extensions) => {
            "list each purpose in place of anyExtendedKeyUsage".into()
        }
        _ => format!(
            "delete {}: this lets what it forbids through in every validator",
            place.extension.label()
        ),
    };
    format!(
        "`polc fit` writes the nearest policy that works in all your programs. By hand: {change}. Or keep the policy, and do not use this CA with {name}"
    )
}

fn has_any_purpose(departure: &Departure, extensions: &Extensions) -> bool {
    departure.place.extension == oids::EXTENDED_KEY_USAGE
        && extensions.purposes().is_some_and(|list| list.contains(&oids::ANY_PURPOSE))
}

fn is_cured_if_not_critical(
    departure: &Departure,
    extensions: &Extensions,
    list: &NameConstraints,
) -> bool {
    let relax = |extension: &Extension| match *extension.oid() == oids::NAME_CONSTRAINTS {
        true => Extension::encode(extension.oid(), false, &Value::NameConstraints(list.clone())),
        false => extension.clone(),
    };
    let relaxed: Extensions = extensions.iter().map(relax).collect();
    let left = Preview::new(&relaxed, None, &[], &RFC5280).main_departures(&[departure.validator]);
    !left.iter().any(|other| match other.effect {
        Effect::RejectsEverything => other.place.extension == oids::NAME_CONSTRAINTS,
        Effect::RejectsGood => other.subject == departure.subject,
        _ => false,
    })
}
