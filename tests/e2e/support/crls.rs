//! CRLs made by rcgen.

use polc_model::tlv;
use rcgen::{
    CertificateRevocationListParams, Issuer, KeyIdMethod, RevokedCertParams, SigningKey,
    date_time_ymd,
};

use super::pki::Ca;

const BIT_STRING: u8 = 3;

impl Ca {
    /// In DER. It holds from 2020 until the year `until`.
    pub fn crl_until(&self, until: i32, number: u64, serials: &[u64]) -> Vec<u8> {
        let entry = |serial: &u64| RevokedCertParams {
            serial_number: (*serial).into(),
            revocation_time: date_time_ymd(2020, 1, 1),
            reason_code: None,
            invalidity_date: None,
        };
        let params = CertificateRevocationListParams {
            this_update: date_time_ymd(2020, 1, 1),
            next_update: date_time_ymd(until, 1, 1),
            crl_number: number.into(),
            issuing_distribution_point: None,
            revoked_certs: serials.iter().map(entry).collect(),
            key_identifier_method: KeyIdMethod::Sha256,
        };
        params.signed_by(&Issuer::from_params(&self.params, &self.key)).unwrap().der().to_vec()
    }

    pub fn current_crl(&self, number: u64, serials: &[u64]) -> Vec<u8> {
        self.crl_until(2099, number, serials)
    }

    /// `crl` with other fields in its signed part, signed again.
    pub fn amended(&self, crl: &[u8], change: impl FnOnce(&mut Vec<Vec<u8>>)) -> Vec<u8> {
        let mut parts = children(crl);
        let mut fields = children(&parts[0]);
        change(&mut fields);
        parts[0] = tlv::sequence(fields);
        let signature = [vec![0], self.key.sign(&parts[0]).unwrap()].concat();
        parts[2] = tlv::encode(BIT_STRING, &signature);
        tlv::sequence(parts)
    }

    /// RFC 5280 5.2.4.
    pub fn delta_crl(&self, base: u64, number: u64, serials: &[u64]) -> Vec<u8> {
        self.amended(&self.current_crl(number, serials), |fields| {
            let mut extensions = children(&children(&fields.pop().unwrap())[0]);
            let base = tlv::encode(tlv::OCTET_STRING, &tlv::unsigned(tlv::INTEGER, base));
            extensions.push(tlv::sequence([vec![6, 3, 85, 29, 27], vec![1, 1, 0xff], base]));
            fields.push(tlv::encode(tlv::constructed(0), &tlv::sequence(extensions)));
        })
    }
}

fn children(der: &[u8]) -> Vec<Vec<u8>> {
    let mut reader = tlv::Element::whole(der).unwrap().reader();
    std::iter::from_fn(|| Some(reader.any().ok()?.bytes.to_vec())).collect()
}
