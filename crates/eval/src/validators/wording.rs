//! The rows of a validator's table as sentences.

use std::fmt;

use polc_model::{KeyUsage, Side};

use super::{Behaviour, Holder, KeyType, Kind, NameMatch, Quirk, Reading, Spelling, Validator};

impl Reading {
    fn words(self) -> &'static str {
        match self {
            Self::AsMeant => "is read as it is meant",
            Self::Literal => "is compared as it stands",
            Self::Nothing => "matches nothing",
            Self::Everything => "matches every name of its form",
            Self::AlsoBelow => "also covers the hosts below it",
            Self::AlsoItself => "also covers the name itself",
            Self::OnlyItself => "covers no name below it",
            Self::Ignored => "is ignored",
            Self::EndsList => "is ignored, with every entry after it",
            Self::RejectsForm => "rejects every name of its form",
            Self::RejectsFormIfCritical => {
                "rejects every name of its form if critical, and is otherwise ignored"
            }
            Self::RejectsChain => "rejects the chain",
            Self::RejectsChainIfCritical => {
                "rejects the chain if critical, and is otherwise ignored"
            }
            Self::DropsExtension => {
                "rejects the chain if critical, and otherwise voids the whole extension"
            }
        }
    }
}

impl NameMatch {
    fn words(self) -> &'static str {
        match self {
            Self::Bytes => "byte for byte",
            Self::Text => "with regard to case",
            Self::FoldsOnlyAscii => "without regard to case and spacing in ASCII only",
            Self::CaseInIa5 => "with regard to case in DC and E",
            Self::CaseOutsidePrintable => {
                "with regard to case, unless both values are PrintableString"
            }
            Self::CaseInUnicode => "byte for byte in UTF8String and BMPString values",
        }
    }
}

fn constraint(kind: Kind, spelling: Spelling, side: Option<Side>) -> String {
    let kind = match kind {
        Kind::Dns => "DNS",
        Kind::Email => "e-mail",
        Kind::Upn => "UPN",
        Kind::Uri => "URI",
        Kind::Ip => "IP",
        Kind::Dn => "directory name",
        Kind::Other => "non-UPN otherName",
        Kind::RegisteredId => "registeredID",
        Kind::Undefined => "X.400 or EDI",
    };
    let spelling = match spelling {
        Spelling::Any => "",
        Spelling::Plain => " like `x.com`",
        Spelling::LeadingDot => " like `.x.com`",
        Spelling::AtHost => " like `@x.com`",
        Spelling::Mailbox => " like `u@x.com`",
        Spelling::WithScheme => " like `http://x.com`",
        Spelling::TrailingDot => " like `x.com.`",
        Spelling::Empty => " that is empty",
        Spelling::HostBits => " with bits outside its mask",
        Spelling::GappedMask => " whose mask has gaps",
        Spelling::Malformed => " that is malformed",
    };
    format!(
        "{}{kind} constraint{spelling}",
        side.map(|side| format!("{side} ")).unwrap_or_default()
    )
}

/// "a, b or c".
fn one_of(mut words: Vec<String>) -> String {
    let last = words.pop().unwrap_or_default();
    if words.is_empty() { last } else { format!("{} or {last}", words.join(", ")) }
}

impl Holder {
    fn words(self) -> &'static str {
        match self {
            Self::Every => "",
            Self::BelowAnchor => " below the trust anchor",
            Self::Cas => " in a CA",
            Self::Intermediates => " in a CA below the trust anchor",
            Self::Leaf => " in the leaf",
        }
    }
}

impl KeyType {
    fn words(self) -> &'static str {
        match self {
            Self::Every => "a leaf",
            Self::Rsa => "an RSA leaf",
            Self::NotRsa => "a leaf that is not RSA",
        }
    }
}

fn usage_names(bits: KeyUsage) -> String {
    let named = KeyUsage::NAMES.iter().filter(|(bit, _)| bits.contains(*bit));
    one_of(named.map(|(_, name)| name.to_string()).collect())
}

/// A row as far as the `earlier` ones leave it in force. `None` if they leave nothing of it.
fn sentence(row: &Behaviour, earlier: &[&Behaviour]) -> Option<String> {
    let Quirk::Reads(kind, spelling, side, reading) = row.0 else { return Some(row.to_string()) };
    let spellings_on = |wanted: Side| {
        earlier.iter().filter_map(move |row| match row.0 {
            Quirk::Reads(other, spelling, side, _)
                if other == kind && side.is_none_or(|side| side == wanted) =>
            {
                Some(spelling)
            }
            _ => None,
        })
    };
    let mut sides = side.map_or(vec![Side::Permitted, Side::Excluded], |side| vec![side]);
    sides.retain(|side| !spellings_on(*side).any(|it| it == spelling || it == Spelling::Any));
    let side = Some(*sides.first()?).filter(|_| sides.len() == 1);
    let is_fallback =
        spelling == Spelling::Any && sides.iter().any(|side| spellings_on(*side).next().is_some());
    let is_exception = |row: &&Behaviour| match row.0 {
        Quirk::RefusesEmptyLabels => (kind, spelling) == (Kind::Dns, Spelling::Malformed),
        Quirk::IgnoresSrvConstraints => kind == Kind::Other,
        _ => false,
    };
    let other = if is_fallback || earlier.iter().any(is_exception) { "other " } else { "" };
    Some(format!("any {other}{} {}", constraint(kind, spelling, side), reading.words()))
}

impl Validator {
    /// Its behaviours as sentences, without what an earlier one overrides.
    pub fn sentences(&self) -> Vec<String> {
        let rows: Vec<_> = self.behaviours().collect();
        rows.iter().enumerate().filter_map(|(at, row)| sentence(row, &rows[..at])).collect()
    }
}

impl fmt::Display for Behaviour {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        use Quirk::*;
        f.write_str(match self.0 {
            Reads(kind, spelling, side, reading) => return write!(f, "any {} {}", constraint(kind, spelling, side), reading.words()),
            ReadsDepth(Reading::AsMeant) => "a constraint's minimum and maximum are ignored",
            ReadsDepth(reading) => return write!(f, "a constraint with a minimum or maximum {}", reading.words()),
            ComparesConstraints(how) => return write!(f, "directory name constraints are compared {}", how.words()),
            ChainsNames(how) => return write!(f, "issuer and subject names are compared {}", how.words()),
            RejectsCritical(oid) => return write!(f, "a critical {} rejects the chain", oid.label()),
            Parses(holder, list) => return write!(f, "a malformed {}{} rejects the chain", one_of(list.iter().map(|oid| oid.label()).collect()), holder.words()),
            NeedsUsage(purpose, key, bits) => return write!(f, "for {}, the key usage of {}, if it has one, must include {}", purpose.label(), key.words(), usage_names(bits)),
            UnusableExclusionsIgnored => "an exclusion that cannot be processed excludes nothing",
            LiteralWildcard => "a wildcard name escapes an exclusion that it only overlaps",
            LaxNames => "malformed host names, and IP addresses in URIs, are compared as text",
            CaselessMailbox => "the part of an e-mail address before the @ is compared without case",
            CaseInUpn => "UPNs are compared with regard to case",
            IgnoresUtf8Mailbox => "e-mail constraints do not apply to an SmtpUTF8Mailbox",
            OtherNamesAreOneForm => "a UPN constraint applies to every type of otherName",
            IpFamiliesApart => "a permitted IPv4 range leaves IPv6 open, and the reverse",
            IpFamiliesMixed => "a range is compared with addresses of the other family too",
            RefusesMappedIpv4 => "a certificate with an IPv4-mapped IPv6 address is refused",
            ShorterNameMatches => "a name shorter than a directory name constraint matches it",
            RejectsUnlistedForms => "a name of a form that no constraint lists is rejected",
            ExclusionsAloneListNothing => "unlisted forms pass if the extension has only exclusions",
            HostLikeCommonName => "without a DNS name, a common name that could be a host is checked as one",
            DottedCommonName => "without a DNS name, a common name that is a dotted host name is checked as one",
            AnyCommonName => "without a DNS name, a common name is checked as one even if it cannot be a host",
            CommonNameOnlyInServers => "the common name is not checked if the leaf's EKU rules out a TLS server",
            DropsTrailingDot => "a trailing dot in a DNS name is ignored",
            DropsTrailingDotInAddress => "a trailing dot in an e-mail address is ignored",
            Utf8MailboxMatchesOnlyHosts => "an e-mail constraint with an @ matches no SmtpUTF8Mailbox",
            Utf8MailboxIsOnlyEmail => "a constraint of type SmtpUTF8Mailbox is ignored",
            AddressReplacesCommonName => "with an IP address in the subjectAltName, the common name is not checked",
            RefusesDirectoryAltName => "a directory name in the subjectAltName fails any directory name constraint",
            IgnoresCommonName => "a common name is never checked as a DNS name",
            IgnoresSubjectEmail => "an e-mail address in the subject is not checked",
            SubjectEmailWithoutAltNames => "an e-mail address in the subject is checked only without a subjectAltName",
            SubjectEmailWithoutAltEmail => "an e-mail address in the subject is checked only if the subjectAltName has none",
            RequiresAltName => "a leaf without a subjectAltName is rejected",
            KeyIdMustMatch => "an issuer whose key identifier differs from the authority key identifier is passed over",
            IssuerSerialMustMatch => "an authority key identifier with issuer and serial number rules out a cross-certificate",
            AnchorIsOnlyAKey => "the trust anchor's own constraints are ignored",
            AnchorPurposesIgnored => "the trust anchor's EKU is ignored",
            AnchorPoliciesApply => "the trust anchor's policies and policy constraints apply",
            AnchorExpires => "the trust anchor must be within its validity",
            IgnoresPolicies => "policies and policy constraints are not enforced",
            IgnoresNonCriticalInhibitAny => "a non-critical inhibitAnyPolicy is ignored",
            RejectsCriticalQualifiers => "a critical certificatePolicies with a qualifier rejects the chain, unless that is on anyPolicy or a CA above has no policies",
            IgnoresCaPurposes => "a CA's EKU does not limit the certificates below it",
            NoWildcardPurposeInCa => "anyExtendedKeyUsage in a CA stands for no purpose",
            NoWildcardPurposeInLeaf => "anyExtendedKeyUsage in a leaf stands for no purpose",
            NoUnderscores => "a DNS name with an underscore fails any DNS constraint",
            CrudeUriHost => "a URI's host is taken to include its user name, and to end at any later colon",
            HostlessUriFailsAnyConstraint => "a URI without a host name fails name constraints of any form",
            StopsAtFirstPermit => "a permitted entry that cannot be processed is not reached if an earlier one matches",
            ApplicationPolicies => "application policies, with their mappings and constraints, replace the EKU",
            IgnoresApplicationMappings => "application policy mappings and constraints have no effect",
            IgnoresSrvConstraints => "an SRVName constraint is ignored",
            RolloverNeedsKeyId => "a self-issued CA without an authority key identifier is taken for a root, and ends the path",
            EmptySubjectNeedsCriticalAltName => "a leaf with an empty subject must have a critical subjectAltName",
            CannotMergeDisjointPermits => "two CAs whose permitted DNS, e-mail, URI or IP subtrees have nothing in common reject the chain",
            MappingsUnreadAfterEnd => "a mapping to or from anyPolicy is ignored once no policy is left",
            MappingsUnreadWithoutPolicies => "a mapping to or from anyPolicy is ignored in a CA without policies",
            CriticalAltNameMustBeKnown => "a leaf whose critical subjectAltName has no DNS name, e-mail address, IP address or URI is rejected",
            ConstrainsOwnNames => "a CA's name constraints apply to its own subjectAltName too",
            IgnoresMalformed => "any other malformed extension is ignored, unless it is critical",
            RefusesEmptyLabels => "a DNS constraint with two dots in a row rejects the chain",
            MalformedHostFailsAnyConstraint => "a malformed DNS name fails name constraints of any form",
            CannotMergeOtherNames => "where the name constraints of two CAs are merged, two otherName or UPN entries that meet reject the chain",
            NumericCommonName => "without a DNS name, a common name that is an IPv4 address is checked as a DNS name",
            AddressInCommonName => "without an IP address, a common name that is one is checked as one",
            CommonNameInCas => "a CA's common name is checked as a leaf's is",
            CommonNameOnlyForServers => "the common name is checked only when a TLS server is validated",
            IgnoresCaNames => "name constraints apply to the leaf only, not to further CAs",
            SelfIssuedCounts => "a self-issued CA is treated as any other CA, so it counts towards a path length",
            TakesFirstIssuer => "only the first certificate given for an issuer is tried, so the partner's own root hides a cross-certificate that comes after it",
            WalksThroughRoots => "the partner's own root becomes part of the path if it comes before the cross-certificate",
            AnchorLengthIgnored => "the trust anchor's path length is ignored",
            AnchorExtensionsChecked => "a critical extension that is not processed rejects the chain in the trust anchor too",
            AnchorRequiresPolicyLater => "the trust anchor's requireExplicitPolicy takes effect one step later",
            TlsPurposesAreOneInCa => "in a CA's EKU, serverAuth and clientAuth each allow both",
            PurposesExcuseApplicationPolicies => "critical application policies are ignored in a certificate that has an EKU",
            IgnoresCaKeyUsage => "a CA's key usage need not have keyCertSign",
            CaIsNoLeaf => "a CA certificate is rejected as a leaf",
            CaWithPurposesIsNoLeaf => "a CA certificate with an EKU is rejected as a leaf",
            StrictCaProfile => "a CA must have a key usage, and critical basic constraints",
            StrictLeafProfile => "a leaf must have an authority key identifier, no keyCertSign, and no critical subjectAltName beside a subject",
        })
    }
}

#[cfg(test)]
mod tests {
    use crate::Validator;

    fn has(validator: &str, text: &str) -> bool {
        Validator::find(validator).unwrap().sentences().iter().any(|it| it.contains(text))
    }

    #[test]
    fn a_row_says_only_what_earlier_rows_leave_of_it() {
        assert!(has("pyca", "any other DNS constraint rejects every name of its form"));
        assert!(has("gnutls", "any other UPN constraint is ignored"));
        assert!(has("gnutls", "any excluded URI constraint rejects"));
        assert!(!has("gnutls", "URI constraint like"));
    }
}
