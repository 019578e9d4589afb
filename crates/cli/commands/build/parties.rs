//! Works out who signs and who is certified.

use std::path::{Path, PathBuf};

use polc_check::Parties;
use polc_issue::Subject;
use polc_model::{Certificate, Item};

use super::args::SigningArgs;
use super::issuer::IssuerKey;
use crate::console;
use crate::failure::{Failure, Result};
use crate::input::{self, PolicyInput, display};

pub struct Cast {
    /// `None` for a self-signed certificate.
    pub issuer: Option<Certificate>,
    /// The file with the certificate of the signing key, if there is one.
    pub issuer_path: Option<PathBuf>,
    pub subject: Subject,
    /// The subject's present certificate, or its request.
    pub present: Option<Item>,
    pub subject_path: Option<PathBuf>,
}

impl Cast {
    pub fn find(args: &SigningArgs, input: &PolicyInput, key: &mut IssuerKey<'_>) -> Result<Self> {
        if args.self_signed {
            return Self::self_signed(args, input, key);
        }
        let issuer = key
            .find_certificate(args.issuer_cert.as_deref())?
            .ok_or_else(|| key.no_certificate())?;
        let path = args
            .subject
            .clone()
            .or_else(|| input.subject_path())
            .map_or_else(ask_for_subject, Ok)?;
        let present = input::one_item(&path)?;
        let mut subject = subject_of(&present, &path)?;
        subject.name = args.subject_name.clone().unwrap_or(subject.name);
        Ok(Self {
            issuer: Some(issuer.certificate),
            issuer_path: Some(issuer.path),
            subject,
            present: Some(present),
            subject_path: Some(path),
        })
    }

    /// A renewal if the key has a certificate and no other name is asked for, else a new root.
    fn self_signed(
        args: &SigningArgs,
        input: &PolicyInput,
        key: &mut IssuerKey<'_>,
    ) -> Result<Self> {
        let in_file = input.policy.settings().subject_name.as_ref().map(|name| &name.value);
        let name = args.subject_name.as_ref().or(in_file);
        let found = key.find_certificate(args.issuer_cert.as_deref())?;
        let issuer_path = found.as_ref().map(|found| found.path.clone());
        let (subject, present) = match (found, name) {
            (Some(found), _)
                if name.is_none_or(|name| {
                    name.to_string() == found.certificate.subject().to_string()
                }) =>
            {
                let present = Item::Certificate(Box::new(found.certificate));
                (Subject::of(&present)?, Some(present))
            }
            (Some(found), Some(name)) if args.issuer_cert.is_some() => {
                (Subject::new(name.clone(), found.certificate.public_key().clone()), None)
            }
            (_, Some(name)) => {
                let unknown = || {
                    Failure::new("the key's public half cannot be read")
                        .help("name its certificate with --issuer-cert")
                };
                (
                    Subject::new(
                        name.clone(),
                        key.signer()?.public_key().ok_or_else(unknown)?.clone(),
                    ),
                    None,
                )
            }
            (_, None) => {
                return Err(Failure::new("a new root needs a name")
                    .help("pass --subject-name \"CN=Example Root\"; to renew a root, name it with --issuer-cert"));
            }
        };
        Ok(Self { issuer: None, issuer_path, subject, present, subject_path: None })
    }

    pub fn parties(&self) -> Parties<'_> {
        Parties { issuer: self.issuer.as_ref(), subject: self.present.as_ref() }
    }
}

fn subject_of(item: &Item, path: &Path) -> Result<Subject> {
    Subject::of(item).map_err(|error| {
        Failure::new(format!("{}: in this request, {error}", display(path)))
            .help("ask for the request again, or give the CA's certificate instead")
    })
}

fn ask_for_subject() -> Result<PathBuf> {
    let answer = console::ask("File with the certificate or request of the CA to certify");
    // Explorer's "Copy as path" adds quotes.
    answer.filter(|path| !path.is_empty()).map(|path| path.trim_matches('"').into()).ok_or_else(|| {
        Failure::new("there is no CA to certify").help(
            "pass --subject CERT or --subject CSR, put `Subject = FILE` in [Polc], or pass --self-signed for a root",
        )
    })
}
