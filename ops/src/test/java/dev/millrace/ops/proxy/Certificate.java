package dev.millrace.ops.proxy;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.ops.Cli;
import dev.millrace.ops.Programs;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.cert.CertificateFactory;
import java.util.List;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;

/** A self-signed certificate for localhost, made by OpenSSL, and a context that trusts it alone. */
record Certificate(Path chain, Path key, SSLContext trust) {
    static Certificate make(Path folder) throws IOException, GeneralSecurityException {
        Path chain = folder.resolve("fullchain.pem");
        Path key = folder.resolve("privkey.pem");
        ProcessBuilder openssl = new ProcessBuilder(Programs.require("openssl").toString());
        openssl.command()
                .addAll(List.of(
                        "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost".split(" ")));
        openssl.command()
                .addAll(List.of(
                        "-addext",
                        "subjectAltName=DNS:localhost",
                        "-out",
                        chain.toString(),
                        "-keyout",
                        key.toString()));
        Cli.Result made = Cli.run(openssl, "");
        assertThat(made.status()).as(made.err()).isZero();

        KeyStore store = KeyStore.getInstance(KeyStore.getDefaultType());
        store.load(null, null);
        try (InputStream pem = Files.newInputStream(chain)) {
            store.setCertificateEntry(
                    "localhost", CertificateFactory.getInstance("X.509").generateCertificate(pem));
        }
        TrustManagerFactory trusted = TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
        trusted.init(store);
        SSLContext trust = SSLContext.getInstance("TLS");
        trust.init(null, trusted.getTrustManagers(), null);
        return new Certificate(chain, key, trust);
    }
}
