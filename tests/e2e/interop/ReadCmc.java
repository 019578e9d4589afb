import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.security.Security;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.bouncycastle.asn1.ASN1Encodable;
import org.bouncycastle.asn1.ASN1OctetString;
import org.bouncycastle.asn1.ASN1Sequence;
import org.bouncycastle.asn1.cmc.CMCObjectIdentifiers;
import org.bouncycastle.asn1.cmc.PKIData;
import org.bouncycastle.asn1.cmc.TaggedAttribute;
import org.bouncycastle.asn1.cms.CMSAttributes;
import org.bouncycastle.asn1.pkcs.CertificationRequest;
import org.bouncycastle.asn1.x509.Extensions;
import org.bouncycastle.cert.X509CertificateHolder;
import org.bouncycastle.cms.CMSSignedData;
import org.bouncycastle.cms.SignerInformation;
import org.bouncycastle.cms.jcajce.JcaSimpleSignerInfoVerifierBuilder;
import org.bouncycastle.jce.provider.BouncyCastleProvider;
import org.bouncycastle.operator.jcajce.JcaContentVerifierProviderBuilder;
import org.bouncycastle.pkcs.PKCS10CertificationRequest;

/** Verifies CMC requests with BouncyCastle, and prints one line on the shape of each. */
public final class ReadCmc {
    private static final String NO_SIGNATURE = "1.3.6.1.5.5.7.6.2";
    private static final String HASHES = "2.16.840.1.101.3.4.2.";

    private ReadCmc() {}

    public static void main(String[] files) throws Exception {
        Security.addProvider(new BouncyCastleProvider());
        for (String file : files) {
            System.out.println(describe(new CMSSignedData(Files.readAllBytes(Path.of(file)))));
        }
    }

    private static String describe(CMSSignedData message) throws Exception {
        require(message.getSignedContentTypeOID().equals(CMCObjectIdentifiers.id_cct_PKIData.getId()), "content type");
        byte[] content = (byte[]) message.getSignedContent().getContent();
        PKIData body = PKIData.getInstance(content);
        List<String> signers = new ArrayList<>();
        for (SignerInformation signer : message.getSignerInfos()) {
            signers.add(verifySigner(message, signer, content));
        }
        Extensions added = Extensions.getInstance(ASN1Sequence.getInstance(control(body, 0)).getObjectAt(2));
        List<String> oids = Arrays.stream(added.getExtensionOIDs()).map(Object::toString).sorted().toList();
        String pairs = new String(ASN1OctetString.getInstance(control(body, 1)).getOctets(), StandardCharsets.UTF_8);
        return String.join(" | ", verifyRequest(body), String.join(" ", signers), String.join(" ", oids), pairs);
    }

    private static ASN1Encodable control(PKIData body, int index) {
        TaggedAttribute control = body.getControlSequence()[index];
        return control.getAttrValues().getObjectAt(0);
    }

    private static String verifyRequest(PKIData body) throws Exception {
        ASN1Sequence tagged = ASN1Sequence.getInstance(body.getReqSequence()[0].getValue().toASN1Primitive());
        CertificationRequest request = CertificationRequest.getInstance(tagged.getObjectAt(1));
        String algorithm = request.getSignatureAlgorithm().getAlgorithm().getId();
        if (algorithm.startsWith(HASHES)) {
            requireHash(algorithm, request.getCertificationRequestInfo().getEncoded(), request.getSignature().getOctets());
            return "null";
        }
        var signed = new PKCS10CertificationRequest(request);
        var verifiers = new JcaContentVerifierProviderBuilder().setProvider("BC");
        require(signed.isSignatureValid(verifiers.build(signed.getSubjectPublicKeyInfo())), "request's signature");
        return "signed";
    }

    private static String verifySigner(CMSSignedData message, SignerInformation signer, byte[] content)
            throws Exception {
        if (signer.getEncryptionAlgOID().equals(NO_SIGNATURE)) {
            var digest = signer.getSignedAttributes().get(CMSAttributes.messageDigest).getAttributeValues()[0];
            requireHash(signer.getDigestAlgOID(), content, ASN1OctetString.getInstance(digest).getOctets());
            requireHash(signer.getDigestAlgOID(), signer.getEncodedSignedAttributes(), signer.getSignature());
            return "null";
        }
        X509CertificateHolder certificate = message.getCertificates().getMatches(null).iterator().next();
        require(signer.getSID().match(certificate), "signer's identifier");
        require(signer.verify(new JcaSimpleSignerInfoVerifierBuilder().setProvider("BC").build(certificate)), "signature");
        return "signed";
    }

    private static void requireHash(String algorithm, byte[] data, byte[] expected) throws Exception {
        require(Arrays.equals(MessageDigest.getInstance(algorithm, "BC").digest(data), expected), "hash");
    }

    private static void require(boolean holds, String what) {
        if (!holds) {
            throw new IllegalStateException("wrong " + what);
        }
    }
}
