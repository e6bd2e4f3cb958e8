package dev.millrace.schemas.event;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Base64;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class Nip44Test {
    private static final SecretKey ONE = SecretKey.fromHex("0".repeat(63) + "1");
    private static final SecretKey TWO = SecretKey.fromHex("0".repeat(63) + "2");
    private static final byte[] NONCE = Hex.decode("0".repeat(63) + "1");

    /** The values that NIP-44's text gives. */
    @ParameterizedTest
    @CsvSource({
        "65535, 6d8c2810d1e870fbaa1f0a0937126cca837a15f9260e27060c331d70a3c0bc84",
        "65536, b7b4edb36ba92e267d322d56d9aebc22e7fa96ff52e3c12adc07f07a43cbc616",
        "65537, eeb7c7c5373894ea2c1547cfd3ccb15d5a0b2d619da852e5c79df792dcc9e435"
    })
    void aLongTextGetsThePayloadThatTheNipStates(int length, String payloadHash) {
        String payload = Nip44.between(ONE, TWO.pubkey()).encrypt("a".repeat(length), NONCE);

        assertThat(Hex.encode(Sha256.of(payload))).isEqualTo(payloadHash);
        assertThat(Nip44.between(TWO, ONE.pubkey()).decrypt(payload)).isEqualTo("a".repeat(length));
    }

    @Test
    void aPayloadThatIsAlteredAnywhereIsRefused() {
        Nip44 cipher = Nip44.between(ONE, TWO.pubkey());
        byte[] payload = Base64.getDecoder().decode(cipher.encrypt("語"));
        for (int i = 0; i < payload.length; i++) {
            byte[] altered = payload.clone();
            altered[i] ^= 1;
            assertThatThrownBy(() -> cipher.decrypt(Base64.getEncoder().encodeToString(altered)))
                    .isInstanceOf(Refused.class);
        }
    }

    @Test
    void aWrapOpensOnlyForItsRecipientAndCannotNameAnotherAuthor() {
        Author ada = Author.named("ada");
        Event message = ada.event(Author.now(), 14, "hello", "p|" + TWO.pubkey());
        Event wrap = Nip59.wrap(message, ada.key(), TWO.pubkey());

        assertThat(Nip59.unwrap(wrap, TWO))
                .extracting(Event::id, Event::content, Event::sig)
                .containsExactly(message.id(), "hello", "");
        assertThatThrownBy(() -> Nip59.unwrap(wrap, ONE)).hasMessageContaining("for another key");
        assertThatThrownBy(() -> Nip59.unwrap(Nip59.wrap(message, ONE, TWO.pubkey()), TWO))
                .hasMessageContaining("another author");
    }

    @Test
    void thePublicVectorsHold() throws IOException {
        String path = System.getenv("NIP44_VECTORS");
        assumeTrue(path != null, "skipped: NIP44_VECTORS does not name the file nip44.vectors.json");
        JsonNode vectors = Json.tree(Files.readString(Path.of(path))).get("v2");

        assertThat(vectors.at("/valid/get_conversation_key"))
                .isNotEmpty()
                .allSatisfy(vector -> assertThat(between(vector).conversationKey())
                        .isEqualTo(vector.get("conversation_key").asText()));
        assertThat(vectors.at("/valid/calc_padded_len"))
                .isNotEmpty()
                .allSatisfy(pair -> assertThat(Nip44.paddedLength(pair.get(0).asInt()))
                        .isEqualTo(pair.get(1).asInt()));
        assertThat(vectors.at("/valid/encrypt_decrypt")).isNotEmpty().allSatisfy(vector -> {
            assertThat(encrypt(vector, vector.get("plaintext").asText()))
                    .isEqualTo(vector.get("payload").asText());
            assertThat(cipher(vector).decrypt(vector.get("payload").asText()))
                    .isEqualTo(vector.get("plaintext").asText());
        });
        assertThat(vectors.at("/valid/encrypt_decrypt_long_msg"))
                .isNotEmpty()
                .allSatisfy(vector -> assertThat(Hex.encode(Sha256.of(encrypt(
                                vector,
                                vector.get("pattern")
                                        .asText()
                                        .repeat(vector.get("repeat").asInt())))))
                        .isEqualTo(vector.get("payload_sha256").asText()));
        assertThat(vectors.at("/invalid/get_conversation_key"))
                .isNotEmpty()
                .allSatisfy(vector -> assertThatThrownBy(() -> between(vector)).isInstanceOf(Refused.class));
        assertThat(vectors.at("/invalid/decrypt"))
                .isNotEmpty()
                .allSatisfy(vector -> assertThatThrownBy(() ->
                                cipher(vector).decrypt(vector.get("payload").asText()))
                        .isInstanceOf(Refused.class));
    }

    private static Nip44 between(JsonNode vector) {
        return Nip44.between(
                SecretKey.fromHex(vector.get("sec1").asText()),
                vector.get("pub2").asText());
    }

    private static Nip44 cipher(JsonNode vector) {
        return new Nip44(Hex.decode(vector.get("conversation_key").asText()));
    }

    private static String encrypt(JsonNode vector, String text) {
        return cipher(vector).encrypt(text, Hex.decode(vector.get("nonce").asText()));
    }
}
