//! What a file says about signing and checking, as opposed to its extensions.

use polc_finding::{Severity, Span, rules};
use polc_inf::Entry;
use polc_model::{Dn, GeneralName, Hash, KeyUsage, Period, Time};

use crate::reader::{Block, Reader, Text, number};
use crate::unread::{UNUSED, unknown_key};
use crate::{Dialect, Spanned, force_utf8, schema, text_form};

rules! {
    VERSION_SIGNATURE = Warning "version-signature", "INF syntax" {
        what: "The file lacks `[Version]` with `Signature = \"$Windows NT$\"`.",
        why: "Without it, CA setup on Windows does not take the file for an INF. In a file for `certreq -new` this is a note.",
        fix: "begin the file with [Version] and Signature = \"$Windows NT$\"",
        policy: ["[Version]", "-Signature = \"Windows NT\"", "+Signature = \"$Windows NT$\""],
    }
    SWAPPED_VALIDITY = Warning "swapped-validity", "CAPolicy.inf format" {
        what: "A validity period has its number and its unit in each other's keys, as on Windows 2000.",
        why: "polc and Server 2003 read this form; nothing says that later releases do.",
        fix: "put the unit in ...Period and the number in ...PeriodUnits",
        policy: ["[Certsrv_Server]", "-RenewalValidityPeriod = 20", "-RenewalValidityPeriodUnits = Years", "+RenewalValidityPeriod = Years", "+RenewalValidityPeriodUnits = 20"],
    }
    NETWORK_PATH = Fatal "network-path", "polc's limits" {
        what: "`[Polc] Subject` names a file on another computer, or a device.",
        why: "To read it, Windows would connect to that computer and offer your credentials, even if you only check the policy file.",
        fix: "copy the file beside the policy file, or give its path with --subject",
        certificate: ["-Subject = \\\\server\\pki\\partner.cer", "+Subject = partner.cer"],
    }
}

const SIGNATURE: &str = "\"$Windows NT$\"";

/// A line of `[Polc.Expect]`.
#[derive(Clone, Debug)]
pub struct Expectation {
    /// The name to try.
    pub name: GeneralName,
    /// Whether the constraints should accept it.
    pub accepted: bool,
    /// Where it is written.
    pub span: Span,
}

/// What a policy file says besides extensions.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Settings {
    /// The path of the CA to certify, relative to the file.
    pub subject_file: Option<Spanned<String>>,
    /// The profile to check against.
    pub profile: Option<Spanned<String>>,
    /// The dialect to compile in.
    pub dialect: Option<Dialect>,
    /// The names of the rules that the file allows.
    pub allow: Vec<Spanned<String>>,
    /// The items of each `Ours` line, each with whether it is in quotes.
    #[doc(hidden)]
    pub ours: Vec<Spanned<Vec<(String, bool)>>>,
    /// The comment that ends each `Ours` line, without its `;`.
    #[doc(hidden)]
    pub ours_comments: Vec<Spanned<String>>,
    /// Whose CA the subject is.
    #[doc(hidden)]
    pub relation: Option<Spanned<String>>,
    /// The names of the validators that matter.
    #[doc(hidden)]
    pub validators: Vec<Spanned<String>>,
    /// Names that must be accepted or rejected.
    pub expectations: Vec<Expectation>,
    /// The subject's name.
    pub subject_name: Option<Spanned<Dn>>,
    /// Whether `ForceUTF8` or `X500NameFlags` asks for UTF8String in a new subject name.
    pub force_utf8: bool,
    /// The hash to sign with.
    pub hash: Option<Spanned<Hash>>,
    /// Where the file asks for RSA-PSS, if it does.
    pub pss: Option<Span>,
    /// The start of validity.
    pub not_before: Option<Time>,
    /// The end of validity.
    pub not_after: Option<Time>,
    /// The length of validity.
    pub validity: Option<Period>,
    /// The validity of a self-signed certificate, if `validity` is not given.
    pub renewal_validity: Option<Period>,
    /// The dialect that was used, which a flag may have chosen.
    pub(crate) compiled_in: Dialect,
    pub(crate) key_usage: Option<Spanned<KeyUsage>>,
    pub(crate) template: Option<Text>,
}

pub(crate) fn read(reader: &mut Reader<'_>) -> Settings {
    let mut settings = Settings::default();
    check_version(reader);
    let properties = reader.document.entries(schema::PROPERTIES.name);
    reader.findings.extend(properties.filter_map(|it| unknown_key(it, &schema::PROPERTIES)));
    // Later sections override earlier ones.
    if let Some(block) = reader.block(&schema::SERVER) {
        settings.renewal_validity =
            period(reader, &block, "RenewalValidityPeriod", "RenewalValidityPeriodUnits");
        settings.read_algorithm(reader, &block);
        settings.force_utf8 = force_utf8::is_set(reader, &block);
    }
    if let Some(block) = reader.block(&schema::REQUEST_ATTRIBUTES) {
        settings.template = reader.setting(&block, "CertificateTemplate", Reader::single);
        settings.validity = period(reader, &block, "ValidityPeriod", "ValidityPeriodUnits");
    }
    if let Some(block) = reader.block(&schema::NEW_REQUEST) {
        settings.read_new_request(reader, &block);
    }
    if let Some(block) = reader.block(&schema::POLC) {
        settings.read_polc(reader, &block);
    }
    if let Some(block) = reader.block(&schema::EXPECT) {
        let lines = block.entries.iter().filter_map(|entry| expectation(reader, entry));
        settings.expectations = lines.collect();
    }
    if settings.validity.or(settings.renewal_validity).is_none() && settings.not_after.is_none() {
        note_ignored_validity(reader);
    }
    settings
}

impl Settings {
    /// `CertificateTemplate` in `[RequestAttributes]`: a name or an OID.
    pub fn template(&self) -> Option<&str> {
        self.template.as_ref().map(|name| name.value.as_str()).filter(|name| !name.is_empty())
    }

    fn read_algorithm<'a>(&mut self, reader: &mut Reader<'a>, block: &Block<'a>) {
        for key in ["HashAlgorithm", "CNGHashAlgorithm"] {
            let text = reader.setting(block, key, Reader::single);
            let hash = text.and_then(|text| reader.parse(&text, "write SHA256, SHA384 or SHA512"));
            self.hash = hash.or(self.hash.take());
        }
        if let Some(pss) = reader.flag(block, "AlternateSignatureAlgorithm") {
            self.pss = pss.value.then_some(pss.span);
        }
    }

    fn read_new_request<'a>(&mut self, reader: &mut Reader<'a>, block: &Block<'a>) {
        self.read_algorithm(reader, block);
        self.validity =
            period(reader, block, "ValidityPeriod", "ValidityPeriodUnits").or(self.validity);
        self.force_utf8 |= force_utf8::is_in_name_flags(block);
        let name = reader.setting(block, "Subject", |reader, entry| {
            reader.phrase(entry, &entry.fields).and_then(|text| reader.dn(&text))
        });
        self.subject_name =
            name.map(|name| Spanned { value: self.new_subject_name(&name.value), ..name });
        self.key_usage = reader.setting(block, "KeyUsage", |reader, entry| {
            reader.joined(entry, &entry.fields).and_then(|text| text_form::key_usage(reader, &text))
        });
        for (key, time) in [("NotBefore", &mut self.not_before), ("NotAfter", &mut self.not_after)]
        {
            let Some(text) = reader.setting(block, key, Reader::single) else { continue };
            *time = text.value.parse().ok();
            if time.is_none() {
                let message = format!("`{key}` is ignored: its form depends on the Windows locale");
                reader.report(UNUSED.report(message).at(text.span).help("write it as 2027-01-31"));
            }
        }
        for flags in block.all("X500NameFlags").flat_map(|entry| &entry.fields) {
            if ["REVERSE", "FORWARD"].iter().any(|flag| flags.text.to_uppercase().contains(flag)) {
                let finding =
                    UNUSED.report("this flag is ignored: polc reads every name leaf first");
                reader.report(finding.at(flags.span).help("write Subject with its CN first"));
            }
        }
    }

    fn read_polc<'a>(&mut self, reader: &mut Reader<'a>, block: &Block<'a>) {
        self.subject_file = reader.setting(block, "Subject", |reader, entry| {
            let path = reader.joined(entry, &entry.fields)?;
            if is_network_path(&path.value) {
                let finding = NETWORK_PATH.report("a policy file may not name a network path");
                return reader.fail(finding.at(path.span));
            }
            Some(path)
        });
        self.profile = reader.setting(block, "Profile", Reader::single);
        let dialect = reader.setting(block, "Dialect", Reader::single);
        self.dialect = dialect
            .and_then(|text| reader.parse(&text, "write rfc5280 or windows"))
            .map(|dialect| dialect.value);
        self.allow = block.all("Allow").flat_map(|entry| reader.list(entry)).collect();
        self.validators = block.all("For").flat_map(|entry| reader.list(entry)).collect();
        self.relation = reader.setting(block, "Relation", Reader::single);
        for entry in block.all("Ours") {
            let items =
                entry.fields.iter().filter_map(|it| Some((reader.field(it)?.value, it.quoted)));
            self.ours.push(Spanned { value: items.collect(), span: entry.span });
            let comment = |span: Span| Spanned { value: span.of(reader.source)[1..].into(), span };
            self.ours_comments.extend(entry.comment.map(comment));
        }
        if let Some(days) = reader.count(block, "Days").and_then(|days| positive(reader, days)) {
            (self.validity, self.not_after) = (Some(Period::Days(days)), None);
        }
    }
}

/// Whether Windows takes `path` for a share or a device. Every system refuses the same paths.
fn is_network_path(path: &str) -> bool {
    let path = path.trim_start().replace('\\', "/");
    path.starts_with("//") || path.starts_with("/??/")
}

/// CA setup does not read these keys, though they look like the validity.
fn note_ignored_validity(reader: &mut Reader<'_>) {
    let is_validity =
        |entry: &&Entry| entry.key.is("ValidityPeriod") || entry.key.is("ValidityPeriodUnits");
    let Some(entry) = reader.document.entries(schema::SERVER.name).find(is_validity) else {
        return;
    };
    let message = format!("`{}` in [Certsrv_Server] does not set the validity", entry.key.text);
    let help = "write `Days` in [Polc]; for a self-signed certificate, \
                RenewalValidityPeriod and RenewalValidityPeriodUnits work here";
    reader.report(UNUSED.report(message).at(entry.key.span).severity(Severity::Note).help(help));
}

fn positive(reader: &mut Reader<'_>, count: Spanned<u32>) -> Option<u32> {
    match count.value {
        0 => reader.invalid(count.span, "a validity cannot be 0", "write 1 or more"),
        count => Some(count),
    }
}

fn expectation(reader: &mut Reader<'_>, entry: &Entry) -> Option<Expectation> {
    const HELP: &str = "write one name to a line, such as dns:www.example.com";
    let text = reader.joined(entry, &entry.fields)?;
    let name: GeneralName = reader.parse(&text, HELP)?.value;
    if entry.fields.len() > 1 && !matches!(name, GeneralName::Directory(_)) {
        return reader.invalid(text.span, "this is more than one name", HELP);
    }
    Some(Expectation { name, accepted: entry.key.is("Accept"), span: text.span })
}

fn period<'a>(
    reader: &mut Reader<'a>,
    block: &Block<'a>,
    unit_key: &'static str,
    count_key: &'static str,
) -> Option<Period> {
    let unit = reader.setting(block, unit_key, Reader::single);
    let count = reader.setting(block, count_key, Reader::single);
    if block.all(unit_key).next().is_none() || block.all(count_key).next().is_none() {
        let alone = unit.or(count)?;
        let finding = UNUSED.report("a validity needs both its unit and its number");
        return reader
            .fail(finding.at(alone.span).help(format!("give {unit_key} and {count_key}")));
    }
    let (mut unit, mut count) = (unit?, count?);
    if number(&unit.value).is_some() && number(&count.value).is_none() {
        let finding = SWAPPED_VALIDITY.report("this is the Windows 2000 form of a validity");
        let finding = finding.at(unit.span).safe_fix(unit.span, count.span.of(reader.source));
        reader.report(finding.safe_fix(count.span, unit.span.of(reader.source)));
        std::mem::swap(&mut unit, &mut count);
    }
    let period = match unit.value.to_lowercase().trim_end_matches('s') {
        "hour" => Period::Hours,
        "day" => Period::Days,
        "week" => Period::Weeks,
        "month" => Period::Months,
        "year" => Period::Years,
        _ => {
            let message = format!("`{}` is not a unit of time", unit.value);
            return reader.invalid(unit.span, message, "write Hours, Days, Weeks, Months or Years");
        }
    };
    reader.number(&count).and_then(|count| positive(reader, count)).map(period)
}

fn check_version(reader: &mut Reader<'_>) {
    let Some(first) = reader.document.sections.first() else { return };
    let line_end =
        ["\r\n", "\r"].into_iter().find(|end| reader.source.contains(end)).unwrap_or("\n");
    let Some(block) = reader.block(&schema::VERSION) else {
        let header = reader.source[..first.name.span.start].rfind('[').unwrap_or(0);
        let section = format!("[Version]{line_end}Signature = {SIGNATURE}{line_end}{line_end}");
        // certreq, unlike CA setup, is known to do without it.
        let is_request = reader.document.entries(schema::NEW_REQUEST.name).next().is_some();
        let severity = if is_request { Severity::Note } else { Severity::Warning };
        let finding =
            VERSION_SIGNATURE.report("the file has no [Version] section").severity(severity);
        return reader
            .report(finding.at(first.name.span).safe_fix(Span::new(header, header), section));
    };
    match block.all("Signature").next().map(|entry| &entry.fields[0]) {
        Some(field) if field.is("$Windows NT$") || field.is("$Chicago$") => {}
        Some(field) => {
            let finding = VERSION_SIGNATURE.report("Windows does not accept this signature");
            reader.report(finding.at(field.span).safe_fix(field.span, SIGNATURE));
        }
        None => reader
            .report(VERSION_SIGNATURE.report("[Version] has no Signature").at(block.name.span)),
    }
}
