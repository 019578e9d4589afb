use polc_inf::EncodingError;
use polc_issue::key_role::KeyRole;
use polc_model::{Dn, ReadError};

/// The result of a call that may be unable to run.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a call could not run. No variant holds any part of a key or a password.
///
/// Every `file` is a name that is safe to show, with `#N` for an entry of a bundle.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message says what its fields are")]
pub enum Error {
    #[error("cannot read {file}: there is no such file")]
    NoSuchFile { file: String },
    #[error("cannot read {file}: it is a folder")]
    IsFolder { file: String },
    #[error("cannot read {file}: {cause}")]
    Unreadable { file: String, cause: std::io::Error },
    #[error("cannot read {store}: {cause}")]
    Store { store: String, cause: polc_issue::Error },
    #[error("{file} is over the limit of {} MiB", limit >> 20)]
    TooLarge { file: String, limit: u64 },
    #[error("{file}: {cause}")]
    Encoding { file: String, cause: EncodingError },
    #[error("{file} is {}not {wanted}", found.as_ref().map_or(String::new(), |it| format!("{it}, ")))]
    WrongKind { file: String, found: Option<String>, wanted: &'static str, help: &'static str },
    #[error("{file}: {cause}")]
    Damaged { file: String, cause: ReadError },
    #[error("{file}: in this request, {cause}")]
    BadRequest { file: String, cause: polc_issue::Error },
    #[error("{file} is a signed message with no request in it; its certificates are the signer's")]
    SignedMessage { file: String },
    #[error("{file} holds {count} certificates, and one is needed here")]
    SeveralEntries { file: String, count: usize, choices: Vec<String> },
    #[error("{file} has no entry #{position}")]
    NoSuchEntry { file: String, position: usize, choices: Vec<String> },
    #[error("{reason}")]
    NoCertificates { reason: String },
    #[error("{folder} holds no policy file and no certificate")]
    EmptyFolder { folder: String },
    #[error("{file}: {fault}")]
    Config { file: String, fault: String },
    #[error("cannot write {file}: {why}")]
    Protected { file: String, why: String, help: &'static str },
    #[error("{file} exists already")]
    Exists { file: String },
    #[error("{file} cannot be written back unchanged in its own encoding")]
    LossyEncoding { file: String },
    #[error("no policy gives the extensions of {file}: {why}")]
    NoPolicyGives { file: String, why: String },
    #[error("{file} has {errors} {}", if *errors == 1 { "error" } else { "errors" })]
    Refused { file: String, errors: usize },

    #[error("{file}: {fault}")]
    UnreadableConstraint { file: String, fault: String },
    #[error("{file} is not a CA's certificate, so it lets nothing through")]
    NotACa { file: String },
    #[error("--under takes CAs, and `{subject}` is not one")]
    NotACaAbove { subject: Dn },
    #[error(
        "the CAs above must be one chain, and that certificate of `{upper}` is not the next above `{lower}`"
    )]
    NotAChainAbove { upper: Dn, lower: Dn },
    #[error("this certificate of `{subject}` is not in the mesh, so nothing depends on it")]
    NotInMesh { subject: Dn },
    #[error("--name: {cause}")]
    BadName { cause: polc_model::ParseError },
    #[error("`{domain}` is not a domain: {cause}")]
    BadDomain { domain: String, cause: polc_model::ParseError },
    #[error("--domain is answered by RFC 5280 only, and not for {validator}")]
    DomainNeedsRfc5280 { validator: &'static str },
    #[error("--command cannot be read: {why}")]
    BadCommand { why: &'static str },
    #[error("the trial was interrupted")]
    Interrupted,
    #[error("`{name}` is neither a template nor a file")]
    NoSuchTemplate { name: String, near: Option<&'static str> },
    #[error("{why}")]
    TemplateValue { why: String },
    #[error("the template needs values for {}", names.join(", "))]
    MissingValues { names: Vec<String>, choices: Vec<String> },

    #[error("{key}: {cause}")]
    Key { key: String, cause: polc_issue::Error },
    #[error("the {what} is needed")]
    NoPassword { what: String },
    #[error("{key} holds {count} private keys")]
    SeveralKeys { key: String, count: usize, choices: Vec<String> },
    #[error("found no certificate for the signing key")]
    NoIssuerCertificate { expected_at: Option<String> },
    #[error("several certificates could be those of {key}")]
    UnclearIssuer { key: String, file: Option<String>, choices: Vec<String> },
    #[error(
        "polc needs the new CA's public key, but this run opens no token and no key that has a password"
    )]
    KeyNotOpened,
    #[error("the key's public half cannot be read")]
    NoPublicKey,
    #[error("a new CA needs a name, and the key has no certificate to take one from")]
    NoSubjectName,
    #[error("a template name cannot be empty, or hold a control character")]
    BadTemplateName,
    #[error("a request needs both the signer's key and the signer's certificate, or neither")]
    IncompleteSigner,
    #[error("a CA's name cannot be empty")]
    EmptySubjectName,
    #[error("the certificate was prepared for `{prepared_for}` to sign, not `{given}`")]
    WrongIssuer { prepared_for: Dn, given: Dn },
    #[error("{file}: {cause}")]
    Crl { file: String, cause: crate::CrlRefusal },
    #[error(transparent)]
    Signing(#[from] polc_issue::Error),
}

impl Error {
    /// What to do about it, in the terms of the command line.
    pub fn help(&self) -> Option<String> {
        self.help_for(KeyRole::Ca)
    }

    /// The same, where the key that signs may not be a CA's.
    #[doc(hidden)]
    pub fn help_for(&self, role: KeyRole) -> Option<String> {
        let flag = role.certificate_flag();
        let pick = |file| format!("pick one by its number, as in \"{file}#1\"");
        let text = match self {
            Self::NoSuchFile { .. } => "check the path",
            Self::IsFolder { .. } => "name a file in it",
            Self::TooLarge { .. } => "check that it is the right file",
            Self::Encoding { cause: EncodingError::Nul, .. } => {
                "open it in an editor, and save all of it as UTF-8 or UTF-16"
            }
            Self::Encoding { .. } => {
                "save it again as UTF-8 or UTF-16, or name its code page with --encoding"
            }
            Self::WrongKind { help, .. } | Self::Protected { help, .. } => help,
            Self::Damaged { .. } => "get the file again from where it came",
            Self::BadRequest { cause: polc_issue::Error::CannotVerify { .. }, .. } => {
                "give the CA's certificate instead; its key may be of any type"
            }
            Self::BadRequest { .. } => {
                "ask for the request again, or give the CA's certificate instead"
            }
            Self::SignedMessage { .. } => {
                "give the request or the certificate itself; a detached signature holds neither"
            }
            Self::SeveralEntries { file, .. }
            | Self::NoSuchEntry { file, .. }
            | Self::UnclearIssuer { file: Some(file), .. } => return Some(pick(file)),
            Self::UnclearIssuer { .. } => {
                return Some(format!("name a file with only one, using {flag}"));
            }
            Self::EmptyFolder { .. } => "in a folder, a policy's name must end in .inf",
            Self::Config { .. } => {
                "polc.ini has `OID = name` lines under [OIDs], `For = openssl, go` under [Validators], and `Ours = example.com` under [Polc]"
            }
            Self::Exists { .. } => "choose another name, or pass --force to replace it",
            Self::LossyEncoding { .. } => "save it as UTF-8 or UTF-16 first",
            Self::NoPolicyGives { .. } | Self::Refused { .. } => {
                "`polc check` shows what is wrong with it"
            }
            Self::Key { cause, .. } | Self::Store { cause, .. } | Self::Signing(cause) => {
                cause.help_for(role)?
            }
            Self::NoPassword { .. } => {
                "pass --password-file FILE, set POLC_PASSWORD, or run this in a terminal"
            }
            Self::SeveralKeys { key, .. } => {
                let aside = if role == KeyRole::Ca { " (in a request, --subject)" } else { "" };
                return Some(format!(
                    "choose one by its number, as in \"{key}#2\", or name its certificate with {flag}{aside}"
                ));
            }
            Self::NoIssuerCertificate { expected_at: Some(path) } => {
                return Some(format!("name it with {flag}, or save it as {path}"));
            }
            Self::NoIssuerCertificate { .. } => return Some(format!("name it with {flag}")),
            Self::KeyNotOpened => {
                "pass --issuer-cert with any certificate for that key; a dry run can also read a key file that has no password"
            }
            Self::BadTemplateName => "give the template's name or OID, as in --template CrossCA",
            Self::IncompleteSigner => "pass --signer and --signer-cert",
            Self::NoPublicKey => "give a certificate that has it",
            Self::NoSubjectName => {
                "pass --subject-name \"CN=Example CA\", or put Subject in [NewRequest]"
            }
            Self::EmptySubjectName => "pass --subject-name \"CN=Example CA\"",
            Self::Crl { cause, .. } => cause.help(),
            Self::WrongIssuer { .. } => "give the same --issuer-cert as to `polc prepare`",
            Self::NotACa { .. } | Self::NotACaAbove { .. } => {
                "to try it against a policy, pass it with --cert"
            }
            Self::NotAChainAbove { .. } => {
                "give the CA that signs and those above it, with no gap, or leave out --under; for several paths, use `polc map`"
            }
            Self::UnreadableConstraint { .. } => {
                "nobody can say what it permits; have it issued again"
            }
            Self::NoSuchTemplate { near: Some(near), .. } => {
                return Some(format!("did you mean `{near}`?"));
            }
            Self::NotInMesh { .. } => {
                "give --without or --cut-off one of the certificates of --untrusted or --anchor"
            }
            Self::BadName { .. } => {
                "write a name such as dns:www.example.com or upn:user@example.com"
            }
            Self::BadDomain { .. } => {
                "write a domain such as example.com, with no dot or * in front"
            }
            Self::DomainNeedsRfc5280 { .. } => {
                "leave out --as, or ask for single names with --name"
            }
            Self::BadCommand { .. } => {
                "write it as in --command \"myverify {root} {chain} {leaf}\""
            }
            Self::NoSuchTemplate { .. } => "`polc init` lists the templates",
            Self::MissingValues { .. } => {
                "pass them with --set, or run this in a terminal to be asked"
            }
            Self::Interrupted
            | Self::TemplateValue { .. }
            | Self::Unreadable { .. }
            | Self::NoCertificates { .. } => {
                return None;
            }
        };
        Some(text.into())
    }

    /// Lines to show under the message: the certificates or keys to choose from, or the values to give.
    pub fn choices(&self) -> &[String] {
        match self {
            Self::SeveralEntries { choices, .. }
            | Self::NoSuchEntry { choices, .. }
            | Self::SeveralKeys { choices, .. }
            | Self::MissingValues { choices, .. }
            | Self::Key { cause: polc_issue::Error::Store { choices, .. }, .. }
            | Self::UnclearIssuer { choices, .. } => choices,
            _ => &[],
        }
    }
}
