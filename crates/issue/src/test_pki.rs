//! Issues probes as real certificates, under throwaway keys that are never written anywhere.

use polc_eval::{PlannedCertificate, Probe};
use polc_model::{
    AuthorityKeyId, BasicConstraints, Certificate, Dn, Extension, Extensions, Hash, KeyUsage,
    Period, PolicyInformation, SignatureAlgorithm, Time, Value, oids,
};

use crate::draft::{TbsFields, key_id_of};
use crate::{Error, FileKey, Serial, Signer};

const ALGORITHM: SignatureAlgorithm = SignatureAlgorithm::Ecdsa(Hash::Sha256);
const LIFETIME: Period = Period::Days(7);

/// A probe as signed certificates.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TestChain {
    /// The trust anchor.
    pub root: Certificate,
    /// The CAs between, from the leaf's issuer upwards, as a TLS server sends them.
    pub cas: Vec<Certificate>,
    /// The end entity.
    pub leaf: Certificate,
}

struct Holder {
    key: FileKey,
    name: Dn,
}

/// A throwaway root, and below it a CA that has the extensions under test.
pub struct TestPki {
    ca: Holder,
    /// From the root. It is the CA's certificate alone if that is the anchor.
    path: Vec<Certificate>,
    /// The same, but the CA has no constraints and every policy.
    control_path: Vec<Certificate>,
    leaf_key: FileKey,
}

impl TestPki {
    /// The CA is cross-certified by the root, with `extensions` byte for byte but for the key
    /// identifiers.
    pub fn new(extensions: &Extensions) -> Result<Self, Error> {
        let (root, ca) = (Holder::named("root")?, Holder::named("CA")?);
        let top = root.certify(&root, &Self::ca_extensions())?;
        let control_path = vec![top.clone(), root.certify(&ca, &unconstrained())?];
        let path = vec![top, root.certify(&ca, extensions)?];
        Ok(Self { ca, path, control_path, leaf_key: FileKey::generate_p256()? })
    }

    /// The CA is self-signed, and is itself the trust anchor.
    pub fn anchored(extensions: &Extensions) -> Result<Self, Error> {
        let ca = Holder::named("root")?;
        Ok(Self {
            path: vec![ca.certify(&ca, extensions)?],
            control_path: vec![ca.certify(&ca, &unconstrained())?],
            ca,
            leaf_key: FileKey::generate_p256()?,
        })
    }

    /// The basic constraints and the key usage of a CA.
    pub fn ca_extensions() -> Extensions {
        let is_ca = Value::BasicConstraints(BasicConstraints { is_ca: true, path_length: None });
        Extensions::from_iter([
            Extension::encode(&oids::BASIC_CONSTRAINTS, true, &is_ca),
            Extension::encode(&oids::KEY_USAGE, true, &Value::KeyUsage(KeyUsage::CA_DEFAULT)),
        ])
    }

    /// The control for a rejection: the very same certificates, but for that of the CA under test,
    /// which has no constraints. `chain` comes from [`TestPki::issue`].
    pub fn control(&self, chain: &TestChain) -> TestChain {
        let further = &chain.cas[..chain.cas.len().saturating_sub(self.path.len() - 1)];
        let cas = [further, &self.control_path[1..]].concat();
        TestChain { root: self.control_path[0].clone(), cas, leaf: chain.leaf.clone() }
    }

    /// Signs the probe's further CAs and its leaf.
    pub fn issue(&self, probe: &Probe) -> Result<TestChain, Error> {
        let (mut path, mut last) = (self.path.clone(), None::<Holder>);
        for PlannedCertificate { subject, extensions, .. } in &probe.cas {
            let issuer = last.as_ref().unwrap_or(&self.ca);
            let name = subject.clone().unwrap_or_else(|| issuer.name.clone());
            let holder = Holder { key: FileKey::generate_p256()?, name };
            path.push(issuer.certify(&holder, extensions)?);
            last = Some(holder);
        }
        let name = probe.leaf.subject.clone().unwrap_or_else(Dn::empty);
        let leaf = last.as_ref().unwrap_or(&self.ca).sign(
            &name,
            &self.leaf_key,
            &probe.leaf.extensions,
        )?;
        let root = path.remove(0);
        path.reverse();
        Ok(TestChain { root, cas: path, leaf })
    }
}

impl Holder {
    fn named(role: &str) -> Result<Self, Error> {
        let name =
            format!("CN=polc test {role} - do not trust").parse().map_err(|_| Error::Backend)?;
        Ok(Self { key: FileKey::generate_p256()?, name })
    }

    fn certify(&self, subject: &Self, extensions: &Extensions) -> Result<Certificate, Error> {
        self.sign(&subject.name, &subject.key, extensions)
    }

    fn sign(
        &self,
        subject: &Dn,
        key: &FileKey,
        extensions: &Extensions,
    ) -> Result<Certificate, Error> {
        let (public_key, own) =
            key.public_key().zip(self.key.public_key()).ok_or(Error::Backend)?;
        let authority = AuthorityKeyId { key_id: Some(key_id_of(own)), ..Default::default() };
        let key_ids = [
            Extension::encode(&oids::SUBJECT_KEY_ID, false, &Value::KeyId(key_id_of(public_key))),
            Extension::encode(&oids::AUTHORITY_KEY_ID, false, &Value::AuthorityKeyId(authority)),
        ];
        let kept = extensions.iter().filter(|own| key_ids.iter().all(|id| id.oid() != own.oid()));
        let now = Time::now();
        let fields = TbsFields {
            serial: Serial::random()?,
            algorithm: &ALGORITHM,
            issuer: &self.name,
            validity: (now, now.after(LIFETIME).ok_or(Error::ValidityOverflow)?),
            subject,
            public_key,
            extensions: &kept.chain(&key_ids).cloned().collect(),
        };
        let tbs = fields.to_der()?;
        let signature = self.key.sign(&ALGORITHM, &tbs)?;
        Ok(Certificate::from_der(crate::signing::envelope(&tbs, &ALGORITHM.to_der(), &signature))?)
    }
}

fn unconstrained() -> Extensions {
    let mut extensions = TestPki::ca_extensions();
    let any = Value::Policies(vec![PolicyInformation::from(oids::ANY_POLICY.clone())]);
    extensions.push(Extension::encode(&oids::CERTIFICATE_POLICIES, false, &any));
    extensions
}
