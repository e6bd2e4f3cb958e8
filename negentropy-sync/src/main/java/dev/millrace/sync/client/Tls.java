package dev.millrace.sync.client;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.millrace.schemas.event.RelayAddress;
import io.netty.channel.Channel;
import io.netty.handler.ssl.NotSslRecordException;
import io.netty.handler.ssl.SslHandler;
import java.io.IOException;
import java.security.NoSuchAlgorithmException;
import java.security.cert.CertificateParsingException;
import java.security.cert.X509Certificate;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.function.Consumer;
import javax.net.ssl.SNIServerName;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.SSLPeerUnverifiedException;
import javax.net.ssl.SSLSession;
import javax.net.ssl.StandardConstants;

/** Sets up TLS for a wss address. */
final class Tls {
    /** The type of a certificate's alternative name that is a host name. */
    private static final Integer DNS_NAME = 2;

    private Tls() {}

    /**
     * Verifies the certificate chain and the host name. The JDK will neither send nor match a name with an underscore,
     * so for such a host it verifies only the chain, and this class matches the name.
     */
    @SuppressWarnings("FutureReturnValueIgnored") // The listener completes the result.
    static CompletableFuture<Channel> secure(Channel channel, RelayAddress relay, Duration timeout) {
        if (!relay.secure()) {
            return CompletableFuture.completedFuture(channel);
        }
        CompletableFuture<Channel> secured = new CompletableFuture<>();
        Consumer<Throwable> fail = cause -> {
            secured.completeExceptionally(new IOException("TLS failed: " + describe(cause), cause));
            channel.close();
        };
        try {
            SslHandler tls = new SslHandler(engine(relay));
            tls.setHandshakeTimeoutMillis(timeout.toMillis());
            tls.handshakeFuture().addListener(handshake -> {
                try {
                    handshake.get();
                    checkUnderscoredName(tls.engine().getSession(), relay.host());
                    secured.complete(channel);
                } catch (ExecutionException e) {
                    fail.accept(handshake.cause());
                } catch (IOException | CertificateParsingException e) {
                    fail.accept(e);
                }
            });
            channel.pipeline().addBefore(channel.pipeline().lastContext().name(), "tls", tls);
        } catch (NoSuchAlgorithmException | RuntimeException e) {
            fail.accept(e);
        }
        return secured;
    }

    private static SSLEngine engine(RelayAddress relay) throws NoSuchAlgorithmException {
        String host = relay.host().replaceAll("^\\[|]$", "");
        SSLEngine engine = SSLContext.getDefault().createSSLEngine(host, relay.port());
        engine.setUseClientMode(true);
        SSLParameters parameters = engine.getSSLParameters();
        if (hasUnderscore(host)) {
            byte[] name = host.getBytes(US_ASCII);
            parameters.setServerNames(List.of(new SNIServerName(StandardConstants.SNI_HOST_NAME, name) {}));
        } else {
            parameters.setEndpointIdentificationAlgorithm("HTTPS");
        }
        engine.setSSLParameters(parameters);
        return engine;
    }

    private static boolean hasUnderscore(String host) {
        return host.contains("_");
    }

    private static String describe(Throwable failure) {
        // Netty's message for this exception contains everything that the relay sent.
        String message = failure instanceof NotSslRecordException
                ? "the relay does not speak it at that address; try ws://"
                : new Reason(Objects.requireNonNullElse(failure.getMessage(), "the relay hung up")).text();
        return message.startsWith("PKIX path building failed")
                ? "no authority that Java trusts has signed the certificate; for one of your own, put -Djavax.net.ssl.trustStore=FILE in JAVA_OPTS"
                : message;
    }

    /** A wildcard stands for the whole first label, and only under a domain of two labels or more. */
    static boolean matchesHost(String certifiedName, String host) {
        String domain = host.substring(host.indexOf('.') + 1);
        return certifiedName.equalsIgnoreCase(host)
                || (domain.matches(".+\\..+") && certifiedName.equalsIgnoreCase("*." + domain));
    }

    private static void checkUnderscoredName(SSLSession session, String host)
            throws CertificateParsingException, SSLPeerUnverifiedException {
        if (!hasUnderscore(host)) {
            return;
        }
        Collection<List<?>> names = ((X509Certificate) session.getPeerCertificates()[0]).getSubjectAlternativeNames();
        if (names == null
                || names.stream()
                        .noneMatch(name -> DNS_NAME.equals(name.get(0)) && matchesHost((String) name.get(1), host))) {
            throw new SSLPeerUnverifiedException("the certificate is not for " + host);
        }
    }
}
