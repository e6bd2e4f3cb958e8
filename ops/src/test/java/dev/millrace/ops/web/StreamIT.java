package dev.millrace.ops.web;

import static dev.millrace.ops.web.WebRelay.WEB;
import static dev.millrace.ops.web.WebRelay.publish;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class StreamIT {
    private final Author ada = Author.stranger();
    private final long now = Author.now();

    @Test
    void storedEventsComeAsTheyArrivedThenLiveOnes() throws IOException {
        publish(ada.event(1, 1, "a"), ada.event(2, 1, "b"), ada.event(3, 1, "c"));
        try (Listener stream = new Listener(",\"limit\":2")) {
            assertThat(stream.readThrough("eose")).containsExactly("b", "c", "eose");
            publish(ada.event(now, 4, "private"));
            publish(ada.note("d\n\ndata: forged"));
            assertThat(stream.read()).isEqualTo("d\n\ndata: forged");
        }
    }

    @Test
    void resumingGivesWhatWasMissedAndNothingElse() throws IOException {
        publish(ada.event(now - 100, 1, "before"));
        Listener first = new Listener(",\"limit\":0");
        try (first) {
            assertThat(first.read()).isEqualTo("eose");
            for (int i = 0; i < 3; i++) {
                publish(ada.event(now + 30, 1, "seen " + i));
                assertThat(first.read()).isEqualTo("seen " + i);
            }
        }
        publish(ada.event(5, 1, "back-dated"), ada.event(now + 30, 1, "same second"), ada.event(now + 31, 1, "later"));
        try (Listener second = new Listener(",\"limit\":0", "Last-Event-ID", first.lastId)) {
            assertThat(second.readThrough("eose")).containsExactly("back-dated", "same second", "later", "eose");
        }
    }

    @Test
    void aReaderThatStopsIsToldSoAndResumesWithNoGap() throws IOException {
        List<Event> large = IntStream.range(0, 40)
                .mapToObj(i -> ada.event(100 + i, 9999, i + " " + "x".repeat(1 << 20)))
                .toList();
        List<String> read = new ArrayList<>();
        Listener slow = new Listener("");
        try (slow) {
            large.forEach(WebRelay::publish);
            read.addAll(slow.readThrough("closed"));
            assertThat(slow.lines.readLine()).isNull();
        }
        try (Listener again = new Listener("", "Last-Event-ID", slow.lastId)) {
            read.addAll(again.readThrough("eose"));
        }
        assertThat(read.stream().filter(text -> text.contains(" ")).map(text -> Integer.valueOf(text.split(" ")[0])))
                .isEqualTo(IntStream.range(0, large.size()).boxed().toList());
    }

    @Test
    void whatCannotBeFollowedIsRefusedBeforeTheStreamStarts() {
        assertThat(WEB.get("/api/stream?filter=nonsense").outcome()).startsWith("400 invalid: ");
        assertThat(WEB.get("/api/stream", "Last-Event-ID", "nonsense").outcome())
                .contains("400", "Last-Event-ID");
        assertThat(WEB.get("/api/stream?filter=" + WebClient.encode("{\"kinds\":[1059]}"))
                        .outcome())
                .startsWith("401 auth-required: ");
    }

    /** Follows Ada. A message is read as its type, or as its event's content if it has none. */
    private final class Listener implements AutoCloseable {
        private final InputStream body;
        private final BufferedReader lines;
        private String lastId = "";

        Listener(String moreFilter, String... headers) {
            String filter = "{\"authors\":[\"" + ada.pubkey() + "\"]" + moreFilter + "}";
            body = WEB.open("/api/stream?filter=" + WebClient.encode(filter), headers)
                    .body();
            lines = new BufferedReader(new InputStreamReader(body, UTF_8));
        }

        String read() throws IOException {
            Map<String, String> fields = new HashMap<>();
            for (String line = lines.readLine();
                    !line.isEmpty() || !fields.containsKey("data");
                    line = lines.readLine()) {
                String[] field = line.split(": ", 2);
                fields.put(field[0], field[field.length - 1]);
            }
            lastId = fields.getOrDefault("id", lastId);
            return fields.containsKey("event")
                    ? fields.get("event")
                    : EventJson.parse(fields.get("data")).content();
        }

        List<String> readThrough(String last) throws IOException {
            List<String> messages = new ArrayList<>();
            while (!messages.contains(last)) {
                messages.add(read());
            }
            return messages;
        }

        @Override
        public void close() throws IOException {
            body.close();
        }
    }
}
