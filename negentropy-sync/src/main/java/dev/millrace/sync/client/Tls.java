package dev.millrace.sync.client;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.millrace.schemas.event.RelayAddress;
import java.io.IOException;
import java.net.Socket;
import java.security.cert.CertificateParsingException;
import java.security.cert.X509Certificate;
import java.util.Collection;
import java.util.List;
import javax.net.ssl.SNIServerName;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.SSLPeerUnverifiedException;
import javax.net.ssl.SSLSocket;
import javax.net.ssl.SSLSocketFactory;
import javax.net.ssl.StandardConstants;

/** Secures a connection to a wss address. */
final class Tls {
    /** The type of a certificate's alternative name that is a host name. */
    private static final Integer DNS_NAME = 2;

    private Tls() {}

    /**
     * Checks that the certificate is trusted, and the host's. The JDK will neither send nor match a name with an
     * underscore, so for those it checks only the chain.
     */
    static Socket secure(Socket plain, RelayAddress relay) throws IOException {
        if (!relay.secure()) {
            return plain;
        }
        SSLSocketFactory factory = (SSLSocketFactory) SSLSocketFactory.getDefault();
        SSLSocket secured = (SSLSocket) factory.createSocket(plain, relay.host(), relay.port(), true);
        SSLParameters parameters = secured.getSSLParameters();
        boolean underscored = relay.host().contains("_");
        if (underscored) {
            byte[] name = relay.host().getBytes(US_ASCII);
            parameters.setServerNames(List.of(new SNIServerName(StandardConstants.SNI_HOST_NAME, name) {}));
        } else {
            parameters.setEndpointIdentificationAlgorithm("HTTPS");
        }
        secured.setSSLParameters(parameters);
        try {
            secured.startHandshake();
            if (underscored) {
                checkName((X509Certificate) secured.getSession().getPeerCertificates()[0], relay.host());
            }
        } catch (IOException | CertificateParsingException e) {
            throw new IOException("TLS failed: " + describe(e), e);
        }
        return secured;
    }

    private static String describe(Exception failure) {
        String message = String.valueOf(failure.getMessage());
        return message.startsWith("PKIX path building failed")
                ? "no authority that Java trusts has signed the certificate; for one of your own, put -Djavax.net.ssl.trustStore=FILE in JAVA_OPTS"
                : message;
    }

    /** A wildcard stands for the whole first label, and only under a domain of two labels or more. */
    static boolean covers(String certifiedName, String host) {
        String domain = host.substring(host.indexOf('.') + 1);
        return certifiedName.equalsIgnoreCase(host)
                || (domain.matches(".+\\..+") && certifiedName.equalsIgnoreCase("*." + domain));
    }

    private static void checkName(X509Certificate certificate, String host)
            throws CertificateParsingException, SSLPeerUnverifiedException {
        Collection<List<?>> names = certificate.getSubjectAlternativeNames();
        if (names == null
                || names.stream()
                        .noneMatch(name -> DNS_NAME.equals(name.get(0)) && covers((String) name.get(1), host))) {
            throw new SSLPeerUnverifiedException("the certificate is not for " + host);
        }
    }
}
