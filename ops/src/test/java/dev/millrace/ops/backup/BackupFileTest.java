package dev.millrace.ops.backup;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.millrace.ops.console.Failure;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Sha256;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.log.Entry;
import dev.millrace.schemas.log.LogKey;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.Queue;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class BackupFileTest {
    private static final List<BackupItem> ITEMS = List.of(
            new BackupItem.OfEvents(new Entry(
                    LogKey.vanish("ab".repeat(32)),
                    7,
                    new Entry.Arrival(1, 2, 3, 4),
                    true,
                    Entry.Erased.inAdvance("cd".repeat(32)))),
            new BackupItem.OfControl(ControlChange.put("relay", "name", "Old Mill")),
            new BackupItem.OfControl(ControlChange.remove("relay", "icon")));

    @TempDir
    Path folder;

    private BackupFile backup;
    private byte[] whole;

    @BeforeEach
    void write() throws IOException {
        backup = new BackupFile(folder.resolve("relay.backup"));
        Queue<BackupItem> rest = new ArrayDeque<>(ITEMS);
        backup.write(() -> Optional.ofNullable(rest.poll()).map(BackupItem::toBytes));
        whole = Files.readAllBytes(backup.path());
    }

    @Test
    void readsBackWhatWasWrittenAndOnlyItsOwnerCan() throws IOException {
        List<BackupItem> read = new ArrayList<>();
        backup.read(read::add);
        assertThat(read).isEqualTo(ITEMS);
        assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(backup.path())))
                .isEqualTo("rw-------");
    }

    @Test
    void isRefusedWhereverItIsCutOrAlteredOrAddedTo() throws IOException {
        for (int at = 0; at < whole.length; at++) {
            assertRefused(Arrays.copyOf(whole, at), "");
            for (int bit = 0; bit < 8; bit++) {
                byte[] altered = whole.clone();
                altered[at] ^= (byte) (1 << bit);
                assertRefused(altered, "");
            }
        }
        assertRefused(Arrays.copyOf(whole, whole.length + 1), "cut short or has been altered");
    }

    @Test
    void formatTwoIsWrittenAndFormatOneIsStillRead() throws IOException {
        assertThat(new String(whole, UTF_8)).startsWith("millrace-backup 2\n");
        byte[] older = Arrays.copyOf(whole, whole.length - 32);
        older["millrace-backup ".length()] = '1';
        Files.write(backup.path(), older);
        Files.write(backup.path(), Sha256.of(older), StandardOpenOption.APPEND);

        assertThat(backup.check()).isEqualTo(ITEMS.size());
    }

    @Test
    void aNewerFormatAndAFileOfEventsAreNamed() throws IOException {
        assertRefused("millrace-backup 3\nwhatever comes".getBytes(UTF_8), "has format 3");
        assertRefused(EventJson.write(Author.named("alice").note("hello")), "is loaded with import");
    }

    @Test
    void aBackupThatFailsLeavesTheLastOneAsItWas() throws IOException {
        assertThatThrownBy(() -> backup.write(() -> {
                    throw new IOException("the relay has gone");
                }))
                .hasMessage("the relay has gone");
        assertThat(backup.path()).hasBinaryContent(whole);
        assertThat(folder.toFile().list()).containsExactly("relay.backup");
    }

    private void assertRefused(byte[] bytes, String reason) throws IOException {
        Files.write(backup.path(), bytes);
        assertThatThrownBy(backup::check).isInstanceOf(Failure.class).hasMessageContaining(reason);
    }
}
