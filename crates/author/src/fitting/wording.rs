//! Says what was changed and why, what it costs, and what is left.

use polc_eval::internal::{Circumstances, Objection, Works, is_reserved, listed};
use polc_eval::{Departure, Effect, Ownership, Validator, samples};
use polc_model::{Form, GeneralName, Oid, oids};

use super::Fitting;
use super::draft::{Bench, Draft, preview};
use super::editing::pulled;
use super::guarded::{Leak, Stake};
use super::lever::{Lever, USUAL_PURPOSES};
use super::search::{Outcome, undone};

pub(super) fn account(bench: &Bench<'_>, outcome: &Outcome) -> Fitting {
    let (draft, mut fitting) = (&outcome.best, Fitting::default());
    let mut text = bench.original.text.clone();
    for (at, lever) in draft.levers.iter().enumerate() {
        let why = reason_for(bench, draft, at);
        text = pulled(&text, lever, bench.demands, &why).unwrap_or_else(|| draft.text.clone());
        fitting.changes.push((change(lever), why));
        fitting
            .given_up
            .extend(loss(bench, draft, lever).filter(|it| !fitting.given_up.contains(it)));
    }
    let relaxed = draft.levers.iter().filter_map(|it| {
        if let Lever::NotCritical(extension) = it { Some(extension.label()) } else { None }
    });
    let relaxed = listed(relaxed);
    if !relaxed.is_empty() {
        fitting.given_up.push(format!("Any program that does not know a part of {relaxed} now ignores that part, where it would have refused the CA."));
    }
    fitting.text = if draft.levers.is_empty() { text } else { bench.tidied(text) };
    let losses = bench.losses(draft, &bench.allowed).into_iter();
    fitting.lost = losses
        .map(|it| (it.position, format!("in {}, {}", it.validator.name, it.reason)))
        .collect();
    let others =
        (0..bench.demands.issued.len()).filter(|it| bench.allowed.binary_search(it).is_err());
    fitting.never_allowed = bench.losses(draft, &others.collect::<Vec<_>>()).len();
    let flaws = bench.flaws(draft);
    fitting.cost_of_keeping = by_form(&flaws.kept_open).map(|it| gets_in(&it) + ".").collect();
    fitting.lets_ours_in = !flaws.still_open.is_empty() || !flaws.kept_open.is_empty();
    fitting.conflict = conflict(bench, outcome);
    what_is_left(bench, draft, &mut fitting);
    fitting
}

fn names_of<'v>(validators: impl Iterator<Item = &'v Validator>) -> String {
    let mut names = Vec::new();
    for name in validators.map(|it| it.name) {
        names.extend((!names.contains(&name)).then_some(name));
    }
    listed(names)
}

/// The leaks of each form, with those of our own names first.
fn by_form(leaks: &[Leak]) -> impl Iterator<Item = Vec<&Leak>> {
    let mut groups = Vec::<Vec<&Leak>>::new();
    let (ours, others): (Vec<_>, Vec<_>) = leaks.iter().partition(|it| it.stake == Stake::Ours);
    for leak in ours.into_iter().chain(others) {
        match groups.iter_mut().find(|it| it[0].way.name.form() == leak.way.name.form()) {
            Some(group) => group.push(leak),
            None => groups.push(vec![leak]),
        }
    }
    groups.into_iter()
}

/// `leaks` are of one form.
fn gets_in(leaks: &[&Leak]) -> String {
    let way = &leaks[0].way;
    let alike =
        leaks.iter().filter(|it| it.way.purpose == way.purpose && it.way.about == way.about);
    format!(
        "{} would accept {} for {}",
        names_of(alike.map(|it| it.validator)),
        way.about,
        way.purpose.label()
    )
}

fn rejects(rejections: &[Departure]) -> Option<String> {
    let first = rejections.iter().min_by_key(|it| it.effect != Effect::RejectsEverything)?;
    let alike =
        rejections.iter().filter(|it| it.effect == first.effect && it.subject == first.subject);
    let what = match (&first.probe.name, first.effect) {
        (_, Effect::RejectsEverything) => "every certificate".into(),
        (Some(name), _) => name.to_string(),
        (None, _) => "good certificates".into(),
    };
    Some(format!(
        "{} would reject {what}, because of {}",
        names_of(alike.map(|it| it.validator)),
        first.subject
    ))
}

/// What goes wrong without this lever.
fn reason_for(bench: &Bench<'_>, draft: &Draft, at: usize) -> String {
    let without = undone(bench, draft, at).or_else(|| bench.draft(&draft.levers[..at]));
    let without = without.unwrap_or_else(|| bench.original.clone());
    let is_new = |it: &Departure| {
        !draft
            .rejections
            .iter()
            .any(|own| own.validator.name == it.validator.name && own.subject == it.subject)
    };
    let leak = || {
        let (worse, now) = (bench.flaws(&without), bench.flaws(draft));
        let stays = |leak: &Leak| {
            let mut all = now.still_open.iter().chain(&now.kept_open);
            all.any(|it| it.kind_in(it.validator) == leak.kind_in(leak.validator))
        };
        let all = worse
            .opened
            .iter()
            .chain(&worse.still_open)
            .chain(&worse.kept_open)
            .chain(&worse.tolerated);
        let mut leaks: Vec<_> = all.filter(|it| !stays(it)).cloned().collect();
        let is_aimed_at = |leak: &Leak| match &draft.levers[at] {
            Lever::DropPurpose(purpose) => leak.way.purpose == *purpose,
            Lever::ExcludeOurs(names) => names.iter().any(|it| it.form() == leak.way.name.form()),
            _ => true,
        };
        if leaks.iter().any(is_aimed_at) {
            leaks.retain(is_aimed_at);
        }
        by_form(&leaks).next().map(|it| gets_in(&it))
    };
    let loss = || {
        let still_lost: std::collections::HashSet<_> =
            bench.losses(draft, &bench.allowed).iter().map(|it| it.position).collect();
        let mut losses = bench.losses(&without, &bench.allowed);
        losses.retain(|it| !still_lost.contains(&it.position));
        let who = names_of(losses.iter().map(|it| it.validator));
        losses.first().map(|_| match draft.levers[at] {
            Lever::PermitCommonNames(_) => {
                format!("{who} would take the common name for a host, and reject the certificate")
            }
            _ => format!("{who} would reject some of the CA's certificates"),
        })
    };
    let rejections: Vec<_> = without.rejections.iter().filter(|it| is_new(it)).cloned().collect();
    let rejected = rejects(&rejections).map(|it| match draft.levers[at] {
        Lever::Close(_) => format!("the policy would allow what cannot work: {it}"),
        _ => it,
    });
    rejected.or_else(leak).or_else(loss).unwrap_or_else(|| "the other changes need it".into())
}

fn change(lever: &Lever) -> String {
    let form =
        |names: &[GeneralName]| names.first().map(|it| it.form().to_string()).unwrap_or_default();
    match lever {
        Lever::StandardDialect => "Names are encoded as RFC 5280 asks".into(),
        Lever::Respell(pairs) => {
            format!(
                "The {} have another spelling",
                form(&Vec::from_iter(pairs.iter().map(|it| it.0.clone())))
            )
        }
        Lever::ExcludeOurs(names) => format!("Our {} are excluded", form(names)),
        Lever::PermitCommonNames(_) => "Some common names are permitted as DNS names".into(),
        Lever::NotCritical(extension) => {
            format!("The extension {} is not critical", extension.label())
        }
        Lever::DropExclusions(form) => format!("The excluded {form} are left out"),
        Lever::LeaveOut(form) => format!("The limit on {form} is left out"),
        Lever::Close(form) => format!("No {form} are allowed"),
        Lever::DropPurpose(purpose) => format!("The purpose {} is dropped", purpose.label()),
    }
}

fn loss(bench: &Bench<'_>, draft: &Draft, lever: &Lever) -> Option<String> {
    let (before, after) = (&bench.original.extensions, &draft.extensions);
    let (old, new) = (preview(before, bench.demands), preview(after, bench.demands));
    let lists = Vec::from_iter(before.name_constraints());
    let names = || samples(&lists).into_iter().map(|it| it.name).filter(|it| !is_reserved(it));
    let passed = |form: &Form| names().find(|it| it.form() == *form && old.judge_name(it).accepted);
    let now_passes = |form: &Form| {
        let is_opened = |it: &GeneralName| {
            it.form() == *form && !old.judge_name(it).accepted && new.judge_name(it).accepted
        };
        bench.guarded.example(form).cloned().into_iter().chain(names()).find(is_opened)
    };
    let is_limited =
        |form: &Form| lists.iter().flat_map(|it| it.subtrees()).any(|it| it.2.base.form() == *form);
    let such_as =
        |name: Option<GeneralName>| name.map(|it| format!(", such as {it}")).unwrap_or_default();
    Some(match lever {
        Lever::StandardDialect | Lever::ExcludeOurs(_) | Lever::NotCritical(_) => return None,
        Lever::Respell(pairs) => {
            let form = pairs.first()?.0.form();
            let now_fails = names().find(|it| {
                old.judge_name(it).accepted && !new.judge_name(it).accepted && it.form() == form
            });
            let is_apex = |it: &&(GeneralName, GeneralName)| {
                form == Form::Dns
                    && it.0.value().starts_with('.')
                    && new.judge_name(&it.1).accepted
                    && !old.judge_name(&it.1).accepted
            };
            match pairs.iter().find(is_apex).map(|it| it.1.clone()).or_else(|| now_passes(&form)) {
                Some(name) => format!("The new spelling also lets in {name}."),
                None => format!("The new spelling also keeps out {}.", now_fails?),
            }
        }
        Lever::PermitCommonNames(hosts) => format!(
            "The CA may issue for these hosts, and below them: {}. Check that none is yours. A new common name will be rejected again.",
            listed(hosts.iter().map(GeneralName::value))
        ),
        Lever::DropExclusions(form) | Lever::LeaveOut(form) => format!(
            "The name constraints let in more {form}, such as {}. A program that uses them for a purpose that is left, or ignores purposes, takes them.",
            now_passes(form)?
        ),
        Lever::Close(form) if is_limited(form) && passed(form).is_none() => return None,
        Lever::Close(form) => format!(
            "The policy allows no {form} any more{}. A certificate that has one fails, whatever its purpose, in each program that checks them.",
            such_as(passed(form))
        ),
        Lever::DropPurpose(purpose) if old.trust().purposes.allowed.is_none() => format!(
            "Certificates for any purpose but {} no longer work, such as one for {}.",
            listed(after.purposes()?.iter().map(Oid::label)),
            USUAL_PURPOSES
                .into_iter()
                .chain([&oids::CODE_SIGNING, purpose])
                .find(|it| !new.trust().purposes.allows(it))?
                .label()
        ),
        Lever::DropPurpose(purpose) => {
            let example =
                [Form::Upn, Form::Dns, Form::Email, Form::Directory].iter().find_map(passed);
            let example = example
                .filter(|_| *purpose != oids::SERVER_AUTH && *purpose != oids::EMAIL_PROTECTION);
            let words = ["server", "client", "email"].into_iter().zip(USUAL_PURPOSES);
            let word = words
                .into_iter()
                .find(|it| it.1 == purpose)
                .map_or(purpose.to_string(), |it| it.0.into());
            let usual = if *purpose == oids::SERVER_AUTH { Form::Dns } else { Form::Email };
            format!(
                "Certificates for {} no longer work{}. `--keep {word}` holds that purpose, at a cost.",
                purpose.label(),
                example
                    .or_else(|| passed(&usual))
                    .map(|it| format!(", such as one for {it}"))
                    .unwrap_or_default()
            )
        }
    })
}

fn conflict(bench: &Bench<'_>, outcome: &Outcome) -> Option<[String; 2]> {
    let (draft, demands) = (&outcome.best, bench.demands);
    let preview = preview(&draft.extensions, demands);
    let must_work = |who: &str| format!("The certificates must work in {who}.");
    if let Some(rejected) = rejects(&draft.rejections) {
        let first = format!(
            "{} As it is, {rejected}.",
            must_work(&names_of(draft.rejections.iter().map(|it| it.validator)))
        );
        let flaws = outcome.unsafe_alternative.as_ref().map(|it| bench.flaws(it));
        let second = flaws.and_then(|flaws| match by_form(&flaws.opened).next() {
            Some(leaks) => Some(format!("The names that the policy keeps out must stay out. In the nearest policy that works, {}.", gets_in(&leaks))),
            None => Some(format!("The policy must keep to its profile. In the nearest policy that works, {}.", flaws.errors.first()?.message)),
        });
        let stays = || {
            format!(
                "The policy must keep {}: no other spelling of it works.",
                draft.rejections[0].subject
            )
        };
        return Some([first, second.unwrap_or_else(stays)]);
    }
    for validator in demands.validators {
        if let Some(obstacle) = preview.seen_by(validator).obstacle() {
            let second =
                format!("This CA must be certified under this issuer, where {}.", obstacle.reason);
            return Some([must_work(validator.name), second]);
        }
    }
    let flaws = bench.flaws(draft);
    let name = &flaws.still_open.iter().find(|it| is_granted(bench, draft, it))?.way.name;
    Some([
        format!("The policy allows {name}."),
        "That name is ours, so this CA must not get it.".into(),
    ])
}

/// Whether the policy expressly permits it, so that no validator is at fault.
fn is_granted(bench: &Bench<'_>, draft: &Draft, leak: &Leak) -> bool {
    let preview = preview(&draft.extensions, bench.demands);
    preview.judge_name(&leak.way.name).outcome == polc_eval::Outcome::Permitted
        && preview.trust().purposes.allows(&leak.way.purpose)
}

/// The setting that makes a program enforce what it ignores.
fn setting(validator: &Validator, extension: &Oid) -> &'static str {
    let is_on_policies = [
        &oids::CERTIFICATE_POLICIES,
        &oids::POLICY_MAPPINGS,
        &oids::POLICY_CONSTRAINTS,
        &oids::INHIBIT_ANY_POLICY,
    ]
    .contains(&extension);
    match validator.name {
        "openssl" if is_on_policies => {
            "Set X509_V_FLAG_POLICY_CHECK, which is `-policy_check` on the command line."
        }
        "java" if *extension == oids::EXTENDED_KEY_USAGE => {
            "Add a PKIXCertPathChecker that checks the purposes of each CA, or use a separate trust store for each purpose."
        }
        _ if is_on_policies => {
            "polc knows no setting for it; have the program check the certificate's policies itself."
        }
        _ if *extension == oids::NAME_CONSTRAINTS => {
            "polc knows no setting for it; have the program check such names itself if it uses them."
        }
        _ => {
            "polc knows no setting for it; let that program trust this CA only if that is acceptable."
        }
    }
}

fn what_is_left(bench: &Bench<'_>, draft: &Draft, fitting: &mut Fitting) {
    let (demands, flaws) = (bench.demands, bench.flaws(draft));
    let preview = preview(&draft.extensions, demands);
    if !demands.is_own {
        for objection in preview.trespasses(demands.ours) {
            let is_open_form =
                matches!(objection, Objection::DirectoryOpen(_) | Objection::UrisOpen(_));
            fitting.lets_ours_in |= is_open_form;
            if !matches!(objection, Objection::OursUnknown) {
                fitting.left_open.push(format!("{} {}", objection.message(), objection.remedy()));
            }
        }
    }
    let left = &mut fitting.beyond_certificates;
    let open: Vec<_> = flaws
        .still_open
        .iter()
        .filter(|it| !is_granted(bench, draft, it))
        .chain(&flaws.tolerated)
        .cloned()
        .collect();
    // Each validator may have a trick of its own.
    let mut tricks = Vec::<Vec<&Leak>>::new();
    for leak in by_form(&open).flatten() {
        let is_said = |it: &&Leak| {
            it.validator.name == leak.validator.name && it.way.name.form() == leak.way.name.form()
        };
        if tricks.iter().flatten().any(is_said) {
            continue;
        }
        match tricks
            .iter_mut()
            .find(|it| it[0].way.about == leak.way.about && it[0].way.purpose == leak.way.purpose)
        {
            Some(trick) => trick.push(leak),
            None => tricks.push(vec![leak]),
        }
    }
    for leaks in tricks {
        let is_allowed = preview.trust().purposes.allows(&leaks[0].way.purpose);
        let ignored = if is_allowed { &oids::NAME_CONSTRAINTS } else { &oids::EXTENDED_KEY_USAGE };
        let permitted =
            draft.extensions.name_constraints().into_iter().flat_map(|it| &it.permitted);
        let is_listed = permitted.into_iter().any(|it| it.base.form() == leaks[0].way.name.form());
        if is_allowed && !is_listed && !leaks[0].way.is_plain {
            fitting.left_open.push(
                gets_in(&leaks)
                    + ". An exclusion does not stop that; a list of permitted names may.",
            );
        } else {
            left.push((gets_in(&leaks) + ".", setting(leaks[0].validator, ignored).into()));
        }
    }
    let mut gaps = preview.main_departures(demands.validators);
    gaps.retain(|it| it.effect == Effect::NotEnforced && it.probe.disguise.is_none());
    let setting_of = |it: &Departure| setting(it.validator, &it.place.extension);
    gaps.sort_by_key(|it| (it.validator.name, setting_of(it)));
    for group in
        gaps.chunk_by(|a, b| a.validator.name == b.validator.name && setting_of(a) == setting_of(b))
    {
        let subjects = listed(group.iter().map(|it| &it.subject));
        left.push((
            format!("{} does not enforce {subjects}.", group[0].validator.name),
            setting_of(&group[0]).into(),
        ));
    }
    let circumstances =
        Circumstances { ours: demands.ours, ownership: Ownership::Own, named: demands.validators };
    for standing in preview.standings(demands.validators, circumstances) {
        let name = standing.validator.name;
        if standing.reads_common_name {
            let setting = match name {
                "openssl" | "openssl-policy" => {
                    "Set X509_CHECK_FLAG_NEVER_CHECK_SUBJECT; in Python, `hostname_checks_common_name = False`."
                }
                _ => "Have the program take hosts only from the subjectAltName.",
            };
            left.push((
                format!("{name} takes a host from a common name that no constraint covers."),
                setting.into(),
            ));
        }
        if let Works::Unknown(subjects) = &standing.works {
            fitting.unknown.push(format!(
                "It is not known whether {name} accepts all that is allowed, because of {}.",
                listed(subjects)
            ));
        }
        if let Some(leak) = flaws.doubtful.iter().find(|it| it.validator.name == name) {
            fitting.unknown.push(format!(
                "{name} probably keeps out {}, but that is not established.",
                leak.way.about
            ));
        }
    }
}
