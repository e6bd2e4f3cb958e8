package dev.millrace.ops.web;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.ops.Cli;
import dev.millrace.ops.TestRelay;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Notepack;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class NotepackIT {

    @Test
    void importMixesBothFormsAndExportGivesOneStringALine(@TempDir Path folder) throws IOException {
        Author ada = Author.stranger();
        Event packed = ada.event(2, 1, "packed", "p|" + ada.pubkey());
        Event plain = ada.event(1, 1, "plain");
        String text = Notepack.toText(packed);
        Path file = Files.writeString(
                folder.resolve("events"), text + "\r\n" + text.substring(0, 101) + "\r\n" + EventJson.toText(plain));

        Cli.Result imported = TestRelay.shared().run("import", file.toString());
        assertThat(imported.err()).contains("line 2: invalid: the notepack is cut short");
        assertThat(imported.status()).isEqualTo(1);

        String filter = "{\"authors\":[\"" + ada.pubkey() + "\"]}";
        assertThat(TestRelay.shared()
                        .run("export", "--format", "notepack", "--filter", filter)
                        .out())
                .isEqualTo(text + "\n" + Notepack.toText(plain) + "\n");
    }
}
