package dev.millrace.ops.mcp;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.millrace.schemas.event.SecretKey;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class CredentialsTest {
    @TempDir
    Path home;

    @Test
    void aKeyIsMadeOnceAndOnlyItsOwnerCanReadIt() throws IOException {
        Credentials credentials = new Credentials(Map.of("HOME", home.toString()));
        String first = credentials.key(Optional.empty()).pubkey();

        assertThat(credentials.key(Optional.empty()).pubkey()).isEqualTo(first);
        assertThat(Files.getPosixFilePermissions(home.resolve(".config/millrace/agent.key")))
                .isEqualTo(PosixFilePermissions.fromString("rw-------"));
    }

    @Test
    void theVariableComesFirstAndAFileWithNoKeyIsNotReplaced() throws IOException {
        Optional<Path> file = Optional.of(Files.writeString(home.resolve("key"), "no key"));
        SecretKey key = SecretKey.generate();

        assertThat(new Credentials(Map.of("MILLRACE_SECRET_KEY", key.secretHex()))
                        .key(file)
                        .pubkey())
                .isEqualTo(key.pubkey());
        assertThatThrownBy(() -> new Credentials(Map.of()).key(file)).hasMessageContaining("holds no secret key");
        assertThat(file.get()).hasContent("no key");
    }

    @Test
    void aProxyGetsOneWellFormedHeader() {
        assertThat(new Credentials(Map.of("MILLRACE_BASIC_AUTH", "a:b")).headers())
                .containsEntry("Authorization", "Basic YTpi");
        assertThat(new Credentials(Map.of("MILLRACE_BEARER_TOKEN", "t")).headers())
                .containsEntry("Authorization", "Bearer t");
        assertThatThrownBy(new Credentials(Map.of("MILLRACE_BEARER_TOKEN", "t\r\nHost: x"))::headers)
                .hasMessageContaining("printable");
    }
}
