//! The extensions of a CRL and of its entries (RFC 5280 5.2 and 5.3).

pub use crate::oids::{
    AUTHORITY_KEY_ID, CRL_DISTRIBUTION_POINTS, FRESHEST_CRL, ISSUER_ALT_NAME, KEY_USAGE,
};
use crate::{Oid, oids::oid};

/// cRLNumber.
pub static CRL_NUMBER: Oid = oid!("2.5.29.20");
/// reasonCode.
pub static REASON_CODE: Oid = oid!("2.5.29.21");
/// invalidityDate.
pub static INVALIDITY_DATE: Oid = oid!("2.5.29.24");
/// deltaCRLIndicator.
pub static DELTA_CRL_INDICATOR: Oid = oid!("2.5.29.27");
/// issuingDistributionPoint.
pub static ISSUING_DISTRIBUTION_POINT: Oid = oid!("2.5.29.28");
/// certificateIssuer.
pub static CERTIFICATE_ISSUER: Oid = oid!("2.5.29.29");
/// Which certificate and key of its CA a CRL of AD CS is for.
pub static CA_VERSION: Oid = oid!("1.3.6.1.4.1.311.21.1");
/// When AD CS will publish the next CRL.
pub static NEXT_CRL_PUBLISH: Oid = oid!("1.3.6.1.4.1.311.21.4");
