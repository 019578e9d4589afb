import java.io.FileInputStream;
import java.security.cert.*;
import java.util.*;

/** Validates leaf.crt through cross.crt to ca.crt, with the CRLs that are named. */
public class CheckRevoked {
    public static void main(String[] files) throws Exception {
        var factory = CertificateFactory.getInstance("X.509");
        var chain = new ArrayList<X509Certificate>();
        for (var name : List.of("leaf.crt", "cross.crt", "ca.crt")) {
            chain.add((X509Certificate) factory.generateCertificate(new FileInputStream(name)));
        }
        var crls = new ArrayList<CRL>();
        for (var name : files) {
            crls.add(factory.generateCRL(new FileInputStream(name)));
        }
        var parameters = new PKIXParameters(Set.of(new TrustAnchor(chain.remove(2), null)));
        parameters.addCertStore(CertStore.getInstance("Collection", new CollectionCertStoreParameters(crls)));
        try {
            CertPathValidator.getInstance("PKIX").validate(factory.generateCertPath(chain), parameters);
        } catch (CertPathValidatorException error) {
            System.out.println(error.getReason());
            System.exit(1);
        }
    }
}
