//! The flags that several commands share.

use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use polc::{ReadOptions, Replace, VerifyOptions};
use polc_check::{Options, PROFILES, Profile, Waiver};
use polc_compile::Dialect;
use polc_eval::{VALIDATORS, Validator};
use polc_inf::CodePage;
use polc_model::{Oid, Time};

use crate::failure::{Code, Failure};
use crate::files::FILES;
use crate::output::Destination;

#[derive(Args)]
pub struct OutputArgs {
    /// Write to this file. In PowerShell, use this and not `>`, which changes the encoding
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,

    /// Replace OUT if it exists
    #[arg(long)]
    pub force: bool,
}

impl OutputArgs {
    pub fn open(&self) -> Result<Destination, Failure> {
        Destination::open(self.output.as_deref(), Replace::if_forced(self.force))
    }

    /// `None` for stdout.
    pub fn path(&self) -> Option<&Path> {
        self.output.as_deref().filter(|path| !polc::is_stdin(path))
    }

    /// For a command without those formats: a browser would take its text for markup.
    pub fn refuse_markup(&self) -> Result<(), Failure> {
        let extension = self.extension();
        if ["html", "htm", "svg"].contains(&extension.as_str()) {
            return Err(Failure::usage(format!("this command cannot write a .{extension} file"))
                .help("end the name in .txt or .json; `polc explain` and `polc map` write pages"));
        }
        Ok(())
    }

    /// The extension of OUT, in lower case.
    pub fn extension(&self) -> String {
        self.output
            .as_deref()
            .and_then(Path::extension)
            .unwrap_or_default()
            .to_string_lossy()
            .to_lowercase()
    }
}

#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Reading the policy")]
pub struct PolicyArgs {
    /// The set of requirements to check against [default: rfc5280]
    #[arg(long, value_parser = profile_parser(), ignore_case = true)]
    profile: Option<&'static Profile>,

    /// Encode values as RFC 5280 requires (rfc5280), or as certreq does (windows) [default: rfc5280]
    #[arg(long)]
    dialect: Option<Dialect>,

    /// Do not fail on this rule, or on `all` rules. Their findings are still shown, as notes
    #[arg(long, value_name = "RULE", value_delimiter = ',')]
    allow: Vec<Waiver>,

    #[arg(help = for_help("It is an error if one would reject what the policy allows"))]
    #[arg(long = "for", value_name = "VALIDATOR", value_delimiter = ',', value_parser = validator_parser(), ignore_case = true)]
    validators: Vec<&'static Validator>,

    /// One of our own domains, directory names or address ranges, which a partner must not get [default: a guess from the issuer's certificate]
    #[arg(long, value_name = "NAME")]
    ours: Vec<polc::OurName>,
    /// Whose CA the subject is: partner or own [default: partner]
    #[arg(long, value_name = "WHOSE")]
    relation: Option<polc::Ownership>,
    /// Give a value to %TOKEN%, or to a CA variable such as %3
    #[arg(long, value_name = "TOKEN=VALUE", value_parser = token)]
    pub set: Vec<(String, String)>,

    /// The code page of a file that is neither UTF-8 nor UTF-16 [default: windows-1252]
    #[arg(long)]
    pub encoding: Option<CodePage>,
}

/// `--for` has one meaning. `effect` is what a command does about it.
pub fn for_help(effect: &str) -> String {
    format!(
        "The programs that must accept the certificates. {effect} [default: For in the policy, else in polc.ini]"
    )
}

impl PolicyArgs {
    /// The flags that are on the command line.
    pub fn given(&self) -> Vec<&'static str> {
        let given = [
            ("--profile", self.profile.is_some()),
            ("--dialect", self.dialect.is_some()),
            ("--allow", !self.allow.is_empty()),
            ("--for", !self.validators.is_empty()),
            ("--ours", !self.ours.is_empty()),
            ("--relation", self.relation.is_some()),
            ("--set", !self.set.is_empty()),
            ("--encoding", self.encoding.is_some()),
        ];
        given.into_iter().filter_map(|(flag, is_given)| is_given.then_some(flag)).collect()
    }

    /// A flag that is accepted must not seem to have worked.
    pub fn warn_if_given(&self, flags: &[&str], why_no_effect: &str) {
        for flag in self.given().iter().filter(|flag| flags.contains(flag)) {
            crate::console::warn(format!("{flag} has no effect: {why_no_effect}"));
        }
    }

    pub fn options(&self) -> ReadOptions {
        let mut options = ReadOptions::default();
        options.encoding = self.encoding;
        (options.situation.ours, options.situation.relation) = (self.ours.clone(), self.relation);
        options.policy = Options {
            profile: self.profile,
            dialect: self.dialect,
            allow: self.allow.clone(),
            validators: self.validators.clone(),
            tokens: self.set.clone(),
        };
        options
    }
}

#[derive(Args)]
pub struct CrlArgs {
    /// CRLs to hold the certificates to: files or folders. Without any, revocation is not checked
    #[arg(long, value_name = "PATH", num_args = 1..)]
    crl: Vec<PathBuf>,

    /// Take a certificate for invalid unless a current CRL covers it
    #[arg(long)]
    require_crl: bool,
}

impl CrlArgs {
    pub fn are_given(&self) -> bool {
        self.require_crl || !self.crl.is_empty()
    }

    pub fn read(&self) -> Result<polc::Crls, Failure> {
        let mut crls = FILES.crls(&self.crl)?;
        crls.is_required = self.require_crl;
        Ok(crls)
    }
}

// The trust anchors, the other CAs, and what is asked of a path.
#[derive(Args)]
pub struct MeshArgs {
    /// A root certificate that you trust, or a bundle or folder of them
    #[arg(long, value_name = "CERT", required = true)]
    pub anchor: Vec<PathBuf>,

    /// CA certificates that a path may go through: a file or a folder
    #[arg(long, value_name = "PATH")]
    untrusted: Vec<PathBuf>,

    #[command(flatten)]
    crls: CrlArgs,

    /// The time to validate at: a date or an RFC 3339 time [default: now]
    #[arg(long, value_name = "T")]
    at: Option<Time>,

    /// The purpose that a certificate must be valid for: server, client, email, code or an OID
    #[arg(long, value_name = "P", value_parser = purpose)]
    purpose: Option<Oid>,

    /// A policy that is acceptable [default: any]
    #[arg(long, value_name = "OID", value_delimiter = ',')]
    policy: Vec<Oid>,

    /// Require one of those policies, even if no CA does
    #[arg(long)]
    explicit_policy: bool,

    /// Do not allow policy mappings
    #[arg(long)]
    inhibit_mapping: bool,

    /// Do not accept anyPolicy (All issuance policies) in place of a specific policy
    #[arg(long)]
    inhibit_any: bool,

    /// Predict the answer of this program
    #[arg(long = "as", value_name = "VALIDATOR", default_value = "rfc5280", value_parser = validator_parser(), ignore_case = true)]
    validator: &'static Validator,
}

impl MeshArgs {
    pub fn read(&self) -> Result<VerifyOptions, Failure> {
        self.read_noting(|_, _| {})
    }

    /// `found` is told where each certificate came from.
    pub fn read_noting(
        &self,
        mut found: impl FnMut(&polc_model::Certificate, polc::Origin),
    ) -> Result<VerifyOptions, Failure> {
        let (anchors, unread_anchors) = FILES.certificates_from(&self.anchor, &mut found)?;
        if anchors.is_empty() {
            return Err(Failure::coded(Code::InputUnreadable, "--anchor names no certificate"));
        }
        let (untrusted, unread_others) = FILES.certificates_from(&self.untrusted, found)?;
        let mut options = VerifyOptions::new(anchors);
        (options.untrusted, options.crls) = (untrusted, self.crls.read()?);
        (options.validator, options.at) = (self.validator, self.at.unwrap_or(options.at));
        options.inputs = polc_eval::ValidationInputs {
            policies: self.policy.clone(),
            explicit_policy: self.explicit_policy,
            inhibit_mapping: self.inhibit_mapping,
            inhibit_any: self.inhibit_any,
            purpose: self.purpose.clone(),
        };
        options.unreadable = unread_anchors + unread_others;
        Ok(options)
    }
}

pub fn profile_parser() -> impl TypedValueParser<Value = &'static Profile> {
    let names = PROFILES.iter().map(|profile| PossibleValue::new(profile.name));
    PossibleValuesParser::new(names).try_map(|name| Profile::find(&name))
}

pub fn validator_parser() -> impl TypedValueParser<Value = &'static Validator> {
    let names = VALIDATORS.iter().map(|it| PossibleValue::new(it.name).aliases(it.aliases()));
    PossibleValuesParser::new(names)
        .try_map(|name| Validator::find(&name).ok_or("unknown validator"))
}

pub fn purpose(text: &str) -> Result<Oid, &'static str> {
    match polc::PURPOSES.iter().find(|(word, _)| word.eq_ignore_ascii_case(text)) {
        Some((_, oid)) => Ok((*oid).clone()),
        None => text.parse().map_err(|_| "a purpose is server, client, email, code or an OID"),
    }
}

/// The formats of a result that is only read or parsed.
#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum TextFormat {
    #[default]
    Human,
    Json,
}

impl TextFormat {
    /// The one that is asked for, or else the one that suits the output's name.
    pub fn chosen(asked: Option<Self>, output: &OutputArgs) -> Self {
        asked.unwrap_or(if output.extension() == "json" { Self::Json } else { Self::Human })
    }
}

pub fn token(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("write it as TOKEN=VALUE")?;
    Ok((name.trim().trim_matches('%').to_owned(), value.to_owned()))
}
