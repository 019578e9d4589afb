import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.cert.*;
import java.util.*;

/** Validates chains with Java's PKIX provider, for polc trial. It reads and writes as verify.go does. */
public class Verify {
    static List<X509Certificate> read(String folder, String name) throws IOException, CertificateException {
        List<X509Certificate> certificates = new ArrayList<>();
        try (InputStream in = Files.newInputStream(Path.of(folder, name))) {
            for (Certificate certificate : CertificateFactory.getInstance("X.509").generateCertificates(in)) {
                certificates.add((X509Certificate) certificate);
            }
        }
        return certificates;
    }

    static boolean isSelfSigned(X509Certificate certificate) {
        try {
            certificate.verify(certificate.getPublicKey());
            return true;
        } catch (GeneralSecurityException signedByAnother) {
            return false;
        }
    }

    static void verify(String folder, String purpose) throws IOException, GeneralSecurityException {
        X509Certificate root = read(folder, "root.pem").get(0);
        List<X509Certificate> path = read(folder, "leaf.pem");
        path.addAll(read(folder, "chain.pem"));
        path.remove(root);

        X509CertSelector leaf = new X509CertSelector();
        leaf.setCertificate(path.get(0));
        leaf.setExtendedKeyUsage(Set.of(purpose));
        PKIXBuilderParameters parameters = new PKIXBuilderParameters(Set.of(new TrustAnchor(root, null)), leaf);
        parameters.setRevocationEnabled(false);
        // Java's TLS also searches for a path when the certificates are not one as they stand.
        if (path.stream().anyMatch(Verify::isSelfSigned)) {
            parameters.addCertStore(CertStore.getInstance("Collection", new CollectionCertStoreParameters(path)));
            CertPathBuilder.getInstance("PKIX").build(parameters);
        } else {
            CertPath given = CertificateFactory.getInstance("X.509").generateCertPath(path);
            CertPathValidator.getInstance("PKIX").validate(given, parameters);
        }
    }

    public static void main(String[] arguments) throws IOException {
        for (String line : Files.readAllLines(Path.of(arguments[0]))) {
            String[] words = line.split(" ");
            try {
                verify(words[0], words[1]);
                System.out.println("accepted");
            } catch (GeneralSecurityException | RuntimeException error) {
                // Java refuses some constraints with an unchecked exception, which also ends a handshake.
                System.out.println("rejected " + error.toString().replaceAll("\\s+", " "));
            }
        }
    }
}
