package dev.millrace.schemas.event;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class SchnorrTest {

    static Stream<Schnorr> both() {
        return Stream.of(Schnorr.fastest(), new BouncySchnorr());
    }

    @ParameterizedTest
    @MethodSource("both")
    void passesTheBip340Vectors(Schnorr schnorr) throws IOException {
        List<String[]> rows = Files.readAllLines(SharedData.file("bip340-test-vectors.csv")).stream()
                .map(line -> line.toLowerCase(Locale.ROOT).split(",", -1))
                .filter(row -> row[4].length() == 64)
                .toList();

        assertThat(rows)
                .hasSize(15)
                .allSatisfy(
                        row -> assertThat(schnorr.verify(Hex.decode(row[5]), Hex.decode(row[4]), Hex.decode(row[2])))
                                .as("vector " + row[0])
                                .isEqualTo(Boolean.parseBoolean(row[6])));
    }

    @ParameterizedTest
    @MethodSource("both")
    void signsWhatEitherVerifiesUntilABitChanges(Schnorr signer) {
        byte[] secret = Sha256.of("a secret");
        byte[] message = Sha256.of("a message");
        byte[] signature = signer.sign(message, secret);
        byte[] altered = signature.clone();
        altered[40] ^= 1;

        assertThat(both()).allSatisfy(verifier -> {
            assertThat(verifier.verify(signature, message, signer.publicKey(secret)))
                    .isTrue();
            assertThat(verifier.verify(altered, message, signer.publicKey(secret)))
                    .isFalse();
        });
    }

    @Test
    void theNativeLibraryLoadsOnLinux() {
        assumeTrue(System.getProperty("os.name").equals("Linux"), "skipped: the library is built for Linux only");
        assertThat(Schnorr.fastest().name()).isEqualTo("libsecp256k1");
    }
}
